package proxy

import (
	"io"
	"net/http"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

// methodPurge is not one that a web page can send without the server's consent.
const methodPurge = "PURGE"

// admin serves the operator's address.
func (n *node) admin(g guard) http.Handler {
	metricsHandler := promhttp.HandlerFor(n.metrics.registry, promhttp.HandlerOpts{})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reads := httpcache.IsRead(r.Method)
		switch {
		case reads && r.URL.Path == "/healthz":
			_, _ = io.WriteString(w, "ok\n")
		case !g.admits(w, r):
		case r.Method == methodPurge:
			n.purge(w, r)
		case reads && r.URL.Path == "/metrics":
			metricsHandler.ServeHTTP(w, r)
		default:
			http.Error(w, "this address has GET /metrics, GET /healthz and PURGE /PATH", http.StatusNotFound)
		}
	})
}
