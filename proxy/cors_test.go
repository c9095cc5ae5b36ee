package proxy

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/cors"
)

const siteA, siteB, otherSite = "https://a.example", "https://b.example", "https://other.example"

// allowing answers as S3 does, with nothing about CORS for other sites or in a 304. Each site gets its own
// Access-Control-Expose-Headers.
func (o *fakeOrigin) allowing(vary string, sites ...string) {
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		site := r.Header.Get("Origin")
		allowed := site != "" && (slices.Contains(sites, site) || slices.Contains(sites, "*"))
		if allowed && r.Header["If-None-Match"] == nil {
			for name, values := range headerOf([]string{cors.AllowOrigin, site, "Access-Control-Expose-Headers", "for " + site, "Vary", vary}) {
				w.Header()[name] = values
			}
		}
		switch {
		case r.Method != "OPTIONS":
			o.serve(w, r)
		case allowed && r.Header.Get(cors.RequestHeaders) != "forbidden":
			w.Header().Set("Access-Control-Allow-Headers", r.Header.Get(cors.RequestHeaders))
			w.Header().Set("X-Private", "1")
			fmt.Fprint(w, "private")
		default:
			w.WriteHeader(403)
		}
	})
}

// wantSite checks that the response has the answer for a site, or none.
func (r reply) wantSite(t *testing.T, site string) reply {
	t.Helper()
	exposed := ""
	if site != "" {
		exposed = "for " + site
	}
	return r.wantHeader(t, cors.AllowOrigin, site).wantHeader(t, "Access-Control-Expose-Headers", exposed)
}

// withEachOrigin runs a test with an HTTP origin, a bucket, and a bucket behind the S3 API. The origin
// has the folder /media/films, which clients find under root.
func withEachOrigin(t *testing.T, test func(t *testing.T, o *fakeOrigin, c Config, root string)) {
	for _, kind := range []string{"http", "bucket", "s3-api"} {
		t.Run(kind, func(t *testing.T) {
			o := newOrigin(t)
			configs := map[string]Config{"http": {Origin: o.URL + "/media/films"}, "bucket": bucketConfig(o), "s3-api": s3Config(o)}
			test(t, o, configs[kind], map[string]string{"s3-api": "/media/films"}[kind])
		})
	}
}

func TestEachSiteGetsItsOwnCORSAnswer(t *testing.T) {
	withEachOrigin(t, func(t *testing.T, o *fakeOrigin, c Config, root string) {
		for _, first := range []string{"", siteA, otherSite} {
			for _, vary := range []string{"", "Origin"} {
				for _, lifetime := range []string{"max-age=3600", "no-cache"} {
					data := o.put("/media/films/a", 2*kib, "Cache-Control", lifetime)
					o.allowing(vary, siteA, siteB)
					n := start(t, o, c)
					o.sent.Store(0)
					visit := func() {
						for _, site := range []string{first, siteA, otherSite, siteB, "", siteA} {
							got := n.get(root+"/a", "Origin", site).want(t, 200, data)
							if site == otherSite {
								site = ""
							}
							got.wantSite(t, site)
							if site != "" && n.get(root+"/a", "Origin", site, "Range", "bytes=1-2").wantSite(t, site).header.Get("Vary") != "Origin" && vary != "" {
								t.Fatal("an answer for one site does not say that it varies")
							}
						}
					}
					visit()
					if n.origin.HasKeys() || vary == "" {
						n.wantChunks(2)
						if o.sent.Load() > 2*kib+10 {
							t.Fatalf("the origin sent %d bytes", o.sent.Load())
						}
					}
					if lifetime != "no-cache" {
						o.taken()
						visit()
						o.wantRanges(t)
					}
					n.stop()
				}
			}
		}
	})
}

func TestCORSAnswersOutlastTheOriginAndFollowItsRules(t *testing.T) {
	withEachOrigin(t, func(t *testing.T, o *fakeOrigin, c Config, root string) {
		data := o.put("/media/films/a", kib)
		o.allowing("", siteA)
		n := start(t, o, c)
		preflight := func() reply { return n.do("OPTIONS", root+"/a", "Origin", siteA, cors.RequestMethod, "GET") }
		outdate := func() { n.send(n.newRequest("PURGE", n.adminURL+root+"/other")).wantStatus(t, 200) }
		n.get(root + "/a")
		n.get(root+"/a", "Origin", siteA).wantSite(t, siteA)
		preflight().wantStatus(t, 204)

		o.handle(func(w http.ResponseWriter, r *http.Request) { w.WriteHeader(501) })
		outdate()
		n.get(root+"/a", "Origin", siteA).want(t, 200, data).wantSite(t, siteA)
		n.get(root+"/a", "Origin", siteA, "Range", "bytes=5000-").wantStatus(t, 416).wantSite(t, siteA)
		n.get(root+"/a", "Origin", siteB).want(t, 200, data).wantSite(t, "")
		preflight().wantStatus(t, 204)

		o.allowing("", siteB)
		outdate()
		n.get(root+"/a", "Origin", siteA).want(t, 200, data).wantSite(t, "")
		n.get(root+"/a", "Origin", siteB).want(t, 200, data).wantSite(t, siteB)
		preflight().wantStatus(t, 403)
	})
}

func TestAPreflightNeedsNoTokenAndLearnsOnlyTheRules(t *testing.T) {
	withEachOrigin(t, func(t *testing.T, o *fakeOrigin, c Config, root string) {
		c.Token = clientToken
		o.allowing("", siteA)
		n := start(t, o, c)
		preflight := func(site, method, headers string) reply {
			return n.do("OPTIONS", root+"/a", "Origin", site, cors.RequestMethod, method, cors.RequestHeaders, headers, "Cookie", "a=b")
		}
		for range 2 {
			preflight(siteA, "GET", "authorization,range").want(t, 204, nil).wantSite(t, siteA).
				wantHeader(t, "Access-Control-Allow-Headers", "authorization,range").wantHeader(t, "X-Private", "")
			preflight(siteA, "GET", "forbidden").wantStatus(t, 403).wantSite(t, "")
			preflight(siteB, "GET", "authorization,range").wantStatus(t, 403).wantSite(t, "")
		}
		n.do("OPTIONS", root+"/a", "Origin", siteA).wantStatus(t, 401)
		n.get(root+"/a", "Origin", siteA).wantStatus(t, 401)
		if n.origin.HasKeys() {
			preflight(siteA, "PUT", "").wantStatus(t, 403)
		}
		requests := o.taken()
		hasCredentials := func(r *http.Request) bool { return cmp.Or(r.Header.Get("Authorization"), r.Header.Get("Cookie")) != "" }
		if len(requests) != 3 || slices.ContainsFunc(requests, hasCredentials) {
			t.Errorf("the origin got %d requests, or one with credentials", len(requests))
		}
	})
}

func TestNoPageReadsABucketThroughANodeThatSignsForAnyone(t *testing.T) {
	o := newOrigin(t)
	o.put("/media/films/a", kib)
	o.allowing("", "*")
	n := start(t, o, bucketConfig(o))
	for _, site := range []string{siteA, siteA, "null"} {
		n.get("/a", "Origin", site).wantSite(t, "")
		n.get("/a", "Origin", site, "Cache-Control", "no-store").wantSite(t, "")
	}
	n.get("/a", "Origin", "http://localhost:3000").wantSite(t, "http://localhost:3000")
	n.restart(func(c *Config) { c.Public = true }).get("/a", "Origin", siteA).wantSite(t, siteA)
}

func TestListingsAndProbesHaveTheBucketsCORSAnswer(t *testing.T) {
	o := newOrigin(t)
	o.objects["/media"] = object{data: []byte("<ListBucketResult/>")}
	o.allowing("", siteA)
	for _, path := range []string{"/media?prefix=films/", "/media?delimiter=/", "/media?location"} {
		n := start(t, o, s3Config(o))
		n.do("OPTIONS", path, "Origin", siteA, cors.RequestMethod, "GET").wantStatus(t, 204).wantSite(t, siteA)
		n.get(path, "Origin", siteA).wantStatus(t, 200).wantSite(t, siteA).wantHeader(t, "Vary", "Origin")
		n.get(path, "Origin", siteB).wantStatus(t, 200).wantSite(t, "")
	}
}

func TestAHitFromANewSiteOutlastsAnOriginThatHangs(t *testing.T) {
	o, n, data := startWithObject(t, Config{OriginTimeout: time.Hour}, kib)
	n.get("/a")
	o.taken()
	o.handle(func(_ http.ResponseWriter, r *http.Request) { stall(r) })
	for range 3 {
		n.send(n.newRequest("GET", n.url+"/a", "Origin", siteA)).want(t, 200, data).wantSite(t, "")
	}
	eventually(t, "the origin is asked", func() bool { return len(o.taken()) == 1 })
}
