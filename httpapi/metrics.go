package httpapi

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// serverMetrics holds what /metrics shows.
type serverMetrics struct {
	registry                *prometheus.Registry
	connections, memory     prometheus.Gauge
	steps, episodes, errors *prometheus.CounterVec
}

func newServerMetrics() *serverMetrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector())
	factory := promauto.With(registry)
	counter := func(name, help, label string) *prometheus.CounterVec {
		return factory.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{label})
	}
	return &serverMetrics{
		registry: registry,
		connections: factory.NewGauge(
			prometheus.GaugeOpts{Name: "cachegym_connections", Help: "Open WebSocket connections."},
		),
		memory: factory.NewGauge(
			prometheus.GaugeOpts{Name: "cachegym_claimed_bytes", Help: "Estimated memory of environments and traces."},
		),
		steps:    counter("cachegym_steps_total", "Steps taken, counting each environment of a batch.", "env"),
		episodes: counter("cachegym_episodes_total", "Episodes finished.", "env"),
		errors:   counter("cachegym_errors_total", "Errors sent to clients.", "code"),
	}
}

func (m *serverMetrics) handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}
