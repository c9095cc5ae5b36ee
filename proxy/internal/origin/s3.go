package origin

import (
	"cmp"
	"errors"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/aws/smithy-go/encoding/httpbinding"

	"github.com/cachegym/cachegym/proxy/internal/cors"
	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

const (
	defaultRegion = "us-east-1"
	// maxErrorBytes is how much of an error's body is searched for its code.
	maxErrorBytes = 4 << 10
)

const (
	// EmptyPayload is the SHA-256 of no bytes.
	EmptyPayload = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"
	// ErrorCodeHeader holds the code of one of S3's errors, such as NoSuchKey.
	ErrorCodeHeader = "X-Amz-Error-Code"
)

// S3 holds what an s3:// origin needs beside its bucket and prefix.
type S3 struct {
	Endpoint, Region                   string
	AccessKey, SecretKey, SessionToken string
}

// signedHeaders lists all that S3 sees of a client's request.
var signedHeaders = []string{
	"Range", "If-Match", "If-None-Match", "If-Modified-Since", "If-Unmodified-Since", "Origin",
}

// shownHeaders lists all that a client sees of S3's response, beside the object's own metadata and CORS.
var shownHeaders = []string{
	"Accept-Ranges", "Cache-Control", "Content-Disposition", "Content-Encoding", "Content-Language",
	"Content-Length", "Content-Range", "Content-Type", "Date", "Etag", "Expires", "Last-Modified",
	httpcache.TargetHeader,
}

// bucket signs requests with Signature Version 4.
type bucket struct {
	// prefix is empty or ends with a slash, and path is where the server has the bucket, escaped.
	name, prefix, path string
	region             string
	credentials        aws.Credentials
	signer             *v4.Signer
}

// useBucket addresses the bucket by its path, which every S3 server understands.
func (o *Origin) useBucket(address *url.URL, s S3) error {
	if s.Endpoint == "" {
		return errors.New("an s3:// origin needs its server; " +
			"pass --s3-endpoint, as in https://s3.eu-west-1.amazonaws.com, or set AWS_ENDPOINT_URL")
	}
	endpoint, err := parseAddress("--s3-endpoint", s.Endpoint, "http", "https")
	if err != nil {
		return err
	}
	if s.AccessKey == "" || s.SecretKey == "" {
		return errors.New("an s3:// origin needs keys; " +
			"set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or give a public bucket's https:// URL")
	}
	o.base = url.URL{Scheme: endpoint.Scheme, Host: endpoint.Host}
	bucketPath := strings.TrimRight(endpoint.Path, "/") + "/" + address.Host
	folder := strings.TrimRight(address.Path, "/")
	o.prefix = EscapeForS3(bucketPath + folder)
	o.s3 = &bucket{
		name:   address.Host,
		prefix: strings.TrimPrefix(folder+"/", "/"),
		path:   EscapeForS3(bucketPath),
		region: cmp.Or(s.Region, defaultRegion),
		credentials: aws.Credentials{
			AccessKeyID:     s.AccessKey,
			SecretAccessKey: s.SecretKey,
			SessionToken:    s.SessionToken,
		},
		// S3 alone among Amazon's services signs a path that is escaped only once.
		signer: v4.NewSigner(func(options *v4.SignerOptions) { options.DisableURIPathEscaping = true }),
	}
	return nil
}

// EscapeForS3 leaves only slashes and the unreserved characters of RFC 3986.
func EscapeForS3(path string) string { return httpbinding.EscapePath(path, false) }

// sign strips a request down to a read, and signs that. A preflight stays unsigned, as a browser's is.
func (b *bucket) sign(r *http.Request) error {
	preflight := cors.IsPreflight(r)
	if !httpcache.IsRead(r.Method) && !preflight {
		return errors.New("the bucket is read-only")
	}
	r.Body = nil
	r.ContentLength = 0
	r.TransferEncoding = nil
	if preflight {
		r.Header = only(r.Header, cors.PreflightHeaders)
		return nil
	}
	r.Header = only(r.Header, signedHeaders)
	r.Header.Set("X-Amz-Content-Sha256", EmptyPayload)
	return b.signer.SignHTTP(r.Context(), b.credentials, r, EmptyPayload, "s3", b.region, time.Now())
}

func only(header http.Header, names []string) http.Header {
	kept := http.Header{}
	for _, name := range names {
		if header[name] != nil {
			kept[name] = header[name]
		}
	}
	return kept
}

var errorCode = regexp.MustCompile(`<Code>([A-Za-z]{1,64})</Code>`)

// redactError keeps the keys from a client. S3's errors quote the access key and the signed request,
// so only their code goes on.
func redactError(response *http.Response) {
	header := only(response.Header, shownHeaders)
	for name, values := range response.Header {
		if strings.HasPrefix(name, "X-Amz-Meta-") || cors.IsHeader(name) {
			header[name] = values
		}
	}
	response.Header = header
	if response.StatusCode < http.StatusMultipleChoices || response.StatusCode == http.StatusNotModified {
		return
	}
	body, _ := io.ReadAll(io.LimitReader(response.Body, maxErrorBytes)) // Without it, the status must do.
	_ = response.Body.Close()
	response.Status = strconv.Itoa(response.StatusCode)
	response.Header = only(header, []string{"Content-Range"})
	cors.AnswerIn(header).Replace(response.Header)
	code := errorCode.FindSubmatch(body)
	if code != nil {
		response.Header.Set(ErrorCodeHeader, string(code[1]))
		response.Status += ": " + string(code[1])
	}
	text := "S3 answered " + response.Status + "\n"
	if response.StatusCode < http.StatusBadRequest {
		// A redirect means another region or endpoint, where the client cannot follow.
		response.StatusCode = http.StatusBadGateway
	}
	response.Header.Set("Content-Type", "text/plain; charset=utf-8")
	response.ContentLength = int64(len(text))
	response.Body = io.NopCloser(strings.NewReader(text))
}
