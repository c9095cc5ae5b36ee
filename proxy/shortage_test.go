package proxy

import (
	"bufio"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"
)

func (n *testNode) limitSockets(limits socketLimits) {
	limits.originRequests = maxOriginRequests
	n.sockets.lock.Lock()
	defer n.sockets.lock.Unlock()
	n.sockets.limits = limits
}

// askAndIdle sends a GET on a connection of its own, which it leaves open.
func askAndIdle(t *testing.T, url, path string) reply {
	conn := must(net.Dial("tcp", strings.TrimPrefix(url, "http://")))
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(30 * time.Second))
	_, _ = fmt.Fprintf(conn, "GET %s HTTP/1.1\r\nHost: localhost\r\n\r\n", path)
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return reply{err: err}
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return reply{response.StatusCode, response.Header, body, err}
}

func TestTheLimitsAddUpToTheDescriptors(t *testing.T) {
	for _, descriptors := range []int{minDescriptors, 256, 1024, ampleDescriptors, unlimitedDescriptors} {
		l := must(fitLimits(descriptors))
		s := l.clients
		sum := ownDescriptors + l.files + l.idleOriginConns + l.admin.total + s.total + s.surplus
		if sum != descriptors || min(l.files, l.idleOriginConns, s.fetches, s.hits, s.total-s.fetches-s.hits) < 1 {
			t.Errorf("%d are divided as %+v", descriptors, l)
		}
		ample := s.total-s.hits >= 2*maxOriginRequests && s.total-maxOriginRequests >= maxRequests
		if ample != (descriptors >= ampleDescriptors) {
			t.Errorf("that %d are ample is %v", descriptors, ample)
		}
	}
	if _, err := fitLimits(minDescriptors - 1); err == nil || !strings.Contains(err.Error(), "ulimit -n") {
		t.Errorf("too few give %v", err)
	}
}

func TestIdleConnectionsMakeWay(t *testing.T) {
	const room = 4
	_, n, data := startWithObject(t, Config{}, kib)
	n.limitSockets(socketLimits{total: room + 1, fetches: 1})
	for range 3 * room {
		askAndIdle(t, n.url, "/a").want(t, 200, data)
		n.drain()
	}
	n.sockets.lock.Lock()
	defer n.sockets.lock.Unlock()
	if len(n.sockets.conns) != room {
		t.Errorf("%d connections are open; want %d", len(n.sockets.conns), room)
	}
}

func TestABurstOfConnectionsWaitsItsTurn(t *testing.T) {
	_, n, data := startWithObject(t, Config{}, kib)
	n.get("/a")
	n.limitSockets(socketLimits{total: 5, surplus: 4, fetches: 1})
	var conns []net.Conn
	for range 12 {
		conn := must(net.Dial("tcp", strings.TrimPrefix(n.url, "http://")))
		t.Cleanup(func() { _ = conn.Close() })
		conns = append(conns, conn)
	}
	for _, conn := range conns {
		_, _ = io.WriteString(conn, "GET /a HTTP/1.0\r\n\r\n")
	}
	for _, conn := range conns {
		got, err := io.ReadAll(conn)
		if err != nil || !strings.HasSuffix(string(got), string(data)) {
			t.Fatalf("got %.40q and the error %v", got, err)
		}
	}
}

func TestAConnectionPastTheLimitIsToldSo(t *testing.T) {
	o, n, _ := startWithObject(t, patient, kib)
	n.limitSockets(socketLimits{total: 3, surplus: 1, fetches: 2})
	o.hang(-1)
	n.begin("/a")
	o.awaitRequests(t, 1)
	for range 3 {
		askAndIdle(t, n.url, "/a").wantStatus(t, 503).wantHeader(t, "Retry-After", "1")
	}
	askAndIdle(t, n.adminURL, "/healthz").wantStatus(t, 200)
}

func TestChunksAreStoredAndSentWhenNoFileMayStayOpen(t *testing.T) {
	const chunk = 4 * copyBytes
	for _, buffers := range []int{0, 64} {
		o, n, data := startWithObject(t, Config{ChunkSize: chunk}, 3*chunk+7)
		n.index.buffers.total = buffers
		n.index.store.LimitFiles(0)
		n.get("/a").want(t, 200, data)
		n.get("/a").want(t, 200, data).wantCached(t, "hit")
		n.get("/a", "Range", "bytes=70000-200000").want(t, 206, data[70000:200001])
		o.wantRanges(t, "")
		n.wantChunks(4)
	}
}

// The bodies are more than the sockets and the node's reading ahead hold.
func TestSlowClientsTakeTurnsAtOneFetch(t *testing.T) {
	const chunk = 256 * kib
	_, n, data := startWithObject(t, Config{ChunkSize: chunk, Capacity: 200 * chunk}, 64*chunk)
	// The two requests leave room for no fetch but the one that is kept free.
	n.limitSockets(socketLimits{total: 100, fetches: 1, hits: 97})
	bodies := []io.Reader{n.open("/a?1"), n.open("/a?2")}
	for _, body := range bodies {
		got, err := io.ReadAll(body)
		reply{200, nil, got, err}.want(t, 200, data)
	}
}

func TestOnlyAResponseThatHasBegunOutwaitsAShortage(t *testing.T) {
	t.Parallel()
	o, n, data := halfCached(t)
	o.put("/b", kib)
	if err := n.sockets.beginFetch(t.Context()); err != nil {
		t.Fatal(err)
	}
	// No further fetch fits from here on.
	n.limitSockets(socketLimits{total: 100, fetches: 1, hits: 98})
	body := n.open("/a")
	n.send(n.newRequest("GET", n.url+"/b")).wantStatus(t, 503)
	time.Sleep(maxFetchWait + 4*recheckInterval)
	n.sockets.endFetch()
	got, err := io.ReadAll(body)
	reply{200, nil, got, err}.want(t, 200, data)
}

func TestALackOfDescriptorsIsNoFaultOfTheDisk(t *testing.T) {
	_, n, _ := startWithObject(t, Config{}, kib)
	n.metrics.diskFailed(&fs.PathError{Op: "open", Path: "access.csv", Err: syscall.EMFILE})
	if n.metric("disk_errors_total") != 0 {
		t.Error("the disk was blamed")
	}
}
