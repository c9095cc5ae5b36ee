package proxy

import (
	"bytes"
	"crypto/x509"
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// fakeHub redirects /a to a blob on a second server, with a signature that is good for one request.
type fakeHub struct {
	*fakeOrigin
	cdn *fakeOrigin

	state sync.Mutex
	blob  string
	// header goes with the redirect.
	header http.Header
	// refuse, unless nil, reports whether it has answered in place of the redirect.
	refuse     func(http.ResponseWriter, *http.Request) bool
	signatures int
	valid      map[string]bool
}

func newHub(t *testing.T, redirectHeaders ...string) *fakeHub {
	h := &fakeHub{fakeOrigin: newOrigin(t), cdn: newOrigin(t), header: headerOf(redirectHeaders), valid: map[string]bool{}}
	h.handle(h.redirect)
	h.cdn.handle(h.serveBlob)
	return h
}

func (h *fakeHub) redirect(w http.ResponseWriter, r *http.Request) {
	h.state.Lock()
	defer h.state.Unlock()
	if h.refuse != nil && h.refuse(w, r) {
		return
	}
	h.signatures++
	signature := fmt.Sprintf("SIGNED%d", h.signatures)
	h.valid[signature] = true
	maps.Copy(w.Header(), h.header)
	redirect(w, http.StatusFound, h.cdn.URL+h.blob+"?sig="+signature)
}

func redirect(w http.ResponseWriter, status int, location string) {
	w.Header().Set("Location", location)
	w.WriteHeader(status)
}

func (h *fakeHub) serveBlob(w http.ResponseWriter, r *http.Request) {
	signature := r.URL.Query().Get("sig")
	h.state.Lock()
	valid := h.valid[signature]
	delete(h.valid, signature)
	h.state.Unlock()
	if !valid {
		w.Header().Set("Cache-Control", "max-age=3600")
		w.WriteHeader(http.StatusForbidden)
		return
	}
	w.Header().Set("Content-Location", r.URL.String())
	w.Header().Set("X-Served-Url", r.URL.String())
	h.cdn.serve(w, r)
}

// publish points the redirect at a new blob.
func (h *fakeHub) publish(blob string, size int, headers ...string) []byte {
	h.change(func() { h.blob = blob })
	return h.cdn.put(blob, size, append([]string{"Cache-Control", "public, max-age=3600"}, headers...)...)
}

func (h *fakeHub) change(change func()) {
	h.state.Lock()
	defer h.state.Unlock()
	change()
}

func (h *fakeHub) start(t *testing.T, c Config) *testNode {
	c.FollowRedirects = []string{h.cdn.Listener.Addr().String()}
	return start(t, h.fakeOrigin, c)
}

// wantSentAtMost checks the bytes of bodies since the last check.
func (o *fakeOrigin) wantSentAtMost(t *testing.T, most int) {
	t.Helper()
	if sent := o.sent.Swap(0); sent > int64(most) {
		t.Fatalf("the server sent %d bytes; want at most %d", sent, most)
	}
}

// logTo gives a node a log and an access log, in files beside its store.
func logTo(t *testing.T, c Config) Config {
	c.Dir = t.TempDir()
	file := must(os.Create(filepath.Join(c.Dir, "log")))
	t.Cleanup(func() { _ = file.Close() })
	c.Logger = slog.New(slog.NewTextHandler(file, nil))
	c.AccessLog = filepath.Join(c.Dir, "access.csv")
	return c
}

// wantNowhere stops a node from logTo, and searches all that it wrote.
func (n *testNode) wantNowhere(secret string) {
	n.t.Helper()
	n.stop()
	_ = filepath.WalkDir(n.config.Dir, func(path string, entry fs.DirEntry, _ error) error {
		if !entry.IsDir() && bytes.Contains(must(os.ReadFile(path)), []byte(secret)) {
			n.t.Errorf("%s holds %s", path, secret)
		}
		return nil
	})
}

func TestARedirectsBodyIsCachedUnderTheClientsURL(t *testing.T) {
	h := newHub(t, "Cache-Control", "max-age=60")
	data := h.publish("/blob", 10*kib)
	n := h.start(t, logTo(t, Config{}))
	n.get("/a").want(t, 200, data).wantHeader(t, "Location", "").wantHeader(t, "Cache-Control", "max-age=60")
	n.get("/a").want(t, 200, data).wantCached(t, "hit")
	n.get("/a", "Range", "bytes=5-9").want(t, 206, data[5:10]).wantCached(t, "hit")
	h.wantRanges(t, "")
	h.cdn.Close()
	n.get("/b").wantStatus(t, 502)
	n.wantNowhere("SIGNED")
}

func TestNoRedirectReachesAnUnlistedHost(t *testing.T) {
	h, unlisted := newHub(t), newOrigin(t)
	n := h.start(t, logTo(t, Config{}))
	target := unlisted.URL + "/blob?sig=SIGNED"
	listed, other := h.cdn.Listener.Addr().String(), unlisted.Listener.Addr().String()
	for _, location := range []string{target, "//" + other + "/blob", "http://" + listed + "@" + other + "/", "http://u:p@" + listed + "/", "ftp://" + listed + "/"} {
		for _, status := range []int{301, 302, 303, 307, 308} {
			h.handle(func(w http.ResponseWriter, _ *http.Request) { redirect(w, status, location) })
			n.get("/a").wantStatus(t, status).wantHeader(t, "Location", location)
			n.do("HEAD", "/a").wantStatus(t, status)
		}
	}
	h.cdn.wantRanges(t)

	h.handle(h.redirect)
	h.cdn.handle(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Cache-Control", "public, max-age=3600")
		redirect(w, 301, "//"+other+"/blob?sig=SIGNED")
	})
	for range 2 {
		n.get("/a").wantStatus(t, 301).wantHeader(t, "Location", target).wantCached(t, "fwd=uri-miss")
	}
	unlisted.wantRanges(t)
	n.wantNowhere("SIGNED")
	log := string(must(os.ReadFile(filepath.Join(n.config.Dir, "log"))))
	if strings.Count(log, "add "+other+" to --follow-redirects") != 1 {
		t.Errorf("the log does not say once which host to list:\n%s", log)
	}
}

func TestOnlyReadsAreFollowedAndOnlyWithTheFlag(t *testing.T) {
	h := newHub(t)
	h.start(t, Config{}).do("POST", "/a").wantStatus(t, 302)
	start(t, h.fakeOrigin, Config{}).get("/a").wantStatus(t, 302)
	h.cdn.wantRanges(t)
}

func TestARedirectFromHTTPSToHTTPIsNotFollowed(t *testing.T) {
	h := newHub(t)
	secure := httptest.NewTLSServer(h.fakeOrigin)
	defer secure.Close()
	roots := x509.NewCertPool()
	roots.AddCert(secure.Certificate())
	h.start(t, Config{Origin: secure.URL, OriginRoots: roots}).get("/a").wantStatus(t, 302)
	h.cdn.wantRanges(t)
}

func TestALoopOfRedirectsEnds(t *testing.T) {
	h := newHub(t)
	h.handle(func(w http.ResponseWriter, _ *http.Request) { redirect(w, 302, "/a") })
	h.start(t, Config{}).get("/a").wantStatus(t, 502)
	h.wantRanges(t, "", "", "", "", "", "")
}

func TestARedirectWithinTheOriginStaysBelowItsPath(t *testing.T) {
	o := newOrigin(t)
	data := o.put("/public/b", kib)
	o.put("/secret", kib)
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/public/a" {
			redirect(w, 307, r.URL.Query().Get("to"))
		} else {
			o.serve(w, r)
		}
	})
	n := start(t, o, Config{Origin: o.URL + "/public", FollowRedirects: []string{o.Listener.Addr().String()}})
	n.get("/a?to=b", "Authorization", "Bearer alice").want(t, 200, data)
	if o.taken()[1].Header.Get("Authorization") != "Bearer alice" {
		t.Error("the origin's own second hop lacks the credentials")
	}
	for _, to := range []string{"/secret", "../secret", "/public/%252e%252e/secret", o.URL + "/secret"} {
		n.get("/a?to="+to).wantStatus(t, 307)
		o.wantRanges(t, "")
	}
}

func TestCredentialsGoToNoOtherServer(t *testing.T) {
	secrets := []string{"Authorization", "Bearer SECRET", "Cookie", "id=SECRET", "X-Odd", "SECRET", "Referer", "/?SECRET"}
	for name, c := range map[string]Config{
		"http":  {},
		"token": {Token: "SECRET"},
		"s3":    {Origin: "s3://bucket", S3AccessKey: "SECRET", S3SecretKey: "SECRET", S3SessionToken: "SECRET"},
	} {
		h := newHub(t)
		data := h.put("/bucket/back", kib)
		h.refuse = func(w http.ResponseWriter, r *http.Request) bool {
			if r.URL.Path == "/bucket/back" {
				h.serve(w, r)
			}
			return r.URL.Path == "/bucket/back"
		}
		h.cdn.handle(func(w http.ResponseWriter, _ *http.Request) { redirect(w, 302, h.URL+"/bucket/back") })
		if name == "s3" {
			c.S3Endpoint = h.URL
		}
		h.start(t, c).get("/a", secrets...).want(t, 200, data)
		home := h.taken()
		if !strings.Contains(fmt.Sprint(home[0].Header), "SECRET") {
			t.Errorf("%s: the origin got no credentials", name)
		}
		for _, r := range []*http.Request{h.cdn.taken()[0], home[1]} {
			if strings.Contains(fmt.Sprint(r.Header, r.URL), "SECRET") {
				t.Errorf("%s: after leaving the origin, a request has %v", name, r.Header)
			}
		}
	}
}

func TestAnExpiredSignatureIsRenewedInMidDownload(t *testing.T) {
	h := newHub(t)
	data := h.publish("/blob", 10*kib)
	var requests atomic.Int32
	h.cdn.handle(func(w http.ResponseWriter, r *http.Request) {
		switch requests.Add(1) {
		case 1:
			h.serveBlob(intercepted{w, func(p []byte) (int, error) {
				_, _ = w.Write(p[:3*kib])
				_ = http.NewResponseController(w).Flush()
				panic(http.ErrAbortHandler)
			}}, r)
		case 2:
			w.WriteHeader(http.StatusForbidden)
		default:
			h.serveBlob(w, r)
		}
	})
	h.start(t, Config{}).get("/a").want(t, 200, data)
	h.wantRanges(t, "", "bytes=3072-10239", "bytes=3072-10239")
}

func TestALaterHopsErrorIsNotCached(t *testing.T) {
	h := newHub(t, "Cache-Control", "max-age=60")
	data := h.publish("/blob", kib)
	h.cdn.handle(func(w http.ResponseWriter, r *http.Request) {
		r.URL.RawQuery = ""
		h.serveBlob(w, r)
	})
	n := h.start(t, Config{})
	n.get("/a").wantStatus(t, 403)
	h.cdn.handle(h.serveBlob)
	n.get("/a").want(t, 200, data)
}

func TestARedirectThatIsNotFreshForAllIsAskedForEachTime(t *testing.T) {
	for _, headers := range [][]string{
		{}, {"Cache-Control", "no-store"}, {"Cache-Control", "private, max-age=60"}, {"Cache-Control", "max-age=60", "Age", "60"},
		{"Cache-Control", "max-age=60", "Set-Cookie", "id=1"}, {"Cache-Control", "max-age=60", "Vary", "Authorization, User-Agent"},
	} {
		h := newHub(t, headers...)
		data := h.publish("/blob", 10*kib, "Set-Cookie", "cdn=1")
		h.cdn.handle(func(w http.ResponseWriter, r *http.Request) {
			r.Header.Del("If-None-Match")
			h.serveBlob(w, r)
		})
		n := h.start(t, Config{})
		n.get("/a").want(t, 200, data).wantHeader(t, "Set-Cookie", "")
		n.get("/a", "User-Agent", "other").want(t, 200, data)
		n = n.restart(nil)
		n.get("/a").want(t, 200, data)
		h.wantRanges(t, "", "bytes=0-0", "bytes=0-0")
		h.cdn.wantSentAtMost(t, len(data)+2)
	}
}

func TestWhatTheLastHopForbidsIsNotStored(t *testing.T) {
	for _, directive := range []string{"no-store", "private"} {
		h := newHub(t, "Cache-Control", "max-age=60")
		data := h.publish("/blob", kib, "Cache-Control", directive)
		n := h.start(t, Config{})
		n.get("/a").want(t, 200, data)
		n.wantChunks(0)
	}
}

// A server that makes its ETags from a time and a size can give two files the same.
func TestARedirectThatMovesBringsTheNewFile(t *testing.T) {
	for _, tags := range [][2]string{{`"1"`, `"2"`}, {`"same"`, `"same"`}} {
		h := newHub(t)
		old := h.publish("/old", 4*kib, "ETag", tags[0])
		n := h.start(t, Config{})
		n.get("/a").want(t, 200, old)
		moved := h.publish("/new", 4*kib, "ETag", tags[1])
		n.get("/a").want(t, 200, moved)
		n.wantChunks(4)
	}
}

func TestAHubsClientSeesTheFilesMetadataAndNoXet(t *testing.T) {
	for _, refusal := range []int{0, 403, 405} {
		h := newHub(t, "X-Repo-Commit", "one", "X-Linked-Etag", `"sha"`, "X-Linked-Size", "4096",
			"X-Xet-Hash", "hash", "Link", `<https://hub.example/token>; rel="xet-auth"`)
		data := h.publish("/blob", 4*kib)
		h.cdn.handle(func(w http.ResponseWriter, r *http.Request) {
			if refusal != 0 && r.Method == http.MethodHead {
				w.WriteHeader(refusal)
			} else {
				h.serveBlob(w, r)
			}
		})
		n := h.start(t, Config{})
		for _, commit := range []string{"one", "two"} {
			h.change(func() { h.header.Set("X-Repo-Commit", commit) })
			for _, r := range []reply{n.do("HEAD", "/a").want(t, 200, nil), n.get("/a").want(t, 200, data)} {
				r.wantHeader(t, "X-Repo-Commit", commit).wantHeader(t, "X-Linked-Etag", `"sha"`).wantHeader(t, "X-Linked-Size", "4096").
					wantHeader(t, "Content-Length", "4096").wantHeader(t, "X-Xet-Hash", "").wantHeader(t, "Link", "")
			}
		}
		h.cdn.wantSentAtMost(t, len(data)+2)
	}
}

func TestOnlyFilesTooLargeForHTTPKeepXet(t *testing.T) {
	h := newHub(t, "X-Linked-Size", "50000000001", "X-Xet-Hash", "large")
	h.publish("/blob", kib)
	n := h.start(t, Config{})
	n.do("HEAD", "/a").wantHeader(t, "X-Xet-Hash", "large")
	h.handle(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json; charset=utf-8")
		_, _ = w.Write([]byte(`[{"size":7,"xetHash":"small"},{"size":50000000001,"xetHash":"large"}]`))
	})
	n.get("/api/models/a/b/tree/main").want(t, 200, []byte(`[{"size":7},{"size":50000000001,"xetHash":"large"}]`))
	if !bytes.Contains(n.get("/a/b/resolve/main/list.json").body, []byte("small")) {
		t.Error("a file that looks like a listing was changed")
	}
}
