package proxy

import (
	"net/http"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/cors"
	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

func (n *node) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if !n.takeSlot(r) {
		n.metrics.requests.WithLabelValues(resultRefused).Inc()
		refuse(w, "the node is at its limit of requests; try again")
		return
	}
	e := &exchange{node: n, request: r, client: newClient(w, r), player: readCMCD(r)}
	e.client.exchange = e
	defer e.vacate()
	complete := false
	// The reverse proxy panics to break a connection, and so does this function.
	defer func() {
		if !complete && !r.ProtoAtLeast(1, 1) && e.client.conn != nil {
			e.client.conn.reset()
		}
		n.recordRequest(e, complete)
	}()
	e.status.refused = !n.admits(e)
	if !e.status.refused {
		err := e.serve()
		if err != nil && e.fail(err) {
			panic(http.ErrAbortHandler)
		}
	}
	complete = true
}

// admits finds the request's key, or answers why it is refused.
func (n *node) admits(e *exchange) bool {
	r := e.request
	// The origin will not see these, so they must neither choose a variant nor satisfy a signature.
	httpcache.RemoveNominated(r.Header)
	if !n.guard.admits(e.client, r) {
		return false
	}
	defer n.removeCredentials(r.Header)
	writes := !httpcache.IsRead(r.Method) && !cors.IsPreflight(r)
	if r.Method == http.MethodConnect || n.origin.HasKeys() && writes {
		e.client.Header().Set("Allow", "GET, HEAD")
		http.Error(e.client, "the node does not take this method", http.StatusMethodNotAllowed)
		return false
	}
	if n.bucket != nil {
		return e.admitsS3()
	}
	var err error
	e.key, err = n.origin.Key(r.URL)
	if err != nil {
		http.Error(e.client, err.Error(), http.StatusBadRequest)
	}
	return err == nil
}

// recordRequest tells the metrics, the log and the policy how a request went.
func (n *node) recordRequest(e *exchange, complete bool) {
	c := e.client
	done := entry{
		served:   e.served,
		started:  c.started,
		method:   e.request.Method,
		result:   e.status.result(),
		status:   c.status,
		sent:     c.sent,
		complete: complete,
		starved:  e.player.starved,
		stall:    max(0, c.delay-n.startup),
		download: time.Since(c.started).Seconds(),
	}
	if done.chunks == 0 {
		done.object = e.key
	}
	x := n.index
	if complete && done.chunks > 0 && c.sent >= x.chunkSize {
		x.lock.Lock()
		x.policy.Delivered(c.writing.Seconds() * float64(x.chunkSize) / float64(c.sent))
		x.unlock()
	}
	n.metrics.count(&done)
	if n.log != nil {
		n.log.add(&done)
	}
}
