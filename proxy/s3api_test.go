package proxy

import (
	"encoding/xml"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

func s3Config(o *fakeOrigin) Config {
	c := bucketConfig(o)
	c.S3API = true
	return c
}

// wantS3Error checks that the body is one document of S3's, with a code and a message.
func (r reply) wantS3Error(t *testing.T, status int, code string) reply {
	t.Helper()
	var document struct {
		XMLName       xml.Name `xml:"Error"`
		Code, Message string
	}
	err := xml.Unmarshal(r.body, &document)
	isXML := err == nil && r.header.Get("Content-Type") == "application/xml" && strings.HasSuffix(string(r.body), "</Error>")
	if r.err != nil || r.status != status || !isXML || document.Code != code || document.Message == "" {
		t.Errorf("got %d (%v) with %s; want %d %s", r.status, r.err, r.body, status, code)
	}
	return r
}

func TestS3ClientsShareTheStoreOfPlainOnes(t *testing.T) {
	o := newOrigin(t)
	data := o.put("/media/films/a b+é%.mp4", 3*kib)
	const name = "/a%20b%2B%C3%A9%25.mp4"
	n := start(t, o, bucketConfig(o))
	// The bucket never sees this, so it must not keep the object from being shared.
	n.get(name, "Authorization", "AWS4-HMAC-SHA256 unchecked").want(t, 200, data)
	o.taken()
	n = n.restart(func(c *Config) { c.S3API = true })
	n.get("/media/films"+name+"?x-id=GetObject", "Authorization", "AWS4-HMAC-SHA256 unchecked").want(t, 200, data).wantCached(t, "hit")
	n.get("/media/films"+name+"?X-Amz-Signature=0&CMCD=bs", "Range", "bytes=5-9").want(t, 206, data[5:10]).wantCached(t, "hit")
	n.do("HEAD", "/media/films"+name).wantStatus(t, 200).wantHeader(t, "Content-Length", "3072")
	o.wantRanges(t)

	refusal := n.send(n.newRequest("PURGE", n.adminURL+name)).wantStatus(t, 400)
	if !strings.Contains(string(refusal.body), "start the path with /media/films/") {
		t.Errorf("a purge without the bucket got %s", refusal.body)
	}
	n.wantChunks(3)
	n.send(n.newRequest("PURGE", n.adminURL+"/media/films"+name)).wantStatus(t, 200)
	n.wantChunks(0)
}

func TestFolderMarkersAndDoubleSlashesAreObjects(t *testing.T) {
	o := newOrigin(t)
	n := start(t, o, s3Config(o))
	for i, path := range []string{"/media/films/", "/media/films//", "/media/films/a/", "/media/films/a//b", "/media/films/a/b"} {
		data := o.put(path, i)
		n.get(path).want(t, 200, data)
	}
	o.taken()
	whole := s3Config(o)
	whole.Origin = "s3://media"
	start(t, o, whole).get("/media//").wantS3Error(t, 400, "InvalidURI")
	o.wantRanges(t)
}

func TestProbesOfTheBucketNeedNoOrigin(t *testing.T) {
	o := newOrigin(t)
	for region, location := range map[string]string{"us-east-1": "", "eu-west-1": "eu-west-1"} {
		c := s3Config(o)
		c.S3Region = region
		n := start(t, o, c)
		for _, path := range []string{"/media", "/media/"} {
			n.do("HEAD", path).wantStatus(t, 200).wantHeader(t, "X-Amz-Bucket-Region", region)
		}
		n.do("HEAD", "/other").wantStatus(t, 404)
		n.do("HEAD", "/media/films").wantStatus(t, 404)
		var got string
		var buckets struct {
			Names []string `xml:"Buckets>Bucket>Name"`
		}
		locationErr := xml.Unmarshal(n.get("/media?location").wantStatus(t, 200).body, &got)
		bucketsErr := xml.Unmarshal(n.get("/?x-id=ListBuckets").wantStatus(t, 200).body, &buckets)
		if locationErr != nil || bucketsErr != nil || got != location || fmt.Sprint(buckets.Names) != "[media]" {
			t.Errorf("the location is %q (%v), and the buckets are %v (%v)", got, locationErr, buckets, bucketsErr)
		}
	}
	o.wantRanges(t)
}

func TestWhatTheS3APIRefusesNeverReachesTheOrigin(t *testing.T) {
	o := newOrigin(t)
	n := start(t, o, s3Config(o))
	for _, c := range []struct {
		line   string
		status int
		code   string
	}{
		{"GET /other/films/a", 404, "NoSuchBucket"},
		{"GET /media-2?list-type=2", 404, "NoSuchBucket"},
		{"GET /media/films", 404, "NoSuchKey"},
		{"GET /media/film", 403, "AccessDenied"},
		{"GET /media/films-secret/a", 403, "AccessDenied"},
		{"GET /media//films/a", 403, "AccessDenied"},
		{"GET /media/films/../secret", 400, "InvalidURI"},
		{"GET /media/films/%2e%2e%2fsecret", 400, "InvalidURI"},
		{"GET /media/films/..%5csecret", 400, "InvalidURI"},
		{"GET /media/films/" + strings.Repeat("a", 9000), 400, "InvalidURI"},
		{"GET /media/films/a?versionId=1", 501, "NotImplemented"},
		{"GET /media/films/a?partNumber=1", 501, "NotImplemented"},
		{"GET /media/films/a?acl", 501, "NotImplemented"},
		{"GET /media/films/a?%3Cb%3E", 501, "NotImplemented"},
		{"GET /media/films/a?response-content-type=text/html", 400, "InvalidRequest"},
		{"GET /media/films/a?X-Amz-Signature=0&response-expires=%0d%0aA:b", 400, "InvalidArgument"},
		{"GET /media?versions", 501, "NotImplemented"},
		{"GET /media?policy", 501, "NotImplemented"},
		{"GET /media?location&acl", 501, "NotImplemented"},
		{"GET /media?prefix=films-secret", 403, "AccessDenied"},
		{"GET /media?prefix=/films/", 403, "AccessDenied"},
		{"GET /media?prefix=films/&prefix=secret/", 400, "InvalidArgument"},
		{"GET /media?prefix=films/;prefix=secret/", 400, "InvalidArgument"},
		{"GET /media?prefix=films/../", 400, "InvalidArgument"},
		{"GET /media?prefix=films/&marker=films/../secret/", 400, "InvalidArgument"},
		{"GET /media?list-type=2&continuation-token=films-secret/", 400, "InvalidArgument"},
		{"GET /media?list-type=2&continuation-token=c2VjcmV0", 400, "InvalidArgument"},
		{"GET /media?list-type=3", 400, "InvalidArgument"},
		{"GET /media?max-keys=-1", 400, "InvalidArgument"},
		{"GET /media?encoding-type=hex", 400, "InvalidArgument"},
		{"GET /media?delimiter=/a", 501, "NotImplemented"},
		{"PUT /media/films/a", 405, "MethodNotAllowed"},
		{"DELETE /media/films/a", 405, "MethodNotAllowed"},
		{"POST /media?delete", 405, "MethodNotAllowed"},
		{"OPTIONS /media/films/a", 405, "MethodNotAllowed"},
	} {
		t.Run(fmt.Sprintf("%.60s", c.line), func(t *testing.T) {
			method, path, _ := strings.Cut(c.line, " ")
			n.do(method, path).wantS3Error(t, c.status, c.code)
		})
	}
	n.get("/media/films/a", "Host", "page.example").wantS3Error(t, 403, "AccessDenied")
	n.get("/media/films/a", "Cache-Control", "only-if-cached").wantS3Error(t, 504, "InternalError")
	for range cap(n.requestSlots) {
		n.requestSlots <- struct{}{}
	}
	n.send(n.newRequest("GET", n.url+"/media/films/a")).wantS3Error(t, 503, "SlowDown")
	for range cap(n.requestSlots) {
		<-n.requestSlots
	}
	o.wantRanges(t)
}

func TestErrorsOfTheCacheAndOfTheOriginAreXML(t *testing.T) {
	o := newOrigin(t)
	data := o.put("/media/films/a", kib)
	n := start(t, o, s3Config(o))
	// The origin answers first, and then the cache does.
	for range 2 {
		n.get("/media/films/a", "Range", "bytes=5000-").wantS3Error(t, 416, "InvalidRange").wantHeader(t, "Content-Range", "bytes */1024")
		n.get("/media/films/a", "If-Match", `"other"`).wantS3Error(t, 412, "PreconditionFailed")
		n.get("/media/films/a").want(t, 200, data)
	}
	n.get("/media/films/missing").wantS3Error(t, 404, "NoSuchKey")
	n.do("HEAD", "/media/films/missing").want(t, 404, nil)
	for _, c := range []struct {
		answer, status int
		given, code    string
	}{
		{404, 404, "NoSuchBucket", "NoSuchBucket"},
		{403, 403, "SignatureDoesNotMatch", "AccessDenied"},
		{403, 403, "InvalidObjectState", "InvalidObjectState"},
		{301, 502, "PermanentRedirect", "InternalError"},
	} {
		o.handle(func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Type", "application/xml")
			w.WriteHeader(c.answer)
			fmt.Fprintf(w, "<Error><Code>%s</Code><AWSAccessKeyId>%s</AWSAccessKeyId></Error>", c.given, accessKey)
		})
		for _, path := range []string{"/media/films/b", "/media?prefix=films/"} {
			got := n.get(path).wantS3Error(t, c.status, c.code)
			if strings.Contains(string(got.body), accessKey) {
				t.Errorf("the node's key is in %s", got.body)
			}
		}
	}
	for _, page := range []string{"<html></html>", "<ListBucketResult><Contents>", "<ListBucketResult><IsTruncated>true</IsTruncated></ListBucketResult>"} {
		o.handle(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, page) })
		n.get("/media?prefix=films/").wantS3Error(t, 502, "InternalError")
	}
}

func TestOverriddenHeadersAreForOneResponse(t *testing.T) {
	o := newOrigin(t)
	data := o.put("/media/films/a", 2*kib)
	n := start(t, o, s3Config(o))
	const disposition = `attachment; filename="a b.mp4"`
	path := "/media/films/a?X-Amz-Signature=0&response-content-type=text%2Fplain&response-content-disposition=" + url.QueryEscape(disposition)
	n.get(path).want(t, 200, data).wantHeader(t, "Content-Type", "text/plain").wantHeader(t, "Content-Disposition", disposition)
	n.get(path, "Range", "bytes=0-9").want(t, 206, data[:10]).wantHeader(t, "Content-Type", "text/plain").wantCached(t, "hit")
	n.get(path, "Range", "bytes=9000-").wantS3Error(t, 416, "InvalidRange")
	n.get("/media/films/a").wantHeader(t, "Content-Type", "video/mp4").wantHeader(t, "Content-Disposition", "")
}

func TestAHeadOfWhatIsUnchangedEvictsNothing(t *testing.T) {
	o, n, data := startWithObject(t, Config{}, 3*kib, "Cache-Control", "max-age=0")
	n.get("/a").want(t, 200, data)
	n.do("HEAD", "/a").wantStatus(t, 200)
	n.do("HEAD", "/a", "Range", "bytes=0-9")
	o.sent.Store(0)
	n.get("/a").want(t, 200, data)
	if o.sent.Load() != 0 {
		t.Errorf("%d bytes were fetched again", o.sent.Load())
	}
}

func TestAnS3ConditionMayLeaveOutTheQuotes(t *testing.T) {
	o := newOrigin(t)
	data := o.put("/media/films/a", kib)
	n := start(t, o, s3Config(o))
	n.get("/media/films/a", "If-Match", "v1").want(t, 200, data)
	n.get("/media/films/a", "If-None-Match", "v1").want(t, 304, nil)
	n.get("/media/films/a", "If-Match", "v2").wantS3Error(t, 412, "PreconditionFailed")
}

func TestS3sOwnArgumentsCannotBeIgnored(t *testing.T) {
	c := s3Config(newOrigin(t))
	c.Dir = t.TempDir()
	c.Capacity = defaultChunkSize
	c.IgnoreQuery = []string{"utm_source", "versionId"}
	_, err := newNode(c.withDefaults())
	if err == nil || !strings.Contains(err.Error(), "--ignore-query has versionId") {
		t.Errorf("got %v", err)
	}
}
