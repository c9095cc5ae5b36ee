package proxy

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// halfCached returns a node that has the first 4 of the 8 chunks of /a.
func halfCached(t *testing.T, headers ...string) (*fakeOrigin, *testNode, []byte) {
	t.Helper()
	o, n, data := startWithObject(t, Config{}, 8*kib, headers...)
	n.get("/a", "Range", "bytes=0-4095").want(t, 206, data[:4*kib])
	o.wantRanges(t, "bytes=0-4095")
	return o, n, data
}

// nginx 1065.
func TestABodyThatIsCutShortIsResumed(t *testing.T) {
	o, n, data := startWithObject(t, Config{}, 4*kib)
	o.cutting(1500, hangUp)
	n.get("/a").want(t, 200, data)
	o.wantRanges(t, "", "bytes=1500-4095", "bytes=3000-4095")
}

// nginx 1065.
func TestABodyThatCannotBeResumedFailsVisibly(t *testing.T) {
	for name, fault := range map[string]func(*fakeOrigin){
		"no bytes": func(o *fakeOrigin) { o.cutting(0, hangUp) },
		"a stall":  func(o *fakeOrigin) { o.cutting(10, stall) },
		"no head":  func(o *fakeOrigin) { o.handle(func(_ http.ResponseWriter, r *http.Request) { stall(r) }) },
		"an error": func(o *fakeOrigin) { o.handle(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(503) }) },
		"a later range": func(o *fakeOrigin) {
			o.handle(func(w http.ResponseWriter, r *http.Request) {
				r.Header.Set("Range", "bytes=4097-")
				o.serve(w, r)
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o, n, data := halfCached(t)
			impatient := n.restart(func(c *Config) { c.OriginTimeout = 100 * time.Millisecond })
			fault(o)
			impatient.get("/a").wantCutShort(t, data)
			got := impatient.get("/a", "Range", "bytes=4096-")
			if got.status != 502 && got.status != 504 {
				t.Errorf("with nothing to send, the status is %d", got.status)
			}
			o.handle(nil)
			impatient.restart(func(c *Config) { c.OriginTimeout = 0 }).get("/a").want(t, 200, data).wantCached(t, "fwd=partial")
		})
	}
}

func TestAnOriginMayShortenOrWidenARange(t *testing.T) {
	for _, shift := range [][2]int{{0, 700}, {-300, 1 << 20}} {
		o, n, data := halfCached(t)
		o.handle(func(w http.ResponseWriter, r *http.Request) {
			var from int
			_, _ = fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-", &from)
			r.Header.Set("Range", fmt.Sprintf("bytes=%d-%d", from+shift[0], from+shift[1]))
			o.serve(w, r)
		})
		n.get("/a").want(t, 200, data)
	}
}

// nginx 911, and nginx-s3-gateway 188.
func TestNeitherASmallRangeNorARefreshFetchesTheWhole(t *testing.T) {
	o, n, data := startWithObject(t, Config{}, 90*kib, "Cache-Control", "no-cache")
	for range 3 {
		n.get("/a", "Range", "bytes=50000-50009").want(t, 206, data[50000:50010])
	}
	data = o.put("/a", 90*kib, "Cache-Control", "no-cache")
	n.get("/a", "Range", "bytes=50000-50009").want(t, 206, data[50000:50010])
	if o.sent.Load() != 10+2*kib {
		t.Errorf("the origin sent %d bytes; want the first range, and one chunk of each version", o.sent.Load())
	}
}

func TestAnObjectThatChangesIsNeverMixed(t *testing.T) {
	const old, newer = "Wed, 01 Jan 2020 00:00:00 GMT", "Thu, 02 Jan 2020 00:00:00 GMT"
	for _, ignored := range [][]string{nil, {"If-Match", "If-Unmodified-Since"}, {"If-Match", "If-Unmodified-Since", "Range"}} {
		for name, c := range map[string]struct {
			before, after []string
			size          int
		}{
			"tag":      {size: 8 * kib},
			"date":     {[]string{"ETag", "", "Last-Modified", old}, []string{"ETag", "", "Last-Modified", newer}, 8 * kib},
			"size":     {nil, []string{"ETag", `"v1"`}, 9 * kib},
			"encoding": {nil, []string{"ETag", `"v1"`, "Content-Encoding", "br"}, 8 * kib},
			"privacy":  {nil, []string{"ETag", `"v1"`, "Cache-Control", "private"}, 8 * kib},
		} {
			t.Run(fmt.Sprint(name, ignored), func(t *testing.T) {
				o, n, before := halfCached(t, c.before...)
				after := o.put("/a", c.size, c.after...)
				o.ignoring(ignored...)
				n.get("/a").wantCutShort(t, before)
				n.get("/a").want(t, 200, after)
			})
		}
	}
}

func TestAChangeThatIsFoundInTimeCostsTheClientNothing(t *testing.T) {
	o, n, _ := halfCached(t)
	data := o.put("/a", 6*kib)
	n.get("/a", "Range", "bytes=5000-").want(t, 206, data[5000:]).wantHeader(t, "ETag", `"v2"`)
}

// lan-cache-docker 3: every server of the origin has its own tag for the same bytes.
func TestTagsThatDifferBetweenResponses(t *testing.T) {
	o := newOrigin(t)
	data := content("same", 8*kib)
	var tags atomic.Int64
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", fmt.Sprintf(`"server-%d"`, tags.Add(1)))
		w.Header().Set("Cache-Control", "max-age=3600")
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(data))
	})
	n := start(t, o, Config{Policy: "glru"})
	n.get("/a").want(t, 200, data)
	n.get("/a").wantCutShort(t, data)
	// From now on the node asks before it sends.
	for range 4 {
		n.get("/a").want(t, 200, data)
	}
}

func TestChunksAreCombinedOnlyUnderAStrongValidator(t *testing.T) {
	for name, headers := range map[string][]string{
		"none":         {"ETag", ""},
		"a weak tag":   {"ETag", `W/"1"`, "Last-Modified", date(-time.Hour)},
		"a young date": {"ETag", "", "Last-Modified", date(time.Minute)},
	} {
		t.Run(name, func(t *testing.T) {
			o, n, _ := halfCached(t, headers...)
			data := o.put("/a", 8*kib, headers...)
			o.cutting(3000, hangUp)
			n.get("/a").wantCutShort(t, data)
			n.wantChunks(0)
			o.handle(nil)
			data = o.put("/a", 8*kib, headers...)
			n.get("/a").want(t, 200, data)
			n.get("/a", "Range", "bytes=5000-").want(t, 206, data[5000:]).wantCached(t, "hit")
			o.wantRanges(t, "", "")
		})
	}
}

// lancachenet/monolithic 163.
func TestAnOriginThatAnswersARangeWithTheWhole(t *testing.T) {
	o, n, data := halfCached(t)
	o.ignoring("Range")
	n.get("/a", "Range", "bytes=6500-6600").want(t, 206, data[6500:6601])
	n.get("/a").want(t, 200, data)
	o.wantRanges(t, "bytes=6144-7167", "bytes=4096-6143")
	n.get("/a?cold", "Range", "bytes=3000-5000").want(t, 206, data[3000:5001])
	n.get("/a?cold").want(t, 200, data)
	n.get("/a?cold").want(t, 200, data).wantCached(t, "hit")
}

// radosgw does all this.
func TestAnOriginThatBreaksTheRulesForRanges(t *testing.T) {
	for _, control := range []string{"max-age=60", "no-store"} {
		o, n, data := startWithObject(t, Config{}, 3*kib, "Cache-Control", control)
		o.put("/empty", 0, "Cache-Control", control)
		o.handle(func(w http.ResponseWriter, r *http.Request) {
			r.Header.Del("If-Range")
			if r.URL.Path == "/empty" && r.Header.Get("Range") != "" {
				w.WriteHeader(416)
				return
			}
			o.serve(w, r)
		})
		n.get("/a", "Range", "bytes=2000-", "If-Range", `"other"`).want(t, 200, data)
		n.get("/empty", "Range", "bytes=0-").wantStatus(t, 416).wantHeader(t, "Content-Range", "bytes */0")
		n.get("/empty").want(t, 200, nil)
	}
}

// lancachenet/monolithic 214.
func TestADamagedChunkIsFetchedAgain(t *testing.T) {
	for name, harm := range map[string]func(path string) error{
		"changed": func(path string) error { return os.WriteFile(path, content("other", kib), 0o600) },
		"cut":     func(path string) error { return os.Truncate(path, 10) },
		"removed": os.Remove,
	} {
		t.Run(name, func(t *testing.T) {
			o, n, data := startWithObject(t, Config{}, 4*kib)
			n.get("/a")
			// A check of an old file is remembered, which must not hide what happens to it next.
			path := n.chunkFiles()[2]
			_ = os.Chtimes(path, time.Time{}, time.Now().Add(-time.Hour))
			n.get("/a")
			if err := harm(path); err != nil {
				t.Fatal(err)
			}
			n.get("/a").want(t, 200, data)
			n.get("/a").want(t, 200, data).wantCached(t, "hit")
			o.wantRanges(t, "", "bytes=2048-3071")
			if n.metric("damaged_chunks_total") != 1 {
				t.Error("the damage was not counted")
			}
		})
	}
}

// trafficserver 13475, and lancachenet/monolithic 214.
func TestAPurgeTakesEveryChunkPastAGapOrDamage(t *testing.T) {
	o := newOrigin(t)
	o.put("/a b", 50*kib)
	o.put("/other", kib)
	n := start(t, o, Config{})
	for _, span := range []string{"0-1023", "20480-22527", "-1"} {
		n.get("/a%20b?v=1", "Range", "bytes="+span)
	}
	_ = os.Truncate(n.chunkFiles()[0], 1)
	n.get("/other")
	n.send(n.newRequest("PURGE", n.adminURL+"/a%20b?v=1")).want(t, 200, []byte(`{"object":"/a%20b?v=1","purged_chunks":4,"purged_objects":1}`+"\n"))
	n.wantChunks(1)
	data := o.put("/a b", 50*kib)
	n.restart(nil).get("/a%20b?v=1", "Range", "bytes=-1").want(t, 206, data[len(data)-1:])
}

func TestWhatWasOnItsWayDuringAPurgeIsNotStored(t *testing.T) {
	for _, duringBody := range []bool{false, true} {
		o, n, data := startWithObject(t, Config{}, 4*kib)
		purge := func(*http.Request) { n.index.purge("/a") }
		o.handle(func(w http.ResponseWriter, r *http.Request) {
			purge(r)
			o.serve(w, r)
		})
		if duringBody {
			o.cutting(2*kib, purge)
		}
		n.get("/a").want(t, 200, data)
		n.wantChunks(0)
	}
}

// varnish-cache 2530.
func TestARangeOfACompressedBodyCountsEncodedBytes(t *testing.T) {
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, _ = packer.Write(content("text", 4*kib))
	_ = packer.Close()
	o := newOrigin(t)
	o.put("/a", 0, "Content-Encoding", "gzip")
	o.objects["/a"] = object{packed.Bytes(), o.objects["/a"].header}
	n := start(t, o, Config{})
	n.get("/a", "Range", "bytes=1500-2500").want(t, 206, packed.Bytes()[1500:2501]).wantHeader(t, "Content-Encoding", "gzip")
	n.get("/a").want(t, 200, packed.Bytes()).wantHeader(t, "Content-Encoding", "gzip")
	for _, r := range o.taken() {
		reply{header: r.Header}.wantHeader(t, "Accept-Encoding", "")
	}
}

// varnish-cache 4089.
func TestAnOriginThatStatesNoLength(t *testing.T) {
	o := newOrigin(t)
	data := content("stream", 6*kib)
	var broken atomic.Bool
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", `"1"`)
		w.Header().Set("Cache-Control", "max-age=60")
		_, _ = w.Write(data[:3*kib])
		_ = http.NewResponseController(w).Flush()
		if broken.Load() {
			hangUp(r)
		}
		_, _ = w.Write(data[3*kib:])
	})
	n := start(t, o, Config{})
	broken.Store(true)
	n.get("/a").wantCutShort(t, data)
	broken.Store(false)
	// It passes through once, after which its length is known.
	n.get("/a", "Range", "bytes=10-99999").want(t, 200, data)
	n.get("/a", "Range", "bytes=10-99999").want(t, 206, data[10:]).wantHeader(t, "Content-Range", "bytes 10-6143/6144")
	n.get("/a").want(t, 200, data).wantCached(t, "hit")
}

func TestADiskThatRefusesWritesMeansServingWithoutStoring(t *testing.T) {
	for _, buffers := range []int{0, 64} {
		for _, tag := range []string{`"strong"`, `W/"weak"`} {
			_, n, data := startWithObject(t, Config{}, 8*kib, "ETag", tag)
			n.index.buffers.total = buffers
			// No file can be made in a folder that has been removed, whoever asks.
			if os.Remove(filepath.Join(n.config.Dir, "chunks")) != nil {
				t.Skip("an open folder cannot be removed here")
			}
			for range 2 {
				n.get("/a").want(t, 200, data)
			}
			if n.metric("disk_errors_total") == 0 || n.metric("stored_bytes") != 0 {
				t.Error("the metrics do not show the failure")
			}
		}
	}
}

func TestAFailureKeepsTheOriginsAddressFromTheClient(t *testing.T) {
	o := newOrigin(t)
	n := start(t, o, Config{})
	o.handle(func(_ http.ResponseWriter, r *http.Request) { hangUp(r) })
	for _, method := range []string{"GET", "POST"} {
		got := n.do(method, "/a").wantStatus(t, 502)
		if strings.Contains(string(got.body), "127.0.0.1") {
			t.Errorf("the body is %q", got.body)
		}
	}
}

func TestAStopLetsAResponseFinish(t *testing.T) {
	o, n, data := startWithObject(t, Config{}, 4*kib)
	o.cutting(2*kib, func(*http.Request) {
		eventually(t, "the node takes no more", func() bool { return n.send(n.newRequest("GET", n.adminURL+"/healthz")).err != nil })
	})
	body := n.open("/a")
	n.stop()
	got, err := io.ReadAll(body)
	reply{200, nil, got, err}.want(t, 200, data)
}

// The variants have one date, and so one validator. With no Vary, the origin is at fault.
func TestALengthThatWasLearnedNeverCutsAnotherBody(t *testing.T) {
	for _, vary := range []string{"Accept-Language", ""} {
		o := newOrigin(t)
		bodies := map[string][]byte{"en": content("en", 3*kib), "de": content("de", 5*kib)}
		o.handle(func(w http.ResponseWriter, r *http.Request) {
			maps.Copy(w.Header(), headerOf([]string{"Last-Modified", "Wed, 01 Jan 2020 00:00:00 GMT", "Vary", vary}))
			_ = http.NewResponseController(w).Flush()
			_, _ = w.Write(bodies[r.Header.Get("Accept-Language")])
		})
		n := start(t, o, Config{})
		n.get("/a", "Accept-Language", "en").want(t, 200, bodies["en"])
		if vary == "" {
			n.get("/a", "Accept-Language", "de").wantCutShort(t, bodies["de"])
		}
		n.get("/a", "Accept-Language", "de").want(t, 200, bodies["de"])
	}
}

func TestOneClientsRefusalCostsOthersNothing(t *testing.T) {
	o, n, data := halfCached(t, "Cache-Control", "public, max-age=3600")
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") == "expired" {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		o.serve(w, r)
	})
	n.get("/a", "Authorization", "expired", "Range", "bytes=-10").wantStatus(t, 403)
	n.get("/a", "Authorization", "expired").wantStatus(t, 403)
	n.get("/a").want(t, 200, data).wantCached(t, "fwd=partial")
}

func TestTheWholeForARangeOfTheWholeIsNoIgnoredRange(t *testing.T) {
	for value, want := range map[string]bool{"": false, "bytes=0-": false, "bytes=0-1023": false, "bytes=0-9": true, "bytes=1-": true} {
		s, _ := newStream(headerOf([]string{"Range", value}), &http.Response{StatusCode: 200, ContentLength: 100}, time.Now())
		if s.ignoredRange != want {
			t.Errorf("for %q, got %v", value, s.ignoredRange)
		}
	}
}

func TestAClientOfHTTP10CanTellABodyThatWasCutShort(t *testing.T) {
	o := newOrigin(t)
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, "the start")
		_ = http.NewResponseController(w).Flush()
		hangUp(r)
	})
	n := start(t, o, Config{})
	conn := must(net.Dial("tcp", strings.TrimPrefix(n.url, "http://")))
	defer conn.Close()
	_, _ = io.WriteString(conn, "GET /a HTTP/1.0\r\n\r\n")
	if got, err := io.ReadAll(conn); err == nil {
		t.Errorf("%q ended like a whole response", got)
	}
}
