package s3api

import (
	"crypto/sha1"
	"encoding/base64"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

const version2Signature = "Signature"

// version2Arguments make a URL presigned with Signature Version 2, which is boto3's default in the older regions.
var version2Arguments = []string{"AWSAccessKeyId", "Expires", version2Signature}

// verifyVersion2 accepts only the URL of an object. This version does not sign the arguments of a listing, so
// the holder of one listing's URL could ask for any other.
func verifyVersion2(r *http.Request, query arguments, secret string, now time.Time) *Error {
	_, key, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	if key == "" {
		return needsVersion4()
	}
	expires, err := strconv.ParseInt(query["Expires"], 10, 64)
	if err != nil {
		return denied("Expires must be a time in Unix seconds")
	}
	if now.Unix() > expires {
		return expired()
	}
	lines := []string{r.Method, r.Header.Get("Content-Md5"), r.Header.Get("Content-Type"), query["Expires"]}
	lines = append(lines, amazonHeaders(r.Header, query)...)
	return compare(r, query[version2Signature], func(path string) string {
		text := strings.Join(lines, "\n") + "\n" + path + signedArguments(query)
		return base64.StdEncoding.EncodeToString(mac(sha1.New, []byte(secret), text))
	})
}

// amazonHeaders returns the lines to sign for the headers x-amz-*, which a URL may carry as arguments.
func amazonHeaders(header http.Header, query arguments) (lines []string) {
	all := header.Clone()
	for name, value := range query {
		all.Add(name, value)
	}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if strings.HasPrefix(name, "X-Amz-") {
			lines = append(lines, strings.ToLower(name)+":"+strings.Join(all[name], ","))
		}
	}
	return lines
}

// signedArguments returns the query as it is signed, which has only what chooses or shapes the response.
func signedArguments(query arguments) string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(query)) {
		if overridable[name] != "" || name == "versionId" || name == "partNumber" {
			pairs = append(pairs, name+"="+query[name])
		}
	}
	if pairs == nil {
		return ""
	}
	return "?" + strings.Join(pairs, "&")
}
