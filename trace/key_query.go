package trace

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

func hasQuery(url string) bool { return strings.Contains(url, "?") }

// splitURL returns the host of an absolute URL, or nil, and what follows it.
func splitURL(url []byte) (site, path []byte) {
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
func (s *schema) prefersRequestLine(path int) bool {
	name := s.names[path]
	values := s.values(path)
	return s.requestURL != absent && webNames.hasLeaf(name) && textfile.Fold(leafOf(name)) != "requesturi" &&
		!slices.ContainsFunc(values, hasQuery) && !slices.ContainsFunc(values, isAbsoluteURL)
}

var queryPattern = regexp.MustCompile(`^\??[^=&\s/]+=[^&\s]*(&[^&\s]*)*$`)

func isQuery(text string) bool { return queryPattern.MatchString(text) && !isHeaderRange(text) }

// isInQuery reports a member of a query that was parsed into an object, such as query.page.
func isInQuery(name string) bool {
	parent, isNested := strings.CutSuffix(name, "."+leafOf(name))
	return isNested && queryNames.hasLeaf(parent)
}

// findQuery joins a path with the column that has its query, alone or at the end of the same path.
func (s *schema) findQuery(key *keyColumns) {
	key.query = s.firstNamed(queryNames)
	if key.query != absent || slices.ContainsFunc(s.values(key.main), hasQuery) {
		return
	}
	key.query = s.first(func(column int) bool {
		isMarked := s.mostly(column, func(v string) bool { return v[0] == '?' })
		return (isMarked || likelyQueryNames.has(s.name(column))) && s.mostly(column, isQuery)
	})
	if key.query != absent {
		return
	}
	// Until the first query comes, such a column only repeats the path.
	for column := range s.width {
		if column == key.main || !s.repeatsPath(column, key.main) {
			continue
		}
		if key.query == absent || slices.ContainsFunc(s.values(column), hasQuery) {
			key.query = column
			key.queryInURL = true
		}
	}
}

// repeatsPath reports that in most of the first rows, one column has another's path, with or without a query.
func (s *schema) repeatsPath(column, original int) bool {
	pathOf := func(url string) string {
		_, path := splitURL([]byte(url))
		path, _, _ = bytes.Cut(path, []byte("?"))
		return string(path)
	}
	if !s.mostly(column, isWebPath) || column != s.requestURL && referrerNames.has(s.name(column)) {
		return false
	}
	originals := s.sample(original)
	same := 0
	for i, url := range s.sample(column) {
		if i < len(originals) && pathOf(url) == pathOf(originals[i]) {
			same++
		}
	}
	return 2*same > len(originals)
}
