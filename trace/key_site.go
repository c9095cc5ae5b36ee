package trace

import (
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
	return hosts[:min(len(hosts), 1)]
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
