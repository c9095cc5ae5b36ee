package proxy

import (
	"cmp"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
)

const clientToken = "the-token"

// signing says how Amazon's signer is to sign. Its zero value is right.
type signing struct {
	secret, service string
	age             time.Duration
	// expires, unless empty, makes a presigned URL.
	expires string
}

func (s signing) request(n *testNode, path string, headers ...string) *http.Request {
	r := n.newRequest("GET", n.url+path, headers...)
	signer := v4.NewSigner(func(o *v4.SignerOptions) { o.DisableURIPathEscaping = true })
	keys := aws.Credentials{AccessKeyID: "any/one", SecretAccessKey: cmp.Or(s.secret, clientToken), SessionToken: "a+b"}
	service, at := cmp.Or(s.service, "s3"), time.Now().Add(-s.age)
	if s.expires == "" {
		r.Header.Set("X-Amz-Content-Sha256", "UNSIGNED-PAYLOAD")
		if err := signer.SignHTTP(r.Context(), keys, r, "UNSIGNED-PAYLOAD", service, "any-region", at); err != nil {
			n.t.Fatal(err)
		}
		return r
	}
	r.URL.RawQuery += "&X-Amz-Expires=" + s.expires
	address, _, err := signer.PresignHTTP(r.Context(), keys, r, "UNSIGNED-PAYLOAD", service, "any-region", at)
	if err != nil {
		n.t.Fatal(err)
	}
	return n.newRequest("GET", address, headers...)
}

func startWithToken(t *testing.T) (*fakeOrigin, *testNode) {
	o := newOrigin(t)
	c := s3Config(o)
	c.Token = clientToken
	return o, start(t, o, c)
}

func TestRightSignaturesShareOneCachedObject(t *testing.T) {
	o, n := startWithToken(t)
	data := o.put("/media/films/a b+é=(1)", 2*kib)
	const path = "/media/films/a%20b%2B%C3%A9%3D%281%29?x-id=GetObject&x-a-b=1&x-a=%20%2B%2F~"
	n.send(signing{}.request(n, path)).want(t, 200, data)
	n.drain()
	o.taken()
	for _, s := range []signing{{}, {age: 14 * time.Minute}, {age: -14 * time.Minute}, {expires: "600"}, {expires: "604800", age: 100 * time.Hour}} {
		n.send(s.request(n, path, "Range", "bytes=1-2", "X-Note", "a   b")).want(t, 206, data[1:3]).wantCached(t, "hit")
		// Amazon's C++ client signs the path in full escapes, and sends it with fewer.
		loose := s.request(n, path)
		loose.URL.RawPath = "/media/films/a%20b+%C3%A9=(1)"
		n.send(loose).want(t, 200, data)
	}
	n.get(path, "Authorization", "Bearer "+clientToken).want(t, 200, data)
	basic := n.newRequest("GET", n.url+path)
	basic.SetBasicAuth("player", clientToken)
	n.send(basic).want(t, 200, data)
	o.wantRanges(t)
}

func TestNoWrongSignatureIsServed(t *testing.T) {
	o, n := startWithToken(t)
	data := o.put("/media/films/cached", kib)
	o.put("/media/films/missing", kib)
	n.send(signing{}.request(n, "/media/films/cached")).want(t, 200, data)
	n.drain()
	o.taken()
	// replace changes the signature's fields, wherever they are.
	replace := func(old, replacement string) func(*http.Request) {
		return func(r *http.Request) {
			r.URL.RawQuery = strings.Replace(r.URL.RawQuery, old, replacement, 1)
			r.Header.Set("Authorization", strings.Replace(r.Header.Get("Authorization"), old, replacement, 1))
		}
	}
	const mismatch, malformed = "SignatureDoesNotMatch", ""
	changes := map[string]struct {
		change func(*http.Request)
		status int
		code   string
	}{
		"path":            {func(r *http.Request) { r.URL.Path += "/" }, 403, mismatch},
		"host":            {func(r *http.Request) { r.Host = "other.example" }, 403, mismatch},
		"added argument":  {func(r *http.Request) { r.URL.RawQuery += "&response-content-type=a" }, 403, mismatch},
		"other argument":  {replace("x-id=1", "x-id=2"), 403, mismatch},
		"second argument": {func(r *http.Request) { r.URL.RawQuery += "&x-id=1" }, 400, "InvalidArgument"},
		"other range":     {func(r *http.Request) { r.Header.Set("Range", "bytes=0-") }, 403, mismatch},
		"no range":        {func(r *http.Request) { r.Header.Del("Range") }, 403, mismatch},
		"dropped range":   {func(r *http.Request) { r.Header.Set("Connection", "Range") }, 403, mismatch},
		"unsigned header": {func(r *http.Request) { r.Header.Set("X-Amz-Other", "1") }, 403, "AccessDenied"},
		"region":          {replace("any-region", "other"), 403, mismatch},
		"signature":       {replace("Signature=", "Signature=0"), 403, mismatch},
		"no signature":    {replace("Signature=", "Signatur="), 403, mismatch},
		"no host":         {replace("host", "hose"), 400, malformed},
		"repeated header": {replace("range", "host"), 400, malformed},
		"no credential":   {replace("Credential=", "Credentia="), 400, malformed},
		"two ways":        {func(r *http.Request) { r.URL.RawQuery += "&Signature=0" }, 400, "InvalidArgument"},
	}
	for _, path := range []string{"/media/films/cached?x-id=1", "/media/films/missing?x-id=1", "/media?x-id=1"} {
		for expires, malformedCode := range map[string]string{"": "AuthorizationHeaderMalformed", "600": "AuthorizationQueryParametersError"} {
			for name, c := range changes {
				t.Run(name, func(t *testing.T) {
					r := signing{expires: expires}.request(n, path, "Range", "bytes=0-1")
					c.change(r)
					n.send(r).wantS3Error(t, c.status, cmp.Or(c.code, malformedCode))
				})
			}
			head := signing{expires: expires}.request(n, path)
			head.Method = "HEAD"
			n.send(head).wantStatus(t, 403)
			n.send(signing{expires: expires, secret: "other"}.request(n, path)).wantS3Error(t, 403, mismatch)
			n.send(signing{expires: expires, secret: secretKey}.request(n, path)).wantS3Error(t, 403, mismatch)
			n.send(signing{expires: expires, service: "sts"}.request(n, path)).wantS3Error(t, 400, malformedCode)
		}
		for _, age := range []time.Duration{20 * time.Minute, -20 * time.Minute} {
			n.send(signing{age: age}.request(n, path)).wantS3Error(t, 403, "RequestTimeTooSkewed")
			n.send(signing{age: age, expires: "600"}.request(n, path)).wantS3Error(t, 403, "AccessDenied")
		}
		prolonged := signing{age: time.Hour, expires: "600"}.request(n, path)
		replace("Expires=600", "Expires=60000")(prolonged)
		n.send(prolonged).wantS3Error(t, 403, mismatch)
		for _, expires := range []string{"604801", "-1", "99999999999999999999"} {
			n.send(signing{expires: expires}.request(n, path)).wantS3Error(t, 400, "AuthorizationQueryParametersError")
		}
		n.get(path).wantS3Error(t, 401, "AccessDenied")
		n.get(path, "Authorization", "Bearer other").wantS3Error(t, 401, "AccessDenied")
		n.get(path, "Authorization", "AWS key:"+clientToken).wantS3Error(t, 400, "InvalidRequest")
		// Only an OPTIONS is a preflight.
		n.get(path, "Access-Control-Request-Method", "GET", "Origin", "https://a.example").wantS3Error(t, 401, "AccessDenied")
	}
	o.wantRanges(t)
}
