//go:build servers

package servers

import (
	"bytes"
	"context"
	"fmt"
	"hash/crc32"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// hangingOrigin serves what is below /fresh. For all else it hangs: at once, or after the start of a body.
func hangingOrigin(fresh []byte, inBody bool) *httptest.Server {
	return httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", `"1"`)
		w.Header().Set("Cache-Control", "max-age=3600")
		if strings.HasPrefix(r.URL.Path, "/fresh") {
			http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(fresh))
			return
		}
		if inBody {
			w.Header().Set("Content-Length", strconv.Itoa(4*mib))
			_, _ = w.Write(fresh[:10_000])
			_ = http.NewResponseController(w).Flush()
		}
		<-r.Context().Done()
	}))
}

func TestFreshObjectsAreServedWhileTheOriginHangs(t *testing.T) {
	// The policy lru makes room for every miss.
	for descriptors, policy := range map[int]string{1024: "dqn", 8192: "lru"} {
		var all sync.WaitGroup
		for _, inBody := range []bool{false, true} {
			for _, patience := range []time.Duration{time.Second, time.Hour} {
				name := fmt.Sprintf("descriptors=%d,inBody=%t,patience=%v", descriptors, inBody, patience)
				// These cases mostly wait, so they share one minute however few the cores are.
				all.Go(func() { t.Run(name, func(t *testing.T) { rideOutHang(t, descriptors, inBody, patience, policy) }) })
			}
		}
		all.Wait()
	}
}

// rideOutHang has each client of a miss leave after some patience. The misses would fill the store many times.
func rideOutHang(t *testing.T, descriptors int, inBody bool, patience time.Duration, policy string) {
	const misses, gap, freshObjects, missesPerHit = 6000, 10 * time.Millisecond, 32, 10
	fresh := noise(5, mib)
	sum := crc32.ChecksumIEEE(fresh)
	origin := hangingOrigin(fresh, inBody)
	defer origin.Close()
	node, _ := startLimitedNode(t, descriptors, "--origin", origin.URL, "--capacity", "64MiB", "--policy", policy)
	defer node.Stop()
	// Every request comes on a new connection, as that of a new client does.
	client := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	for object := range freshObjects {
		get(fmt.Sprint(node.URL(), "/fresh", object))
	}
	ctx, stop := context.WithCancel(t.Context())
	var missing, hitting sync.WaitGroup
	var refused, failed, refetched atomic.Int64
	began := time.Now()
	fail := func(err error) {
		if failed.Add(1) == 1 {
			t.Logf("the first failure, after %v: %v", time.Since(began), err)
		}
	}
	for i := range misses {
		time.Sleep(time.Until(began.Add(time.Duration(i) * gap)))
		missing.Go(func() {
			ctx, leave := context.WithTimeout(ctx, patience)
			defer leave()
			response, err := client.Do(must(http.NewRequestWithContext(ctx, http.MethodGet, fmt.Sprint(node.URL(), "/", i), nil)))
			if err != nil {
				return
			}
			_, _ = io.Copy(io.Discard, response.Body)
			_ = response.Body.Close()
			if response.StatusCode == http.StatusServiceUnavailable && response.Header.Get("Retry-After") != "" {
				refused.Add(1)
			}
		})
		if i%missesPerHit != 0 {
			continue
		}
		hitting.Go(func() {
			response, err := client.Get(fmt.Sprint(node.URL(), "/fresh", i/missesPerHit%freshObjects))
			if err != nil {
				fail(err)
				return
			}
			defer response.Body.Close()
			hash := crc32.NewIEEE()
			n, _ := io.Copy(hash, response.Body)
			if hash.Sum32() != sum {
				fail(fmt.Errorf("got %s with %d bytes", response.Status, n))
			} else if !strings.Contains(response.Header.Get("Cache-Status"), "; hit") {
				refetched.Add(1)
			}
		})
	}
	hitting.Wait()
	stop()
	missing.Wait()
	t.Logf("of %d requests for fresh objects %d failed and %d were no hits; of %d misses %d were refused; the peak is %d MiB",
		misses/missesPerHit, failed.Load(), refetched.Load(), misses, refused.Load(), peakMemory(node.Pid())/mib)
	if failed.Load()+refetched.Load() > 0 {
		t.Error("every request for a fresh object should be a hit")
	}
	if leave := patience < time.Minute; leave && descriptors > 1024 && refused.Load() > 0 {
		t.Error("clients that had left kept their places")
	}
	wantNoShortage(t, node)
}
