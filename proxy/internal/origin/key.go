package origin

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
)

// maxKeyBytes limits a path with its query, as the keys of cached objects stay in memory.
const maxKeyBytes = 8 << 10

// CMCDArgument is the argument of a query in which a player reports on itself. It is no part of a key.
const CMCDArgument = "CMCD"

// Key returns the path and query that name an object, or says why no such request is served. It
// ignores any scheme and host.
func (o *Origin) Key(target *url.URL) (string, error) {
	if !strings.HasPrefix(target.Path, "/") || Escapes(target.Path) {
		return "", errors.New("the path must start with a slash, and have no dots for a folder")
	}
	query := o.withoutIgnored(withoutCMCD(target.RawQuery))
	key := target.EscapedPath()
	if o.s3 != nil {
		// Either would let a client ask S3 for more than an object: a listing, or its owner.
		if query != "" || slices.Contains(strings.Split(target.Path[1:], "/"), "") {
			return "", errors.New("ask for one object of the bucket, by its path and with no query")
		}
		key = EscapeForS3(target.Path)
	}
	key = withQuery(key, query)
	if len(key) > maxKeyBytes {
		return "", fmt.Errorf("the path and query are over the limit of %d bytes", maxKeyBytes)
	}
	return key, nil
}

// Escapes reports whether a decoded path has a segment that some server would take for "." or "..".
// Servers also split at backslashes, and cut a segment at a semicolon.
func Escapes(path string) bool {
	for segment := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '/' || r == '\\' }) {
		name, _, _ := strings.Cut(segment, ";")
		if name == "." || name == ".." {
			return true
		}
	}
	return strings.ContainsRune(path, 0)
}

func withQuery(path, query string) string {
	if query == "" {
		return path
	}
	return path + "?" + strings.ReplaceAll(query, "#", "%23")
}

func withoutCMCD(query string) string {
	if !strings.Contains(query, CMCDArgument+"=") {
		return query
	}
	isCMCD := func(argument string) bool { return strings.HasPrefix(argument, CMCDArgument+"=") }
	return strings.Join(slices.DeleteFunc(strings.Split(query, "&"), isCMCD), "&")
}
