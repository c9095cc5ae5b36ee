//go:build linux

package cacheaside

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"github.com/cachegym/cachegym/internal/launch"
)

const (
	// logFormat is the combined format, and then the cache's status, the upstream's time and the time in milliseconds.
	logFormat = `log_format cache '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent '
		'"$http_referer" "$http_user_agent" $upstream_cache_status $upstream_response_time $msec';`
	// longConnections lets one last through a trace.
	longConnections = "keepalive_time 30d; keepalive_timeout 30d;"
	// sizeHeader tells the origin how large a body to send.
	sizeHeader = "Wanted-Size"
	// These are in the titles of two of nginx's processes.
	loaderTitle  = "cache loader"
	managerTitle = "cache manager"
)

type nginx struct {
	connections
	process *launch.Server
	origin  *httptest.Server
	manager thread
	// isLoaded is set once the cache's loader has been through the empty folder.
	isLoaded bool
	// nginx has no counters, so the misses are the requests that reach the origin.
	requests, misses atomic.Int64
}

// Nginx is a Starter, whose lines must turn a cache on. The log is an access log, with the cache's status.
// TTLs are not sent.
func Nginx(setup Setup) (Server, error) {
	log := "access_log combined.log;"
	if setup.Log != "" {
		log = logFormat + fmt.Sprintf("\naccess_log %q cache;", setup.Log)
	}
	lines := []string{log, longConnections, "add_header Cache-Status $upstream_cache_status;"}
	n := &nginx{}
	n.origin = httptest.NewServer(http.HandlerFunc(n.serveOrigin))
	var err error
	config := launch.Nginx{Dir: setup.Dir, Environment: setup.Environment}
	n.process, err = config.Proxy(n.origin.Listener.Addr().String(), append(lines, setup.Lines...))
	if err != nil {
		n.origin.Close()
		return nil, err
	}
	n.address = n.process.Address
	err = n.findHelpers()
	if err != nil {
		n.end()
		return nil, err
	}
	return n, nil
}

// findHelpers waits until the loader and the manager have set their timers.
func (n *nginx) findHelpers() error {
	loader, err := n.awaitHelper(loaderTitle)
	loader.stat.Close()
	if err != nil {
		return err
	}
	n.manager, err = n.awaitHelper(managerTitle)
	return err
}

func (n *nginx) awaitHelper(title string) (thread, error) {
	var id int
	err := await("nginx's "+title, func() (_ bool, err error) {
		id, err = childTitled(n.process.Pid(), title)
		return id != 0, err
	})
	if err != nil {
		return thread{}, err
	}
	t, err := openThread(id, id)
	if err != nil {
		return t, err
	}
	return t, t.awaitSleep()
}

func (n *nginx) serveOrigin(w http.ResponseWriter, r *http.Request) {
	size, err := strconv.Atoi(r.Header.Get(sizeHeader))
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	n.misses.Add(1)
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Length", strconv.Itoa(size))
	writeValue(w, size)
}

func (n *nginx) Connect() (Client, error) {
	c, err := n.dial()
	return nginxClient{c, n}, err
}

// catchUp lets the manager look at its timer. It deletes nothing until that is due, as in real time.
func (n *nginx) catchUp() error {
	if !n.isLoaded {
		n.isLoaded = true
		err := n.load()
		if err != nil {
			return err
		}
	}
	return n.manager.wake(unix.SIGALRM)
}

// load runs the loader, which is due a minute after the start. Until it ends, nginx keeps no count of uses.
func (n *nginx) load() error {
	return await("the end of nginx's "+loaderTitle, func() (bool, error) {
		id, err := childTitled(n.process.Pid(), loaderTitle)
		if id != 0 {
			_ = unix.Kill(id, unix.SIGALRM) // It may have ended.
		}
		return id == 0, err
	})
}

func (n *nginx) Stop() (Counts, error) {
	n.end()
	misses := n.misses.Load()
	return Counts{Hits: n.requests.Load() - misses, Misses: misses}, nil
}

func (n *nginx) pid() int { return n.process.Pid() }

func (n *nginx) end() {
	n.close()
	n.process.Stop()
	n.origin.Close()
	n.manager.stat.Close()
}

type nginxClient struct {
	*connection
	server *nginx
}

func (c nginxClient) Fetch(r Request) (isHit bool, err error) {
	c.server.requests.Add(1)
	fmt.Fprintf(c.out, "GET /%s HTTP/1.1\r\nHost: localhost\r\n%s: %d\r\n", r.Key, sizeHeader, r.Size)
	err = c.send("")
	if err != nil {
		return false, err
	}
	response, err := http.ReadResponse(c.in, nil)
	if err != nil {
		return false, err
	}
	defer response.Body.Close()
	_, err = io.Copy(io.Discard, response.Body)
	if response.StatusCode != http.StatusOK {
		return false, fmt.Errorf("nginx said %s", response.Status)
	}
	return response.Header.Get("Cache-Status") == "HIT", err
}
