package trace

import (
	"regexp"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// siteColumns returns the columns that say which site a path belongs to.
func (s *schema) siteColumns(path int) []int {
	if share(s.values(path), isAbsoluteURL) == 1 {
		return nil
	}
	if sites := s.named(siteNames); sites != nil {
		return sites
	}
	hosts := slices.DeleteFunc(s.named(hostNames), func(host int) bool {
		return s.isClientHost(host) || s.isWritingMachine(host, path)
	})
	// A name such as requested_domain says more than hostname does, but less than a host that holds sites.
	if len(hosts) == 0 || s.isVagueHost(hosts[0]) {
		likely := s.first(func(column int) bool {
			name := s.name(column)
			return likelySiteNames.has(name) && !hostNames.hasLeaf(name) && s.mayBeSite(column)
		})
		if likely != absent {
			return []int{likely}
		}
	}
	return hosts[:min(len(hosts), 1)]
}

// sitePattern matches a host's name, and any host with a port. It may have a label, as in host="example.org".
var sitePattern = regexp.MustCompile(`^(\w*host="?)?([\w-]+(\.[\w-]+)*\.[a-zA-Z]{2,}(:\d+)?|[a-zA-Z][\w-]*:\d+)"?$`)

// topLevelDomain ends the names of most sites, and of few files.
var topLevelDomain = regexp.MustCompile(`\.([a-z]{2}|com|org|net|edu|gov|info|biz|app|dev|cloud|shop|site|` +
	`online|xyz|local|internal|lan|test|example)(:\d+)?$`)

// mayBeSite reports a column of hosts' names, unless its name or its place shows whose else they are.
func (s *schema) mayBeSite(column int) bool {
	name := s.name(column)
	switch {
	case siteNames.hasLeaf(name):
		return true
	case s.complete || otherHostNames.has(name) || referrerNames.has(name) || fileNames.hasLeaf(name):
		return false
	case hostNames.hasLeaf(name) && (s.isClientHost(column) || s.firstNamed(processNames) != absent):
		return false
	}
	isNamed := likelySiteNames.has(name)
	return s.mostly(column, func(v string) bool {
		return sitePattern.MatchString(v) && (isNamed || topLevelDomain.MatchString(v) && !strings.HasSuffix(v, ".js"))
	})
}

func (s *schema) isVagueHost(column int) bool {
	return textfile.Fold(s.names[column]) == "hostname" || !s.mostly(column, hasDot)
}

// isWritingMachine reports a host that only says where a request was served. A file is that machine's own, but
// a URL or a key is the same on all.
func (s *schema) isWritingMachine(host, path int) bool {
	if fileNames.hasLeaf(s.names[path]) || s.placeWithin(path) != absent {
		return false
	}
	isMachineName := textfile.Fold(s.names[host]) == "hostname" || explicitKeyNames.hasLeaf(s.names[path])
	return isMachineName && (s.firstNamed(processNames) != absent || !s.mostly(host, hasDot))
}

func hasDot(text string) bool { return strings.Contains(text, ".") }

// isClientHost reports a column named host that holds the client, as in the Common Log Format.
func (s *schema) isClientHost(column int) bool {
	// Old servers logged a client's name where they could find it, and otherwise its address.
	const addressShare = 0.2
	if s.firstNamed(commonLogNames) != absent {
		return true
	}
	return s.firstNamed(clientNames) == absent && s.firstNamed(offsetNames) == absent &&
		share(distinct(s.values(column)), isIPAddress) >= addressShare
}
