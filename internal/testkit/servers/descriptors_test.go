//go:build servers

package servers

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cachegym/cachegym/internal/launch"
)

var limitedNodes atomic.Int64

// startLimitedNode runs a node under ulimit -n, and also returns its admin address.
func startLimitedNode(t *testing.T, descriptors int, flags ...string) (node *launch.Server, admin string) {
	// A port that was found free could be taken by a case that runs beside this one.
	host := fmt.Sprint("127.0.1.", limitedNodes.Add(1))
	dir, address, admin := t.TempDir(), host+":8471", host+":8472"
	script := fmt.Sprintf(`ulimit -n %d && exec "$@"`, descriptors)
	args := []string{"-c", script, "sh", binary, "proxy", "--addr", address, "--admin-addr", admin, "--dir", dir + "/store"}
	node = must(launch.Listening(dir, address, exec.Command("sh", append(args, flags...)...)))
	t.Cleanup(node.Stop)
	return node, admin
}

func wantNoShortage(t *testing.T, node *launch.Server) {
	t.Helper()
	for _, words := range []string{"too many open files", "the disk", "damaged", "panic"} {
		if strings.Contains(node.Log(), words) {
			t.Fatalf("the log has %q:\n%s", words, node.Log())
		}
	}
}

// staticOrigin has the same bytes at every path. Those below /private may not be stored.
func staticOrigin(t *testing.T, data []byte) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", `"1"`)
		w.Header().Set("Cache-Control", "max-age=3600")
		if strings.HasPrefix(r.URL.Path, "/private") {
			w.Header().Set("Cache-Control", "private")
		}
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(data))
	}))
	t.Cleanup(server.Close)
	return server.URL
}

// Each client takes its header, and reads on only when all have one. A body is more than the sockets hold.
func TestSlowClientsUnderALimitOf1024Descriptors(t *testing.T) {
	data := noise(6, 8*mib)
	sum := crc32.ChecksumIEEE(data)
	for _, c := range []struct {
		name, path                   string
		clients, objects, leastWhole int
	}{
		{"one cached object", "/cached", 600, 1, 600},
		{"one new object", "/new", 600, 1, 600},
		{"a new object each", "/new", 600, 600, 300},
		{"passing through", "/private", 600, 600, 300},
		{"more than fit", "/cached", 1100, 1, 750},
	} {
		t.Run(c.name, func(t *testing.T) {
			node, admin := startLimitedNode(t, 1024, "--origin", staticOrigin(t, data), "--capacity", "256MiB")
			get(node.URL() + "/cached0")
			client := &http.Client{Transport: &http.Transport{}, Timeout: 5 * time.Minute}
			var answered, all sync.WaitGroup
			var whole, refused atomic.Int64
			readOn := make(chan struct{})
			answered.Add(c.clients)
			for i := range c.clients {
				all.Go(func() {
					response, err := client.Get(fmt.Sprint(node.URL(), c.path, i%c.objects))
					answered.Done()
					if err != nil {
						t.Error(err)
						return
					}
					defer response.Body.Close()
					<-readOn
					hash := crc32.NewIEEE()
					n, err := io.Copy(hash, response.Body)
					switch {
					case err == nil && hash.Sum32() == sum:
						whole.Add(1)
					case err == nil && response.StatusCode == http.StatusServiceUnavailable:
						refused.Add(1)
					default:
						t.Errorf("got %s with %d bytes and the error %v", response.Status, n, err)
					}
				})
			}
			answered.Wait()
			time.Sleep(3 * time.Second)
			status, _, _ := get("http://" + admin + "/metrics")
			close(readOn)
			all.Wait()
			t.Logf("of %d clients %d got the whole, and %d got 503", c.clients, whole.Load(), refused.Load())
			if whole.Load() < int64(c.leastWhole) || status != http.StatusOK {
				t.Errorf("want %d whole bodies; the admin address answered %d", c.leastWhole, status)
			}
			wantNoShortage(t, node)
			if !strings.Contains(node.Log(), "raise ulimit -n") {
				t.Errorf("the log lacks the remedy:\n%s", node.Log())
			}
		})
	}
}

func TestIdleConnectionsLockNobodyOut(t *testing.T) {
	data := noise(7, 1000)
	node, admin := startLimitedNode(t, 1024, "--origin", staticOrigin(t, data), "--capacity", "1MiB")
	for url, clients := range map[string]int{node.URL() + "/a": 3000, "http://" + admin + "/healthz": 100} {
		for range clients {
			// Each has a transport of its own, which keeps its connection.
			transport := &http.Transport{}
			t.Cleanup(transport.CloseIdleConnections)
			response, err := (&http.Client{Transport: transport, Timeout: 5 * time.Second}).Get(url)
			check(err)
			must(io.Copy(io.Discard, response.Body))
			check(response.Body.Close())
			if response.StatusCode != http.StatusOK {
				t.Fatalf("%s answered %s", url, response.Status)
			}
		}
	}
	// These never send a request. The node would give them ten seconds for that.
	for range 1100 {
		silent := must(net.Dial("tcp", node.Address))
		t.Cleanup(func() { _ = silent.Close() })
	}
	time.Sleep(3 * time.Second)
	_, _, body := get(node.URL() + "/b")
	wantBytes(t, "a new object", body, data)
	wantNoShortage(t, node)
}
