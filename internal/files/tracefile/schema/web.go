package schema

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

var requestLinePattern = regexp.MustCompile(`^[A-Z]{3,10} (/|https?://)\S*( HTTP/[\d.]+)?$`)

// DeriveFromRequestLine adds the columns method and url, if there is a request line. It returns that
// line's column, or absent.
func (s *Schema) DeriveFromRequestLine() int {
	s.requestURL = Absent
	if s.Names == nil || s.Complete {
		return Absent
	}
	line := s.First(func(column int) bool { return s.Mostly(column, requestLinePattern.MatchString) })
	if line == Absent {
		return Absent
	}
	derived := []string{"method", "url"}
	if slices.Contains(s.Names, "url") {
		derived[1] = "request_target"
	}
	s.requestURL = s.Width + 1
	derivedAt := s.Width
	s.Names = slices.Concat(s.Names, make([]string, s.Width-len(s.Names)), derived)
	s.Width = len(s.Names)
	sample := s.Sample
	s.Sample = func(column int) []string {
		if column < derivedAt {
			return sample(column)
		}
		var values []string
		for _, text := range sample(line) {
			method, url := SplitRequestLine([]byte(text))
			values = append(values, string([][]byte{method, url}[column-derivedAt]))
		}
		return values
	}
	return line
}

// SplitRequestLine takes a request that is only noise as its own URL.
func SplitRequestLine(line []byte) (method, url []byte) {
	method, url, _ = bytes.Cut(line, []byte(" "))
	if version := bytes.LastIndex(url, []byte(" HTTP/")); version > 0 {
		url = url[:version]
	}
	if len(url) == 0 {
		return method, line
	}
	return method, url
}

// headerRange matches a range as the headers have it, anywhere in some text.
var headerRange = regexp.MustCompile(`\bbytes[= ](\d+-\d*|-\d+)(, ?\d*-\d*)*`)

func isHeaderRange(text string) bool {
	return strings.HasPrefix(text, "bytes") && headerRange.MatchString(text)
}

// RangeIn returns the first range in some text, or nil.
func RangeIn(text []byte) []byte {
	if !bytes.Contains(text, []byte("bytes")) {
		return nil
	}
	return headerRange.Find(text)
}

// RangeColumn goes by the names, and else by the values.
func (s *Schema) RangeColumn() int {
	if column := s.FirstNamed(RangeNames); column != Absent || s.Complete {
		return column
	}
	return s.First(func(column int) bool { return s.Mostly(column, isHeaderRange) })
}

// siteColumns returns the columns that say which site a path belongs to.
func (s *Schema) siteColumns(path int) []int {
	if Share(s.Values(path), isAbsoluteURL) == 1 {
		return nil
	}
	if sites := s.named(SiteNames); sites != nil {
		return sites
	}
	hosts := slices.DeleteFunc(s.named(hostNames), func(host int) bool {
		return s.isClientHost(host) || s.isWritingMachine(host, path)
	})
	// A name such as requested_domain says more than hostname does, but less than a host that holds sites.
	if len(hosts) == 0 || s.isVagueHost(hosts[0]) {
		likely := s.First(func(column int) bool {
			name := s.Name(column)
			return likelySiteNames.Has(name) && !hostNames.HasLeaf(name) && s.mayBeSite(column)
		})
		if likely != Absent {
			return []int{likely}
		}
	}
	return hosts[:min(len(hosts), 1)]
}

// SitePattern matches a host's name, and any host with a port. It may have a label, as in host="example.org".
var SitePattern = regexp.MustCompile(`^(\w*host="?)?([\w-]+(\.[\w-]+)*\.[a-zA-Z]{2,}(:\d+)?|[a-zA-Z][\w-]*:\d+)"?$`)

// topLevelDomain ends the names of most sites, and of few files.
var topLevelDomain = regexp.MustCompile(`\.([a-z]{2}|com|org|net|edu|gov|info|biz|app|dev|cloud|shop|site|` +
	`online|xyz|local|internal|lan|test|example)(:\d+)?$`)

// mayBeSite reports a column of hosts' names, unless its name or its place shows whose else they are.
func (s *Schema) mayBeSite(column int) bool {
	name := s.Name(column)
	switch {
	case SiteNames.HasLeaf(name):
		return true
	case s.Complete || otherHostNames.Has(name) || referrerNames.Has(name) || fileNames.HasLeaf(name):
		return false
	case hostNames.HasLeaf(name) && (s.isClientHost(column) || s.FirstNamed(processNames) != Absent):
		return false
	}
	isNamed := likelySiteNames.Has(name)
	return s.Mostly(column, func(v string) bool {
		return SitePattern.MatchString(v) && (isNamed || topLevelDomain.MatchString(v) && !strings.HasSuffix(v, ".js"))
	})
}

func (s *Schema) isVagueHost(column int) bool {
	return textfile.Fold(s.Names[column]) == "hostname" || !s.Mostly(column, hasDot)
}

// isWritingMachine reports a host that only says where a request was served. A file is that machine's own, but
// a URL or a key is the same on all.
func (s *Schema) isWritingMachine(host, path int) bool {
	if fileNames.HasLeaf(s.Names[path]) || s.placeWithin(path) != Absent {
		return false
	}
	isMachineName := textfile.Fold(s.Names[host]) == "hostname" || ExplicitKeyNames.HasLeaf(s.Names[path])
	return isMachineName && (s.FirstNamed(processNames) != Absent || !s.Mostly(host, hasDot))
}

func hasDot(text string) bool { return strings.Contains(text, ".") }

// isClientHost reports a column named host that holds the client, as in the Common Log Format.
func (s *Schema) isClientHost(column int) bool {
	// Old servers logged a client's name where they could find it, and otherwise its address.
	const addressShare = 0.2
	if s.FirstNamed(commonLogNames) != Absent {
		return true
	}
	return s.FirstNamed(clientNames) == Absent && s.FirstNamed(OffsetNames) == Absent &&
		Share(Distinct(s.Values(column)), IsIPAddress) >= addressShare
}

// WebKeys says how the keys of a web log are made.
type WebKeys struct {
	// IsWeb reports URLs or paths that nobody has chosen.
	IsWeb bool
	// WithoutSite, unless empty, is the choice of columns that leaves the site out.
	WithoutSite string
}

// FindWebKeys takes a key that nobody has chosen.
func (s *Schema) FindWebKeys(key Key) WebKeys {
	if !s.Mostly(key.Main, IsWebPath) || fileNames.HasLeaf(s.Name(key.Main)) {
		return WebKeys{}
	}
	web := WebKeys{IsWeb: true}
	if !s.Mostly(key.Main, isAbsoluteURL) {
		web.WithoutSite = s.nameWithoutPrefix(key)
	} else if s.Complete && FindName(s.Names, "path") != Absent {
		web.WithoutSite = "path"
	}
	return web
}

func HasQuery(url string) bool { return strings.Contains(url, "?") }

// SplitURL returns the host of an absolute URL, or nil, and what follows it.
func SplitURL(url []byte) (site, path []byte) {
	scheme, rest, isAbsolute := bytes.Cut(url, []byte("://"))
	if !isAbsolute || !bytes.HasPrefix(scheme, []byte("http")) || len(scheme) > len("https") {
		return nil, url
	}
	end := bytes.IndexAny(rest, "/?")
	if end < 0 {
		return rest, []byte("/")
	}
	return rest[:end], rest[end:]
}

// prefersRequestLine reports a path that may be less than the client asked for. nginx's uri has no query, and may
// have been rewritten.
func (s *Schema) prefersRequestLine(path int) bool {
	name := s.Names[path]
	values := s.Values(path)
	return s.requestURL != Absent && WebNames.HasLeaf(name) && textfile.Fold(textfile.LeafOf(name)) != "requesturi" &&
		!slices.ContainsFunc(values, HasQuery) && !slices.ContainsFunc(values, isAbsoluteURL)
}

var queryPattern = regexp.MustCompile(`^\??[^=&\s/]+=[^&\s]*(&[^&\s]*)*$`)

func isQuery(text string) bool { return queryPattern.MatchString(text) && !isHeaderRange(text) }

// isInQuery reports a member of a query that was parsed into an object, such as query.page.
func isInQuery(name string) bool {
	parent, isNested := strings.CutSuffix(name, "."+textfile.LeafOf(name))
	return isNested && QueryNames.HasLeaf(parent)
}

// findQuery joins a path with the column that has its query, alone or at the end of the same path.
func (s *Schema) findQuery(key *Key) {
	key.Query = s.FirstNamed(QueryNames)
	if key.Query != Absent || slices.ContainsFunc(s.Values(key.Main), HasQuery) {
		return
	}
	key.Query = s.First(func(column int) bool {
		isMarked := s.Mostly(column, func(v string) bool { return v[0] == '?' })
		return (isMarked || likelyQueryNames.Has(s.Name(column))) && s.Mostly(column, isQuery)
	})
	if key.Query != Absent {
		return
	}
	// Until the first query comes, such a column only repeats the path.
	for column := range s.Width {
		if column == key.Main || !s.repeatsPath(column, key.Main) {
			continue
		}
		if key.Query == Absent || slices.ContainsFunc(s.Values(column), HasQuery) {
			key.Query = column
			key.QueryInURL = true
		}
	}
}

// repeatsPath reports that in most of the first rows, one column has another's path, with or without a query.
func (s *Schema) repeatsPath(column, original int) bool {
	pathOf := func(url string) string {
		_, path := SplitURL([]byte(url))
		path, _, _ = bytes.Cut(path, []byte("?"))
		return string(path)
	}
	if !s.Mostly(column, IsWebPath) || column != s.requestURL && referrerNames.Has(s.Name(column)) {
		return false
	}
	originals := s.Sample(original)
	same := 0
	for i, url := range s.Sample(column) {
		if i < len(originals) && pathOf(url) == pathOf(originals[i]) {
			same++
		}
	}
	return 2*same > len(originals)
}
