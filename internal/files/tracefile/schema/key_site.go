package schema

import (
	"regexp"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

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
