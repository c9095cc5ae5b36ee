package proxy

import (
	"cmp"
	"crypto/x509"
	"log/slog"
	"path/filepath"
	"time"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/proxy/internal/httpcache"
	"github.com/cachegym/cachegym/proxy/internal/livepolicy"
)

const (
	defaultChunkSize           = 1 << 20
	minChunkSize, maxChunkSize = 1 << 10, 64 << 20
	// maxChunks limits the capacity, since each chunk is a file and has a record in memory.
	maxChunks = 1 << 22

	defaultBuffer, maxBuffer = 64 << 20, 4 << 30
	// defaultRate is the simulator's usual speed, at the usual chunk size.
	defaultRate    = 3 << 20
	defaultTimeout = 30 * time.Second
	modelName      = "model.safetensors"
)

// Config sets up a node. Origin, Dir and Capacity are needed, and any other zero value means the default.
type Config struct {
	// Origin is an http://, https:// or s3:// URL. Only what lies below its path is served.
	Origin string
	// OriginTimeout limits each wait for the origin. The default is 30 seconds.
	OriginTimeout time.Duration
	// OriginRoots replaces the system's certificate authorities.
	OriginRoots *x509.CertPool
	// FollowRedirects lists the hosts to which the origin's redirects are followed, each as host, host:port or
	// *.domain. With it, what is fetched with credentials is stored, and the origin is asked about each use.
	FollowRedirects []string
	// IgnoreQuery lists the arguments of a query that are sent to the origin, but are no part of a key.
	IgnoreQuery []string
	// These are for an s3:// origin. It needs the endpoint and both keys.
	S3Endpoint, S3Region                     string
	S3AccessKey, S3SecretKey, S3SessionToken string
	// S3API makes the node speak path-style S3, read-only, for the bucket and prefix of an s3:// origin.
	// Token is then also the secret key of clients' signatures.
	S3API bool

	// Dir is the folder of the store.
	Dir string
	// Capacity and ChunkSize are in bytes. The default chunk has 1 MiB.
	Capacity, ChunkSize int64
	// Buffer is the bytes of memory for chunks that are on their way. The default is 64 MiB.
	Buffer int64
	// Lifetime is how long a response is fresh if it does not say. If it is nil, that is a tenth
	// of the time since the object was modified, and at most a day.
	Lifetime *time.Duration
	// StaleIfError is how long after its lifetime a response stands in for an error of the origin, if it does not say.
	StaleIfError time.Duration

	// Policy is a baseline of chunkcache-v0, the path of a model, or "dqn", which is the default.
	Policy string
	// Objective is what the policy saves: "stall", which is the default, or "origin-bytes".
	Objective string
	// Options holds those of chunkcache-v0 that shape the reward or the policy, such as t_ini.
	Options map[string]string
	// Rate is the bytes a second at which an object is consumed, where CMCD does not say. The
	// default is 3 MiB.
	Rate float64
	// Learn makes the model go on training. It is saved to ModelFile, and a later start goes on
	// from there. The default is model.safetensors in Dir.
	Learn     bool
	ModelFile string

	// Token, unless empty, is what clients must send. AdminToken is the same for purges and metrics.
	Token, AdminToken string
	// Public lets anyone who reaches the node read an s3:// origin without a token.
	Public bool

	// AccessLog, unless empty, is the file that gets a row for each request.
	AccessLog string
	// Logger gets the node's notes and warnings. If it is nil, they are dropped.
	Logger *slog.Logger
	// Ready, unless nil, is called once the settings are accepted and the store is open.
	Ready func()
}

func (c Config) withDefaults() Config {
	c.OriginTimeout = cmp.Or(c.OriginTimeout, defaultTimeout)
	c.ChunkSize = cmp.Or(c.ChunkSize, defaultChunkSize)
	c.Buffer = cmp.Or(c.Buffer, defaultBuffer)
	c.Lifetime = cmp.Or(c.Lifetime, new(httpcache.Guess))
	c.Policy = cmp.Or(c.Policy, livepolicy.Learned)
	c.Objective = cmp.Or(c.Objective, chunks.Stall)
	c.Rate = cmp.Or(c.Rate, defaultRate)
	c.Logger = cmp.Or(c.Logger, slog.New(slog.DiscardHandler))
	if c.Learn {
		c.ModelFile = cmp.Or(c.ModelFile, filepath.Join(c.Dir, modelName))
	}
	return c
}

func (c Config) check() error {
	switch {
	case c.Dir == "":
		return env.Invalidf("the node needs a folder for its chunks; pass --dir")
	case c.ChunkSize < minChunkSize || c.ChunkSize > maxChunkSize:
		return env.Invalidf("--chunk-size %dB is out of range; use 1KiB to 64MiB", c.ChunkSize)
	case c.Capacity < c.ChunkSize:
		return env.Invalidf("--capacity %dB is less than one chunk; raise it, or lower --chunk-size", c.Capacity)
	case c.Capacity/c.ChunkSize > maxChunks:
		return env.Invalidf("--capacity is %d chunks, over the limit of %d; raise --chunk-size",
			c.Capacity/c.ChunkSize, maxChunks)
	case c.Buffer < c.ChunkSize:
		return env.Invalidf("--buffer %dB is less than one chunk; raise it, or lower --chunk-size", c.Buffer)
	case c.Buffer > maxBuffer:
		return env.Invalidf("--buffer is over the limit of 4GiB; use less")
	case !(c.Rate >= 1 && c.Rate <= maxKilobits*bytesPerKilobit):
		return env.Invalidf("--rate is out of range; use 8bit to 100Gbit")
	case c.Objective != chunks.Stall && c.Objective != chunks.OriginBytes:
		return env.Invalidf("--objective %q is unknown; use %s or %s", c.Objective, chunks.Stall, chunks.OriginBytes)
	case c.OriginTimeout < 0:
		return env.Invalidf("--origin-timeout %v is negative; give a time such as 30s", c.OriginTimeout)
	case c.StaleIfError < 0:
		return env.Invalidf("--stale-if-error %v is negative; give a time such as 1h", c.StaleIfError)
	case c.Public && c.Token != "":
		return env.Invalidf("--public lets anyone in, and a token does not; use one of them")
	case c.ModelFile != "" && !c.Learn:
		return env.Invalidf("--out is where a node saves what it learns; add --learn, or leave it out")
	}
	return nil
}
