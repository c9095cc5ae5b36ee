package proxy

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync/atomic"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/proxy/internal/cors"
	"github.com/cachegym/cachegym/proxy/internal/httpcache"
	"github.com/cachegym/cachegym/proxy/internal/livepolicy"
	"github.com/cachegym/cachegym/proxy/internal/origin"
	"github.com/cachegym/cachegym/proxy/internal/s3api"
	"github.com/cachegym/cachegym/proxy/internal/store"
)

// node serves the clients' address.
type node struct {
	config  Config
	origin  *origin.Origin
	index   *index
	metrics *metrics
	// log is nil without an access log.
	log   *accessLog
	guard guard
	// bucket is nil unless the node speaks S3.
	bucket *s3api.Bucket
	// grants holds the origin's CORS answers to reads, and preflights those to preflights. They are
	// apart so that preflights, which anyone may send, push out nothing else.
	grants, preflights cors.Memory
	// startup is t_ini, in seconds.
	startup float64
	// requestSlots has an entry for each request that is under way.
	requestSlots chan struct{}
	limits       limits
	sockets      *sockets
	// originHung reports that the last request about any object failed, and was slow to.
	originHung atomic.Bool
	// ctx ends the fetches that outlive their clients.
	ctx    context.Context
	cancel context.CancelFunc
}

// newNode checks the settings, and touches no file but a model. They must have their defaults.
func newNode(c Config) (*node, error) {
	err := c.check()
	if err != nil {
		return nil, err
	}
	n := &node{config: c, metrics: newMetrics(c.Logger), requestSlots: make(chan struct{}, maxRequests)}
	n.limits, err = fitLimits(descriptorLimit())
	if err != nil {
		return nil, err
	}
	n.origin, err = origin.New(origin.Config{
		URL:             c.Origin,
		Timeout:         c.OriginTimeout,
		Roots:           c.OriginRoots,
		FollowRedirects: c.FollowRedirects,
		Lifetime:        *c.Lifetime,
		IgnoreQuery:     c.IgnoreQuery,
		Logger:          c.Logger,
		IdleConnections: n.limits.idleOriginConns,
		S3: origin.S3{
			Endpoint:     c.S3Endpoint,
			Region:       c.S3Region,
			AccessKey:    c.S3AccessKey,
			SecretKey:    c.S3SecretKey,
			SessionToken: c.S3SessionToken,
		},
	})
	if err != nil {
		return nil, env.Invalidf("%w", err)
	}
	n.bucket, err = newBucket(c, n.origin)
	if err != nil {
		return nil, env.Invalidf("%w", err)
	}
	n.index = &index{
		chunkSize:       c.ChunkSize,
		capacity:        c.Capacity,
		disk:            diskFit{limit: c.Capacity},
		defaultRate:     c.Rate,
		defaultLifetime: *c.Lifetime,
		metrics:         n.metrics,
		resources:       map[digest]*resource{},
		lengths:         map[digest]*httpcache.Head{},
		parked:          map[*version]struct{}{},
		storabilities:   map[digest]storability{},
		buffers:         newBufferPool(c.Buffer, c.ChunkSize),
	}
	n.sockets = newSockets(n.limits.clients, n.index.closeIdleStream)
	n.index.policy, err = newPolicy(c)
	if err != nil {
		return nil, err
	}
	n.startup = n.index.policy.Service().Startup
	return n, nil
}

// newPolicy goes on from a model that an earlier run has saved. The policy that was named must still be sound.
func newPolicy(c Config) (*livepolicy.Policy, error) {
	config := livepolicy.Config{
		Policy:    c.Policy,
		Capacity:  chunks.InChunks(c.Capacity, c.ChunkSize),
		Objective: c.Objective,
		Options:   c.Options,
		Learn:     c.Learn,
	}
	config.Diverged = func(err error) {
		c.Logger.Error("learning failed, so the node plays the model as it was at the start", "cause", err)
	}
	named, err := livepolicy.New(config)
	if err != nil || !c.Learn || !exists(c.ModelFile) {
		return named, err
	}
	config.Policy = c.ModelFile
	saved, err := livepolicy.New(config)
	if err != nil {
		return nil, fmt.Errorf("--learn cannot go on from what is at --out: %w", err)
	}
	c.Logger.Info("learning goes on from the saved model; delete it to start afresh", "file", c.ModelFile)
	return saved, nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// open takes the folder. Unless it fails, the node must be closed.
func (n *node) open() error {
	c, x := n.config, n.index
	var err error
	x.store, err = store.Open(c.Dir, n.origin.Name(), c.ChunkSize)
	if err != nil {
		return env.Invalidf("%w", err)
	}
	x.store.LimitFiles(n.limits.files)
	err = n.openFiles()
	if err != nil {
		_ = x.store.Close()
		return env.Invalidf("%w", err)
	}
	n.metrics.watch(x)
	n.ctx, n.cancel = context.WithCancel(context.Background())
	c.Logger.Info("the store is open", "origin", n.origin.Name(), "bytes", x.used, "capacity", x.capacity)
	n.limits.log(c.Logger)
	return nil
}

func (n *node) openFiles() error {
	c := n.config
	var err error
	if c.AccessLog != "" {
		n.log, err = openAccessLog(c.AccessLog, n.metrics.diskFailed)
	}
	if err == nil && c.Learn && !exists(c.ModelFile) {
		err = atomicfile.Probe(c.ModelFile)
	}
	if err != nil {
		return err
	}
	err = n.index.restore()
	if err != nil {
		return fmt.Errorf("cannot read the folder %s: %w; choose another --dir", c.Dir, err)
	}
	return nil
}

// close ends every fetch, and waits for the requests. Their connections must have been closed.
func (n *node) close() error {
	n.cancel()
	for range maxRequests {
		n.requestSlots <- struct{}{}
	}
	n.sockets.wait()
	n.index.endAllScans()
	n.origin.Close()
	if n.log != nil {
		n.log.flush()
	}
	return errors.Join(n.saveModel(), n.index.store.Close())
}

// saveModel does nothing unless the policy is learning.
func (n *node) saveModel() error {
	n.index.lock.Lock()
	content, err := n.index.policy.Model()
	n.index.unlock()
	if err != nil || content == nil {
		return err
	}
	return atomicfile.WriteBytes(n.config.ModelFile, content)
}
