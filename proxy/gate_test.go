package proxy

import (
	"net/http"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

var (
	alice   = []string{"Authorization", "Bearer alice"}
	bob     = []string{"Authorization", "Bearer bob"}
	mallory = []string{"Authorization", "Bearer mallory"}
)

// allow has the hub refuse all but some values of a header.
func (h *fakeHub) allow(refusal http.HandlerFunc, name string, values ...string) {
	h.change(func() {
		h.refuse = func(w http.ResponseWriter, r *http.Request) bool {
			for _, value := range values {
				if r.Header.Get(name) == value {
					return false
				}
			}
			refusal(w, r)
			return true
		}
	})
}

// answering gives a status that may be cached for an hour.
func answering(status int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Cache-Control", "public, max-age=3600")
		w.WriteHeader(status)
	}
}

// wantKeptOut asks for a path in every way, and checks that nothing of the object comes back.
func (n *testNode) wantKeptOut(path string, status int, who ...string) {
	t := n.t
	t.Helper()
	for _, way := range [][]string{
		{}, {"Range", "bytes=0-0"}, {"Range", "bytes=999999-"}, {"If-None-Match", "*"}, {"If-Match", `"other"`},
		{"Cache-Control", "max-stale, stale-if-error=9999"}, {"Cache-Control", "only-if-cached"},
	} {
		want := status
		if len(way) > 0 && way[1] == "only-if-cached" {
			want = 504
		}
		for _, method := range []string{"GET", "HEAD"} {
			r := n.do(method, path, append(way, who...)...).wantStatus(t, want).
				wantHeader(t, "Etag", "").wantHeader(t, "X-Repo-Commit", "").wantHeader(t, "Content-Range", "")
			if strings.Contains(r.header.Get("Cache-Status"), "stale") {
				t.Fatalf("Cache-Status tells that it is cached: %s", r.header.Get("Cache-Status"))
			}
		}
	}
}

func TestAGatedFileIsStoredOnceAndServedOnlyToThoseWhomTheOriginAccepts(t *testing.T) {
	for _, refusal := range []int{401, 403, 404} {
		h := newHub(t, "Cache-Control", "public, max-age=3600, stale-if-error=3600", "X-Repo-Commit", "one")
		data := h.publish("/blob", 10*kib)
		h.allow(answering(refusal), "Authorization", alice[1], bob[1])
		n := h.start(t, logTo(t, Config{StaleIfError: time.Hour}))
		n.get("/a").wantStatus(t, refusal)
		n.get("/a", alice...).want(t, 200, data)
		for range 2 {
			n.wantKeptOut("/a", refusal)
			n.wantKeptOut("/a", refusal, mallory...)
			n.get("/a", bob...).want(t, 200, data).wantHeader(t, "Cache-Control", "private, no-cache")
			n = n.restart(nil)
		}
		h.allow(answering(refusal), "Authorization", bob[1])
		n.wantKeptOut("/a", refusal, alice...)
		h.handle(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(503) })
		n.wantKeptOut("/a", 503, bob...)
		h.handle(h.redirect)

		listed := n.config.FollowRedirects
		n = n.restart(func(c *Config) { c.FollowRedirects = nil })
		n.wantKeptOut("/a", refusal)
		n.wantKeptOut("/a", refusal, alice...)
		n = n.restart(func(c *Config) { c.FollowRedirects = listed })
		n.get("/a", bob...).want(t, 200, data)
		h.cdn.wantSentAtMost(t, len(data))
		n.wantNowhere("Bearer")
	}
}

func TestAnyHeaderCanBeTheCredentialOfARedirect(t *testing.T) {
	for _, name := range []string{"Cookie", "X-Api-Key", "X-Odd"} {
		h := newHub(t, "Cache-Control", "max-age=3600")
		data := h.publish("/blob", 4*kib)
		h.allow(answering(404), name, "right")
		n := h.start(t, Config{})
		n.get("/a", name, "right").want(t, 200, data)
		n.wantKeptOut("/a", 404)
		n.wantKeptOut("/a", 404, name, "wrong")
		n.get("/a", name, "right").want(t, 200, data)
		h.cdn.wantSentAtMost(t, len(data))
	}
}

func TestAPageToSignInDoesNotEvictAGatedFile(t *testing.T) {
	h := newHub(t)
	data := h.publish("/blob", 4*kib)
	page := h.put("/login", 100, "Content-Type", "text/html", "ETag", `"page"`)
	h.allow(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/login" {
			h.serve(w, r)
		} else {
			redirect(w, 302, "/login")
		}
	}, "Authorization", alice[1])
	n := h.start(t, Config{})
	n.get("/a", alice...).want(t, 200, data)
	n.get("/a").want(t, 200, page)
	n.get("/a", alice...).want(t, 200, data)
	h.cdn.wantSentAtMost(t, len(data))
}

func TestThoseWhoWaitForAnothersFetchAreConfirmedInTheirOwnNames(t *testing.T) {
	h := newHub(t, "Cache-Control", "public, max-age=3600")
	data := h.publish("/blob", 10*kib)
	h.allow(answering(401), "Authorization", alice[1], bob[1])
	arrived, proceed := make(chan struct{}), make(chan struct{})
	holdFirst := sync.OnceFunc(func() {
		close(arrived)
		<-proceed
	})
	h.cdn.handle(func(w http.ResponseWriter, r *http.Request) {
		holdFirst()
		h.serveBlob(w, r)
	})
	n := h.start(t, Config{})
	var replies [4]reply
	var all sync.WaitGroup
	for i, who := range [][]string{alice, bob, mallory, nil} {
		all.Go(func() { replies[i] = n.send(n.newRequest("GET", n.url+"/a", who...)) })
		<-arrived
	}
	eventually(t, "all have come", func() bool { return len(n.requestSlots) == len(replies) })
	close(proceed)
	all.Wait()
	replies[0].want(t, 200, data)
	replies[1].want(t, 200, data)
	replies[2].want(t, 401, nil)
	replies[3].want(t, 401, nil)
	n.wantChunks(10)
}

func TestATokenRevokedInMidDownloadEvictsNothing(t *testing.T) {
	h := newHub(t)
	data := h.publish("/blob", 10*kib)
	n := h.start(t, Config{})
	n.get("/a", append(alice, "Range", "bytes=0-4095")...).want(t, 206, data[:4*kib])
	var requests atomic.Int32
	h.handle(func(w http.ResponseWriter, r *http.Request) {
		if requests.Add(1) > 1 {
			http.NotFound(w, r)
		} else {
			h.redirect(w, r)
		}
	})
	n.get("/a", bob...).wantCutShort(t, data)
	n.wantChunks(4)
}

func TestAPublicFileIsAPlainHitOnceAnyoneHasBeenGivenIt(t *testing.T) {
	h := newHub(t, "Cache-Control", "max-age=3600")
	data := h.publish("/blob", 4*kib)
	n := h.start(t, Config{})
	n.get("/a", alice...).want(t, 200, data)
	n.get("/a").want(t, 200, data).wantCached(t, "fwd=stale; fwd-status=304")
	n.get("/a", bob...).want(t, 200, data).wantCached(t, "fwd=request; fwd-status=304")
	n.get("/a").want(t, 200, data).wantCached(t, "hit")
	h.cdn.wantSentAtMost(t, len(data))
}

func TestEachUserGetsTheirOwnPage(t *testing.T) {
	for _, tagged := range []bool{true, false} {
		o := newOrigin(t)
		o.handle(func(w http.ResponseWriter, r *http.Request) {
			who := r.Header.Get("Cookie")
			w.Header().Set("Vary", "Cookie")
			if tagged {
				w.Header().Set("Etag", `"`+who+`"`)
			}
			http.ServeContent(w, r, "", time.Unix(1e9, 0), strings.NewReader("for "+who))
		})
		n := start(t, o, Config{FollowRedirects: []string{"cdn.example"}})
		for _, who := range []string{"", "u=1", "u=2", "", "u=2", "u=1"} {
			n.get("/me", "Cookie", who).want(t, 200, []byte("for "+who))
		}
	}
}

func TestWithoutTheFlagWhatATokenFetchesIsNotStored(t *testing.T) {
	_, n, data := startWithObject(t, Config{}, kib)
	n.get("/a", alice...).want(t, 200, data)
	n.wantChunks(0)
}

// requireSignatures has an origin refuse all but signatures that start with GOOD.
func requireSignatures(o *fakeOrigin, refusal int) {
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasPrefix(r.URL.Query().Get("sig"), "GOOD") {
			answering(refusal)(w, r)
			return
		}
		w.Header().Set("Content-Location", r.URL.String())
		o.serve(w, r)
	})
}

func TestASignatureLeftOutOfTheKeyIsStillChecked(t *testing.T) {
	for _, refusal := range []int{403, 404} {
		for _, validator := range [][]string{{}, {"ETag", "", "Last-Modified", "Mon, 01 Jan 2001 00:00:00 GMT"}, {"ETag", ""}} {
			c := logTo(t, Config{IgnoreQuery: []string{"sig", "expires"}, StaleIfError: time.Hour})
			o, n, data := startWithObject(t, c, 10*kib, append(validator, "Cache-Control", "public, max-age=3600")...)
			requireSignatures(o, refusal)
			n.get("/a?v=1").wantStatus(t, refusal)
			n.get("/a?sig=GOOD1&v=1&expires=1").want(t, 200, data)
			for range 2 {
				n.wantKeptOut("/a?v=1", refusal)
				n.wantKeptOut("/a?v=1&sig=bad", refusal)
				n.get("/a?v=1&sig=GOOD2").want(t, 200, data)
				n = n.restart(nil)
			}
			o.wantSentAtMost(t, len(data)+2)
			n = n.restart(func(c *Config) { c.IgnoreQuery = nil })
			n.wantKeptOut("/a?v=1", refusal)
			n.wantNowhere("GOOD")
		}
	}
}

func TestIgnoredArgumentsGoWithEveryFetchAndNotWithAPurge(t *testing.T) {
	o, n, data := startWithObject(t, Config{IgnoreQuery: []string{"sig"}}, 4*kib)
	requireSignatures(o, 403)
	n.get("/a?sig=GOOD1", "Range", "bytes=0-1023").want(t, 206, data[:kib])
	o.taken()
	n.get("/a?sig=GOOD2").want(t, 200, data)
	o.wantRanges(t, "bytes=0-0", "bytes=1024-4095")
	n.send(n.newRequest("PURGE", n.adminURL+"/a?sig=any")).wantStatus(t, 200)
	n.wantChunks(0)
}

func TestARangeThatItsSignatureCoversIsServed(t *testing.T) {
	o, n, data := startWithObject(t, Config{IgnoreQuery: []string{"range"}}, 4*kib)
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Range") == "bytes="+r.URL.Query().Get("range") {
			o.serve(w, r)
		} else {
			w.WriteHeader(http.StatusForbidden)
		}
	})
	for range 2 {
		n.get("/a?range=0-1023", "Range", "bytes=0-1023").want(t, 206, data[:kib])
		n.get("/a?range=5-9", "Range", "bytes=5-9").want(t, 206, data[5:10])
	}
}

func TestArgumentsThatGateNothingGivePlainHits(t *testing.T) {
	for _, validator := range [][]string{{}, {"ETag", ""}} {
		o, n, data := startWithObject(t, Config{IgnoreQuery: []string{"utm_source"}}, 4*kib, validator...)
		n.get("/a?utm_source=mail").want(t, 200, data)
		for _, path := range []string{"/a?utm_source=feed", "/a"} {
			n.get(path).want(t, 200, data).wantCached(t, "hit")
		}
		asked := o.taken()
		if len(asked) != 2 || asked[0].RequestURI != "/a?utm_source=mail" || asked[1].RequestURI != "/a" {
			t.Errorf("the origin got %d requests; want one with the argument, and one without", len(asked))
		}
		o.wantSentAtMost(t, len(data)+1)
	}
}

func TestASignedRequestDoesNotRenewAFileThatIsNoLongerPublic(t *testing.T) {
	o, n, data := startWithObject(t, Config{IgnoreQuery: []string{"sig"}}, 4*kib)
	o.aged(3600)
	n.get("/a").want(t, 200, data)
	requireSignatures(o, 403)
	n.get("/a?sig=GOOD").want(t, 200, data)
	n.wantKeptOut("/a", 403)
}

// The sample was written by a node, and must never change. Its origin is a port that is never asked.
func TestAStoreOfVersion2Opens(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/store-2")); err != nil {
		t.Fatal(err)
	}
	n := start(t, nil, Config{Origin: "http://127.0.0.1:1", Dir: dir})
	n.wantChunks(4)
	cached := []string{"Cache-Control", "only-if-cached"}
	n.get("/open.bin", cached...).want(t, 200, content(`"v1"`, kib+7))
	n.get("/gated.bin", cached...).wantStatus(t, 504)
}
