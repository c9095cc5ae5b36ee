package schema

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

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
