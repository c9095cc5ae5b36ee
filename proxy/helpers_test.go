package proxy

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"hash/fnv"
	"io"
	"maps"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// kib is the size of a chunk in these tests.
const kib = 1 << 10

// content returns bytes that differ for every name, at every offset.
func content(name string, size int) []byte {
	hash := fnv.New64a()
	hash.Write([]byte(name))
	rng := rand.New(rand.NewPCG(hash.Sum64(), 0))
	data := make([]byte, size)
	for i := range data {
		data[i] = byte(rng.Uint32())
	}
	return data
}

// fakeOrigin serves objects from memory, and notes what it is asked.
type fakeOrigin struct {
	*httptest.Server
	lock     sync.Mutex
	objects  map[string]object
	requests []*http.Request
	// handler, unless nil, answers in place of serve.
	handler  http.HandlerFunc
	versions int
	sent     atomic.Int64
}

type object struct {
	data   []byte
	header http.Header
}

func newOrigin(t *testing.T) *fakeOrigin {
	o := &fakeOrigin{objects: map[string]object{}}
	o.Server = httptest.NewServer(o)
	t.Cleanup(o.Close)
	return o
}

// put gives a path a new version, with a strong ETag and an hour to live unless the headers say otherwise.
func (o *fakeOrigin) put(path string, size int, headers ...string) []byte {
	o.lock.Lock()
	defer o.lock.Unlock()
	o.versions++
	tag := fmt.Sprintf(`"v%d"`, o.versions)
	header := headerOf(append([]string{"ETag", tag, "Cache-Control", "max-age=3600", "Content-Type", "video/mp4"}, headers...))
	o.objects[path] = object{content(tag, size), header}
	return o.objects[path].data
}

// headerOf takes names and values in turn. An empty value removes the name.
func headerOf(pairs []string) http.Header {
	header := http.Header{}
	for i := 0; i < len(pairs); i += 2 {
		header.Set(pairs[i], pairs[i+1])
		if pairs[i+1] == "" {
			header.Del(pairs[i])
		}
	}
	return header
}

func (o *fakeOrigin) handle(handler http.HandlerFunc) {
	o.lock.Lock()
	defer o.lock.Unlock()
	o.handler = handler
}

func (o *fakeOrigin) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	o.lock.Lock()
	o.requests = append(o.requests, r.Clone(context.Background()))
	handler := o.handler
	o.lock.Unlock()
	if handler == nil {
		handler = o.serve
	}
	handler(intercepted{w, func(p []byte) (int, error) {
		o.sent.Add(int64(len(p)))
		return w.Write(p)
	}}, r)
}

func (o *fakeOrigin) serve(w http.ResponseWriter, r *http.Request) {
	o.lock.Lock()
	found, exists := o.objects[r.URL.Path]
	o.lock.Unlock()
	if !exists {
		http.NotFound(w, r)
		return
	}
	maps.Copy(w.Header(), found.header)
	modified, _ := http.ParseTime(found.header.Get("Last-Modified"))
	http.ServeContent(w, r, "", modified, bytes.NewReader(found.data))
}

// ignoring serves as if a request lacked some headers.
func (o *fakeOrigin) ignoring(names ...string) {
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		for _, name := range names {
			r.Header.Del(name)
		}
		o.serve(w, r)
	})
}

// cutting serves only the first bytes of each body, and then calls a function before it sends the rest.
func (o *fakeOrigin) cutting(after int, then func(*http.Request)) {
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		left := after
		o.serve(intercepted{w, func(p []byte) (int, error) {
			if left < 0 || left >= len(p) {
				left -= len(p)
				return w.Write(p)
			}
			n, _ := w.Write(p[:left])
			left = -1
			_ = http.NewResponseController(w).Flush()
			then(r)
			rest, err := w.Write(p[n:])
			return n + rest, err
		}}, r)
	})
}

func hangUp(*http.Request) { panic(http.ErrAbortHandler) }

func stall(r *http.Request) {
	<-r.Context().Done()
	hangUp(r)
}

// taken returns the requests since its last call.
func (o *fakeOrigin) taken() []*http.Request {
	o.lock.Lock()
	defer o.lock.Unlock()
	requests := o.requests
	o.requests = nil
	return requests
}

// wantRanges checks the Range of each request since the last check. That of a plain GET is "".
func (o *fakeOrigin) wantRanges(t *testing.T, want ...string) {
	t.Helper()
	var got []string
	for _, r := range o.taken() {
		got = append(got, r.Header.Get("Range"))
	}
	if fmt.Sprintf("%q", got) != fmt.Sprintf("%q", want) {
		t.Fatalf("the origin was asked for %q; want %q", got, want)
	}
}

type intercepted struct {
	http.ResponseWriter
	write func([]byte) (int, error)
}

func (w intercepted) Write(p []byte) (int, error) { return w.write(p) }
func (w intercepted) Unwrap() http.ResponseWriter { return w.ResponseWriter }

// testNode is a node on loopback. Its counts are audited when it stops.
type testNode struct {
	*node
	t             *testing.T
	url, adminURL string
	client        *http.Client
	given         Config
	stop          func()
}

func listen() net.Listener { return must(net.Listen("tcp", "127.0.0.1:0")) }

// start fills in a folder, chunks of 1 KiB, a capacity of 100 and 64 buffers.
func start(t *testing.T, o *fakeOrigin, c Config) *testNode {
	t.Helper()
	if c.Origin == "" {
		c.Origin = o.URL
	}
	if c.Dir == "" {
		c.Dir = t.TempDir()
	}
	c.ChunkSize = cmp.Or(c.ChunkSize, kib)
	c.Capacity = cmp.Or(c.Capacity, 100*c.ChunkSize)
	c.Buffer = cmp.Or(c.Buffer, 64*c.ChunkSize)
	n := must(newNode(c.withDefaults()))
	if err := n.open(); err != nil {
		t.Fatal(err)
	}
	clients, admin := listen(), listen()
	handlers := must(n.guardedHandlers(clients, admin))
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan error)
	go func() { ended <- n.run(ctx, handlers) }()
	transport := &http.Transport{DisableCompression: true}
	tn := &testNode{node: n, t: t, url: "http://" + clients.Addr().String(), adminURL: "http://" + admin.Addr().String(), given: c}
	tn.client = &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	tn.stop = sync.OnceFunc(func() {
		transport.CloseIdleConnections()
		cancel()
		runErr := <-ended
		closeErr := n.close()
		if runErr != nil || closeErr != nil {
			t.Errorf("stopping: %v, %v", runErr, closeErr)
		}
		tn.audit()
	})
	t.Cleanup(tn.stop)
	return tn
}

// startWithObject starts a node whose origin has the object /a, and returns its bytes too.
func startWithObject(t *testing.T, c Config, size int, headers ...string) (*fakeOrigin, *testNode, []byte) {
	t.Helper()
	o := newOrigin(t)
	data := o.put("/a", size, headers...)
	return o, start(t, o, c), data
}

func (n *testNode) restart(change func(*Config)) *testNode {
	n.stop()
	c := n.given
	if change != nil {
		change(&c)
	}
	return start(n.t, nil, c)
}

// reply is a response with its body, or with as much of it as came before an error.
type reply struct {
	status int
	header http.Header
	body   []byte
	err    error
}

func (n *testNode) newRequest(method, url string, headers ...string) *http.Request {
	request := must(http.NewRequestWithContext(n.t.Context(), method, url, nil))
	request.Header = headerOf(headers)
	request.Host = request.Header.Get("Host")
	return request
}

func (n *testNode) send(request *http.Request) reply {
	response, err := n.client.Do(request)
	if err != nil {
		return reply{err: err}
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return reply{response.StatusCode, response.Header, body, err}
}

// do returns once the node has finished with the request.
func (n *testNode) do(method, path string, headers ...string) reply {
	r := n.send(n.newRequest(method, n.url+path, headers...))
	n.drain()
	return r
}

func (n *testNode) get(path string, headers ...string) reply {
	return n.do(http.MethodGet, path, headers...)
}

// open returns a response whose body has not been read.
func (n *testNode) open(path string, headers ...string) io.ReadCloser {
	n.t.Helper()
	response, err := n.client.Do(n.newRequest(http.MethodGet, n.url+path, headers...))
	if err != nil {
		n.t.Fatal(err)
	}
	n.t.Cleanup(func() { _ = response.Body.Close() })
	return response.Body
}

func (n *testNode) drain() {
	eventually(n.t, "the requests end", func() bool { return len(n.requestSlots) == 0 })
	n.sockets.wait()
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(time.Minute)
	for !holds() {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
		time.Sleep(50 * time.Microsecond)
	}
}

func (r reply) want(t *testing.T, status int, body []byte) reply {
	t.Helper()
	if r.err != nil || r.status != status || !bytes.Equal(r.body, body) {
		t.Fatalf("got %d with %d bytes (%v, %q); want %d with the right %d", r.status, len(r.body), r.err, r.header.Get("Cache-Status"), status, len(body))
	}
	return r
}

func (r reply) wantStatus(t *testing.T, status int) reply {
	t.Helper()
	return r.want(t, status, r.body)
}

func (r reply) wantHeader(t *testing.T, name, value string) reply {
	t.Helper()
	if r.header.Get(name) != value {
		t.Fatalf("%s is %q; want %q", name, r.header.Get(name), value)
	}
	return r
}

// wantCached checks the start of the node's member of Cache-Status.
func (r reply) wantCached(t *testing.T, status string) reply {
	t.Helper()
	if !strings.HasPrefix(r.header.Get("Cache-Status")+";", "cachegym; "+status+";") {
		t.Fatalf("Cache-Status is %q; want %q", r.header.Get("Cache-Status"), status)
	}
	return r
}

// wantCutShort checks that the client could tell of a failure, and got nothing but the start of a version.
func (r reply) wantCutShort(t *testing.T, version []byte) {
	t.Helper()
	if r.err == nil || len(r.body) >= len(version) || !bytes.HasPrefix(version, r.body) {
		t.Fatalf("got %d with %d bytes and the error %v; want a part of the old version and an error", r.status, len(r.body), r.err)
	}
}

func (n *testNode) chunkFiles() []string {
	files, _ := filepath.Glob(filepath.Join(n.config.Dir, "chunks", "*"))
	return files
}

func (n *testNode) wantChunks(want int) {
	n.t.Helper()
	if got := len(n.chunkFiles()); got != want {
		n.t.Fatalf("the store has %d chunks; want %d", got, want)
	}
}

// metric returns the value on a line of /metrics.
func (n *testNode) metric(name string) (value float64) {
	n.t.Helper()
	page := n.send(n.newRequest(http.MethodGet, n.adminURL+"/metrics"))
	_, rest, _ := strings.Cut(string(page.body), "\n"+metricPrefix+name+" ")
	if _, err := fmt.Sscan(rest, &value); err != nil {
		n.t.Fatalf("there is no metric %s", name)
	}
	return value
}

// audit compares the index of an idle node with its policy and with its disk.
func (n *testNode) audit() {
	x := n.index
	if n.sockets.fetches+n.sockets.requests+len(x.parked) != 0 {
		n.t.Errorf("%d fetches, %d requests and %d parked versions are left over", n.sockets.fetches, n.sockets.requests, len(x.parked))
	}
	x.endAllScans()
	chunks, held, heads := 0, 0, 0
	var storedBytes, heldBytes int64
	for _, path := range n.chunkFiles() {
		storedBytes += max(minCharge, must(os.Stat(path)).Size())
	}
	for _, r := range x.resources {
		if r.claims != 0 || r.asking != nil || len(r.variants) == 0 {
			n.t.Errorf("a resource is left over: %+v", r)
		}
		for _, variant := range r.variants {
			end := 0
			v := variant.current
			for _, run := range variant.runs {
				held += run.held
				for index := run.start; index < run.end(); index++ {
					if index < end || v == nil || v.chunks[index] == nil || v.chunks[index].reclaimable != nil {
						n.t.Fatalf("chunk %d is kept twice, or is not on disk", index)
					}
					end = index + 1
					heldBytes += x.charge(v, index)
				}
			}
			if v != nil {
				heads++
				chunks += len(v.chunks)
				if v.claims+len(v.readers)+len(v.streams)+len(v.loads)+len(v.buffers)+len(v.writing) != 0 {
					n.t.Errorf("%s is still in use: %+v", v.key, v)
				}
			}
		}
	}
	headFiles, _ := os.ReadDir(filepath.Join(n.config.Dir, "heads"))
	got := [...]int{
		int(x.used), len(n.chunkFiles()), held + x.reclaimable.Len(), int(x.disk.limit) - int(x.policy.Free()*float64(x.chunkSize)),
		x.buffers.inUse, len(headFiles),
	}
	want := [...]int{int(storedBytes), chunks, chunks, int(heldBytes), 0, heads}
	if !x.diskFailedAt.IsZero() {
		got[5] = heads
	}
	if got != want || storedBytes > x.capacity {
		n.t.Errorf("used, on disk, kept or reclaimable, in the policy, buffers and heads are %v; want %v", got, want)
	}
}
