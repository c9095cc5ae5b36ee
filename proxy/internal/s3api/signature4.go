package s3api

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/aws/smithy-go/encoding/httpbinding"

	"github.com/cachegym/cachegym/proxy/internal/origin"
)

// Amazon's signer cannot check a signature: it chooses for itself which headers to sign, and it
// remembers a key for every region that it is given.

const (
	algorithm         = "AWS4-HMAC-SHA256"
	timeLayout        = "20060102T150405Z"
	dayLayout         = "20060102"
	signatureArgument = "X-Amz-Signature"
	payloadHeader     = "X-Amz-Content-Sha256"
	// maxSkew and maxValidity are S3's limits for a client's clock and for the life of a presigned URL.
	maxSkew     = 15 * time.Minute
	maxValidity = 7 * 24 * time.Hour
)

// version4Arguments lists those of which any one makes a URL presigned.
var version4Arguments = []string{"X-Amz-Algorithm", "X-Amz-Credential", signatureArgument}

// signature is what a request says of its own, in Signature Version 4.
type signature struct {
	credential, signedHeaders, payloadHash, value string
	time                                          time.Time
	// malformedCode is the code of an error in those.
	malformedCode string
}

func (s *signature) malformed(format string, args ...any) *Error {
	return errorf(http.StatusBadRequest, s.malformedCode, format, args...)
}

func verifyHeader(r *http.Request, query arguments, secret string, now time.Time) *Error {
	list, known := strings.CutPrefix(r.Header.Get("Authorization"), algorithm+" ")
	if !known {
		return needsVersion4()
	}
	fields := map[string]string{}
	for field := range strings.SplitSeq(list, ",") {
		name, value, _ := strings.Cut(strings.TrimSpace(field), "=")
		fields[name] = value
	}
	signedAt, err := time.Parse(timeLayout, cmp.Or(r.Header.Get("X-Amz-Date"), r.Header.Get("Date")))
	if err != nil && r.Header["X-Amz-Date"] == nil {
		signedAt, err = http.ParseTime(r.Header.Get("Date"))
	}
	if err != nil {
		return denied("the request does not say when it was signed; send X-Amz-Date")
	}
	if now.Sub(signedAt).Abs() > maxSkew {
		return errorf(http.StatusForbidden, "RequestTimeTooSkewed",
			"the request's time is over %v from the node's; set the clocks", maxSkew)
	}
	s := signature{
		credential:    fields["Credential"],
		signedHeaders: fields["SignedHeaders"],
		// No body is ever read, so none is checked against this.
		payloadHash:   cmp.Or(r.Header.Get(payloadHeader), origin.EmptyPayload),
		value:         fields["Signature"],
		time:          signedAt,
		malformedCode: "AuthorizationHeaderMalformed",
	}
	return s.verify(r, query, secret)
}

func verifyPresigned(r *http.Request, query arguments, secret string, now time.Time) *Error {
	signedAt, timeErr := time.Parse(timeLayout, query["X-Amz-Date"])
	seconds, validityErr := strconv.ParseUint(query["X-Amz-Expires"], 10, 32)
	validity := time.Duration(seconds) * time.Second
	s := signature{
		credential:    query["X-Amz-Credential"],
		signedHeaders: query["X-Amz-SignedHeaders"],
		payloadHash:   cmp.Or(query[payloadHeader], "UNSIGNED-PAYLOAD"),
		value:         query.take(signatureArgument),
		time:          signedAt,
		malformedCode: "AuthorizationQueryParametersError",
	}
	switch {
	case query["X-Amz-Algorithm"] != algorithm:
		return s.malformed("X-Amz-Algorithm must be %s", algorithm)
	case timeErr != nil:
		return s.malformed("X-Amz-Date must be a time such as %s", timeLayout)
	case validityErr != nil || validity > maxValidity:
		return s.malformed("X-Amz-Expires must be a number of seconds, up to a week's")
	case signedAt.Sub(now) > maxSkew:
		return denied("the presigned URL is not valid yet; set the clocks")
	case now.Sub(signedAt) > validity:
		return expired()
	}
	return s.verify(r, query, secret)
}

func (s *signature) verify(r *http.Request, query arguments, secret string) *Error {
	scope, err := s.scope()
	if err != nil {
		return err
	}
	headers, err := s.canonicalHeaders(r)
	if err != nil {
		return err
	}
	key := []byte("AWS4" + secret)
	for _, part := range scope {
		key = mac(sha256.New, key, part)
	}
	return compare(r, s.value, func(path string) string {
		request := []string{r.Method, path, canonicalQuery(query), headers, s.signedHeaders, s.payloadHash}
		hash := sha256.Sum256([]byte(strings.Join(request, "\n")))
		signedAt := s.time.UTC().Format(timeLayout)
		text := fmt.Sprintf("%s\n%s\n%s\n%x", algorithm, signedAt, strings.Join(scope, "/"), hash)
		return hex.EncodeToString(mac(sha256.New, key, text))
	})
}

// scope returns the day, the region, the service and the terminator that end the credential.
func (s *signature) scope() ([]string, *Error) {
	const length = 4
	parts := strings.Split(s.credential, "/")
	if len(parts) > length {
		scope := parts[len(parts)-length:]
		if slices.Equal(scope, []string{s.time.UTC().Format(dayLayout), scope[1], "s3", "aws4_request"}) {
			return scope, nil
		}
	}
	return nil, s.malformed("the credential must be KEY/DAY/REGION/s3/aws4_request, with the day of the request")
}

func (s *signature) canonicalHeaders(r *http.Request) (string, *Error) {
	names := strings.Split(s.signedHeaders, ";")
	if !slices.Contains(names, "host") {
		return "", s.malformed("the signed headers must include host")
	}
	// Each name costs as much as its header is long, so one that came again and again would cost much.
	distinct := slices.Compact(slices.Sorted(slices.Values(names)))
	if len(distinct) < len(names) || strings.ToLower(s.signedHeaders) != s.signedHeaders {
		return "", s.malformed("name each signed header once, in lower case")
	}
	for name := range r.Header {
		mustBeSigned := strings.HasPrefix(name, "X-Amz-") && name != payloadHeader
		if mustBeSigned && !slices.Contains(names, strings.ToLower(name)) {
			return "", denied("the header %s is not signed; sign it, or leave it out", name)
		}
	}
	var text strings.Builder
	for _, name := range names {
		value := strings.Join(headerValues(r, name), ",")
		text.WriteString(name + ":" + strings.Join(strings.Fields(value), " ") + "\n")
	}
	return text.String(), nil
}

// headerValues also knows the headers that the server moves to fields of the request.
func headerValues(r *http.Request, name string) []string {
	switch name {
	case "host":
		return []string{r.Host}
	case "transfer-encoding":
		return r.TransferEncoding
	}
	return r.Header.Values(name)
}

func canonicalQuery(query arguments) string {
	escaped := map[string]string{}
	for name, value := range query {
		escaped[httpbinding.EscapePath(name, true)] = httpbinding.EscapePath(value, true)
	}
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(escaped)) {
		pairs = append(pairs, name+"="+escaped[name])
	}
	return strings.Join(pairs, "&")
}
