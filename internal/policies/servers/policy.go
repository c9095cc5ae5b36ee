package servers

import (
	"slices"

	"github.com/cachegym/cachegym/internal/policies/evict"
)

// Policies lists the servers' own policies.
var Policies = slices.Concat(redisPolicies, []Policy{memcachedPolicy, nginxPolicy})

// Policy is a way to evict that the servers of one family can be set to.
type Policy struct {
	// Policy describes it. Its New is nil.
	evict.Policy
	Family string
	// NeedsClock reports whether the policy's decisions depend on the times of the requests.
	NeedsClock func(parameters map[string]float64) bool
	// NewCache returns an evict.Remover that is also an evict.Resizer. Like their servers, the caches of memcached
	// and nginx may hold more than their capacity.
	NewCache func(Config) evict.Cache

	check func(parameters map[string]float64, memory int64) error
}

// Check returns an error if the server would refuse parameters, each within its range, with this much memory.
func (p Policy) Check(parameters map[string]float64, memory int64) error {
	if p.check == nil {
		return nil
	}
	return p.check(parameters, memory)
}

// Config describes a server's cache. Its Capacity is the configured memory less what the server reserves, and the
// sizes that the cache is given are charges.
type Config struct {
	evict.Config
	Server Server
	// Current describes the request that is being served. Request and Resize call it, and Remove does not.
	Current func() Request
}

// Request is what a server knows of a request beside its key.
type Request struct {
	Item
	// Time is in seconds. So is Deadline, which is when the item expires if it has a TTL.
	Time, Deadline float64
	// Database numbers those of Redis from 0. A key stays in its own.
	Database uint8
	// Write is false for a read, which stores the item only if it misses or a Resize follows.
	Write bool
}

func always(map[string]float64) bool { return true }
func never(map[string]float64) bool  { return false }

// wholeSetting returns the value of a parameter that takes no fractions.
func wholeSetting(p evict.Parameter, parameters map[string]float64) int64 {
	return int64(p.In(parameters))
}
