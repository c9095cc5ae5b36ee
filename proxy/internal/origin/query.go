package origin

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// parseIgnored checks the names of --ignore-query.
func parseIgnored(entries []string) ([]string, error) {
	var names []string
	for _, entry := range entries {
		name := strings.TrimSpace(entry)
		if name == "" || strings.ContainsAny(name, "=&?#* ") {
			// What follows an equals sign may be a signature.
			shown, _, _ := strings.Cut(entry, "=")
			return nil, fmt.Errorf("--ignore-query has a bad entry at %q; "+
				"give whole names without values, as in Expires,Signature", shown)
		}
		names = append(names, name)
	}
	return names, nil
}

// IgnoredArguments returns a copy of the names that are left out of keys.
func (o *Origin) IgnoredArguments() []string { return slices.Clone(o.ignored) }

// ignores reports whether an argument, as in "name=value", is left out of keys.
func (o *Origin) ignores(argument string) bool {
	escaped, _, _ := strings.Cut(argument, "=")
	name, err := url.QueryUnescape(escaped)
	return err == nil && slices.Contains(o.ignored, name)
}

func (o *Origin) withoutIgnored(query string) string {
	if o.ignored == nil || query == "" {
		return query
	}
	return strings.Join(slices.DeleteFunc(strings.Split(query, "&"), o.ignores), "&")
}

// Target returns what to ask the origin for, given a URL and its key. That is the key, but for
// the ignored arguments, which keep their places. A bucket gets none, as it would lend them the node's keys.
func (o *Origin) Target(address *url.URL, key string) string {
	if o.ignored == nil || o.s3 != nil {
		return key
	}
	return withQuery(address.EscapedPath(), withoutCMCD(address.RawQuery))
}

// dropEchoes removes the headers that quote an ignored argument, since others will get this response too.
func (o *Origin) dropEchoes(header http.Header, query string) {
	for argument := range strings.SplitSeq(query, "&") {
		if !o.ignores(argument) {
			continue
		}
		quotes := func(line string) bool {
			return strings.Contains(line, "?"+argument) || strings.Contains(line, "&"+argument)
		}
		for name, lines := range header {
			if slices.ContainsFunc(lines, quotes) {
				delete(header, name)
			}
		}
	}
}
