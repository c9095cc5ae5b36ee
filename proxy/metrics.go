package proxy

import (
	"log/slog"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/cachegym/cachegym/proxy/internal/store"
)

const metricPrefix = "cachegym_proxy_"

var secondsBuckets = []float64{0, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300}

// metrics holds what /metrics shows, and logs the faults that it counts.
type metrics struct {
	registry *prometheus.Registry
	factory  promauto.Factory
	warningLimiter

	requests, stale                              *prometheus.CounterVec
	chunks, cachedChunks, sentBytes, originBytes prometheus.Counter
	starvations, changes                         prometheus.Counter
	originErrors, diskErrors, damaged            prometheus.Counter
	stall, download                              prometheus.Histogram

	lock sync.Mutex
	// hitRatios is the sum over some requests.
	hitRatios, scored float64
}

func newMetrics(logger *slog.Logger) *metrics {
	m := &metrics{registry: prometheus.NewRegistry(), warningLimiter: warningLimiter{logger: logger}}
	m.registry.MustRegister(collectors.NewGoCollector())
	m.registry.MustRegister(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	m.factory = promauto.With(m.registry)
	m.requests = m.factory.NewCounterVec(
		prometheus.CounterOpts{Name: metricPrefix + "requests_total", Help: "Requests, by what the cache did."},
		[]string{"result"},
	)
	for _, result := range []string{resultHit, resultPartial, resultMiss, resultPass, resultError, resultRefused} {
		m.requests.WithLabelValues(result)
	}
	m.stale = m.factory.NewCounterVec(
		prometheus.CounterOpts{Name: metricPrefix + "stale_responses_total", Help: "Stale responses, by their reason."},
		[]string{"reason"},
	)
	m.stale.WithLabelValues(staleIfError)
	m.stale.WithLabelValues(staleWhileRevalidate)
	m.chunks = m.counter("requested_chunks_total", "Chunks that cacheable requests asked for.")
	m.cachedChunks = m.counter("hit_chunks_total", "Those of them that were on disk.")
	m.sentBytes = m.counter("sent_bytes_total", "Bytes of bodies sent to clients.")
	m.originBytes = m.counter("origin_bytes_total", "Bytes of bodies read from the origin.")
	m.starvations = m.counter("starvations_total", "Requests in which a player said that its buffer had run dry.")
	m.changes = m.counter("changed_objects_total", "Objects that changed at the origin while they were fresh here.")
	m.originErrors = m.counter("origin_errors_total", "Responses that failed because of the origin.")
	m.diskErrors = m.counter("disk_errors_total", "Failed reads and writes of the store, the log or the model.")
	m.damaged = m.counter("damaged_chunks_total", "Chunks that were missing or failed their checksum.")
	m.stall = m.histogram("stall_seconds", "How long a player at the object's rate would have stalled.")
	m.download = m.histogram("download_seconds", "The time to send a cacheable response.")
	m.gauge("hit_ratio", "The mean share of a request's chunks that was on disk, since the start.", m.meanHitRatio)
	return m
}

func (m *metrics) counter(name, help string) prometheus.Counter {
	return m.factory.NewCounter(prometheus.CounterOpts{Name: metricPrefix + name, Help: help})
}

func (m *metrics) histogram(name, help string) prometheus.Histogram {
	options := prometheus.HistogramOpts{Name: metricPrefix + name, Help: help, Buckets: secondsBuckets}
	return m.factory.NewHistogram(options)
}

func (m *metrics) gauge(name, help string, value func() float64) {
	m.factory.NewGaugeFunc(prometheus.GaugeOpts{Name: metricPrefix + name, Help: help}, value)
}

// watch adds the gauges of an index.
func (m *metrics) watch(x *index) {
	locked := func(name, help string, value func() float64) {
		m.gauge(name, help, func() float64 {
			x.lock.Lock()
			defer x.unlock()
			return value()
		})
	}
	chunkSize := float64(x.chunkSize)
	locked("capacity_bytes", "The capacity of the store.", func() float64 { return float64(x.capacity) })
	locked("usable_bytes", "The capacity, or as much of it as the disk has room for.",
		func() float64 { return float64(x.disk.limit) })
	locked("stored_bytes", "The bytes of the chunks in the store.", func() float64 { return float64(x.used) })
	locked("buffered_bytes", "Memory that holds chunks.",
		func() float64 { return chunkSize * float64(x.buffers.inUse) })
	locked("origin_link_bytes_per_second", "The measured speed of one fetch from the origin.",
		func() float64 { return chunkSize / x.policy.Service().Fetch })
	locked("client_link_bytes_per_second", "The measured speed of one response to a client.",
		func() float64 { return chunkSize / x.policy.Service().Deliver })
}

func (m *metrics) meanHitRatio() float64 {
	m.lock.Lock()
	defer m.lock.Unlock()
	return m.hitRatios / max(1, m.scored)
}

func (m *metrics) count(e *entry) {
	m.requests.WithLabelValues(e.result).Inc()
	m.sentBytes.Add(float64(e.sent))
	if e.starved {
		m.starvations.Inc()
	}
	if e.chunks == 0 {
		return
	}
	m.chunks.Add(float64(e.chunks))
	m.cachedChunks.Add(float64(e.cached))
	if e.complete {
		m.stall.Observe(e.stall)
		m.download.Observe(e.download)
	}
	m.lock.Lock()
	defer m.lock.Unlock()
	m.hitRatios += float64(e.cached) / float64(e.chunks)
	m.scored++
}

func (m *metrics) originFailed(key string, err error) {
	m.originErrors.Inc()
	m.warn("a response failed", "object", key, "cause", err)
}

func (m *metrics) diskFailed(err error) {
	if store.LacksDescriptor(err) {
		m.lackedDescriptor(err)
		return
	}
	m.diskErrors.Inc()
	m.warn("the disk failed, so the node serves without storing; check its free space", "cause", err)
}

func (m *metrics) diskFilled(limit int64, err error) {
	m.diskErrors.Inc()
	m.warn("the disk is full, so the node evicts to fit it; free some space, or lower --capacity",
		"bytes", limit, "cause", err)
}

func (m *metrics) lackedDescriptor(err error) {
	m.warn("the process is out of descriptors; raise ulimit -n", "cause", err)
}

func (m *metrics) foundDamage(key string, index int, err error) {
	m.damaged.Inc()
	m.warn("a damaged chunk is fetched again", "object", key, "chunk", index, "cause", err)
}
