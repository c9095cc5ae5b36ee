package proxy

import (
	"context"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

const slowDown = "<Error><Code>SlowDown</Code><Message>Please reduce your request rate.</Message></Error>"

// refusing has the origin answer with an error, for some time from its next request on.
func (o *fakeOrigin) refusing(during time.Duration, status int, body string, headers ...string) {
	end := sync.OnceValue(func() time.Time { return time.Now().Add(during) })
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		if time.Now().After(end()) {
			o.serve(w, r)
			return
		}
		for name, values := range headerOf(headers) {
			w.Header()[name] = values
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	})
}

func TestADownloadOutlastsHalfASecondOfRefusals(t *testing.T) {
	for _, status := range []int{503, 429} {
		t.Run(http.StatusText(status), func(t *testing.T) {
			t.Parallel()
			o, n, data := halfCached(t)
			o.refusing(time.Second/2, status, "")
			n.get("/a").want(t, 200, data)
		})
	}
}

func TestAFirstRequestOutlastsASlowDown(t *testing.T) {
	for name, c := range map[string]struct {
		status  int
		bucket  bool
		request []string
	}{
		"from a server":   {status: 503},
		"from a bucket":   {status: 503, bucket: true},
		"passing through": {status: 503, request: []string{"Cache-Control", "no-store"}},
		"as 429":          {status: 429},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := newOrigin(t)
			config, path := Config{}, "/a"
			if c.bucket {
				config, path = bucketConfig(o), "/media/films/a"
			}
			data := o.put(path, 2*kib)
			o.refusing(time.Second/2, c.status, slowDown)
			start(t, o, config).get("/a", c.request...).want(t, 200, data)
		})
	}
}

func TestWhatIsNotWorthAnotherTryIsPassedOnAtOnce(t *testing.T) {
	o, n, _ := startWithObject(t, Config{}, kib)
	page := strings.Repeat("down for repairs ", 200)
	o.refusing(time.Hour, 503, page)
	n.get("/a").want(t, 503, []byte(page))
	o.refusing(time.Hour, 429, "", "Retry-After", "3600")
	n.get("/a").wantStatus(t, 429).wantHeader(t, "Retry-After", "3600")
	o.refusing(time.Hour, 503, slowDown)
	n.do("POST", "/a").want(t, 503, []byte(slowDown))
	o.wantRanges(t, "", "", "")
}

func TestWhatIsStaleStandsInForASlowDownAtOnce(t *testing.T) {
	o, n, data := startWithObject(t, Config{}, kib, "Cache-Control", "max-age=0, stale-if-error=60")
	n.get("/a")
	o.refusing(time.Hour, 503, slowDown)
	n.get("/a").want(t, 200, data)
	o.wantRanges(t, "", "")
}

func TestTheTriesEndWhenTheClientLeaves(t *testing.T) {
	o, n, _ := halfCached(t)
	o.refusing(time.Hour, 503, "", "Retry-After", "8")
	_, leave := n.begin("/a")
	o.awaitRequests(t, 1)
	leave()
	n.drain()
	o.wantRanges(t, "bytes=4096-8191")
}

func TestThePausesGrowWithinTheirBounds(t *testing.T) {
	for _, c := range []struct {
		retryAfter          string
		timeout, least, end time.Duration
	}{
		{"", time.Minute, 0, 10 * time.Second},
		{"soon", 3 * time.Second, 0, 3 * time.Second},
		{"2", time.Minute, 2 * time.Second, 10 * time.Second},
	} {
		synctest.Test(t, func(t *testing.T) {
			n := &node{ctx: t.Context(), config: Config{OriginTimeout: c.timeout}}
			began := time.Now()
			var tries []time.Duration
			response, err := n.fetchWithBackoff(t.Context(), inDownload, nil, func(context.Context, *http.Request) (*http.Response, error) {
				tries = append(tries, time.Since(began))
				return &http.Response{StatusCode: 503, Header: headerOf([]string{"Retry-After", c.retryAfter}), Body: http.NoBody}, nil
			})
			last := tries[len(tries)-1]
			if err != nil || response.StatusCode != 503 || last > c.end || last < c.end-c.least {
				t.Fatalf("%+v: the tries came at %v, and then the error %v", c, tries, err)
			}
			_ = response.Body.Close()
			for i := range len(tries) - 2 {
				step := min(100*time.Millisecond<<i, 2*time.Second)
				if pause := tries[i+1] - tries[i] - c.least; pause < step/2 || pause > step {
					t.Errorf("%+v: the tries came at %v", c, tries)
				}
			}
		})
	}
}
