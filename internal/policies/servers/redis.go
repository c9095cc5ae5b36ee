package servers

import (
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

var maxmemorySamples = evict.Parameter{
	Name: "maxmemory-samples", Default: 5, Min: 1, Max: 64, Whole: true,
	Doc: "the keys that are sampled for each eviction",
}

var redisPolicies = []Policy{
	redisPolicy("allkeys-lru", "the longest idle of a sample of keys", allKeys, byIdleTime),
	redisPolicy("allkeys-lfu", "the least often used of a sample of keys", allKeys, byFrequency),
	redisPolicy("allkeys-random", "any key", allKeys, atRandom),
	redisPolicy("volatile-lru", "the longest idle of a sample of keys with a TTL", keysWithTTL, byIdleTime),
	redisPolicy("volatile-lfu", "the least often used of a sample of keys with a TTL", keysWithTTL, byFrequency),
	redisPolicy("volatile-random", "any key with a TTL", keysWithTTL, atRandom),
	redisPolicy("volatile-ttl", "the soonest to expire of a sample of keys", keysWithTTL, byDeadline),
	redisPolicy("noeviction", "nothing, and refuse writes when full", noKeys, atRandom),
}

// scope says which keys a policy may evict.
type scope uint8

const (
	noKeys scope = iota
	keysWithTTL
	allKeys
)

func (s scope) covers(item Item) bool { return s == allKeys || s == keysWithTTL && item.HasTTL }

// order says how a policy picks among the keys in its scope.
type order struct {
	parameters []evict.Parameter
	needsClock func(parameters map[string]float64) bool
	// newScorer is nil for a policy that keeps no pool.
	newScorer func(Config, *rand.Rand) scorer
}

var atRandom = order{needsClock: never}

// scorer keeps what a policy knows of each key. The key with the highest score is evicted.
type scorer interface {
	created(id uint32, r Request)
	accessed(id uint32, r Request)
	// overwritten follows the access that a write makes.
	overwritten(id uint32, r Request)
	score(id uint32, now int64) float64
}

func redisPolicy(name, victim string, s scope, o order) Policy {
	return Policy{
		Policy: evict.Policy{
			Name: name, Summary: "Redis and Valkey: evict " + victim, Random: s != noKeys, Parameters: o.parameters,
		},
		Family:     Redis,
		NeedsClock: o.needsClock,
		NewCache:   func(c Config) evict.Cache { return newRedisCache(c, s, o) },
	}
}

type redisCache struct {
	Config
	scope scope
	// charges is 0 for a key that is not cached.
	charges []int64
	used    int64
	// evictable holds the cached keys that are in scope.
	evictable ranked.Set
	// scorer is nil if victims are drawn at random.
	scorer scorer
	pool   evictionPool
	// buckets, unless nil, holds the same keys as evictable.
	buckets *bucketTable
	// picks has a place for each key of a sample.
	picks   []uint32
	rng     *rand.Rand
	refused int64
	// sawEvictable reports that a key has been in scope.
	sawEvictable bool
}

func newRedisCache(c Config, s scope, o order) *redisCache {
	r := &redisCache{
		Config:  c,
		scope:   s,
		charges: hugepage.Make[int64](c.Objects),
		picks:   make([]uint32, wholeSetting(maxmemorySamples, c.Parameters)),
		rng:     rand.New(rand.NewPCG(c.Seed, 0)),
	}
	if o.newScorer == nil {
		return r
	}
	r.scorer = o.newScorer(c, r.rng)
	if c.Server.rules.(redisRules).samplesBuckets {
		r.buckets = newBucketTable(r.rng.Uint64())
	}
	return r
}

func (r *redisCache) Request(id uint32, size int64) bool {
	request := r.Current()
	if r.charges[id] > 0 {
		if r.scorer != nil {
			r.scorer.accessed(id, request)
		}
		return true
	}
	if r.makeRoom(id, size, request) {
		r.create(id, size, request)
	} else if size <= r.Capacity {
		r.OnEvict.Report(id)
	}
	return false
}

// Resize makes room while the old value is still held. If the write is refused, that value stays.
func (r *redisCache) Resize(id uint32, size int64) {
	request := r.Current()
	fits := r.makeRoom(id, size, request)
	survived := r.charges[id] > 0
	switch {
	case fits && survived:
		r.overwrite(id, size, request)
	case fits:
		r.create(id, size, request)
	case !survived:
		r.OnEvict.Report(id)
	}
}

func (r *redisCache) Remove(id uint32) bool {
	if r.charges[id] == 0 {
		return false
	}
	r.used -= r.charges[id]
	r.charges[id] = 0
	if r.buckets != nil && r.evictable.Has(id) {
		r.buckets.remove(id)
	}
	r.evictable.Remove(id)
	return true
}

func (r *redisCache) Refused() (requests int64, rule string) {
	rule = "the server refuses a write when its policy has no key left to evict"
	if r.scope == keysWithTTL && !r.sawEvictable {
		rule += ", and no key had a TTL; --ttl column reads those of the log"
	}
	return r.refused, rule
}

func (r *redisCache) create(id uint32, size int64, request Request) {
	r.hold(id, size, request.Item)
	if r.scorer != nil {
		r.scorer.created(id, request)
	}
}

func (r *redisCache) overwrite(id uint32, size int64, request Request) {
	r.Remove(id)
	r.hold(id, size, request.Item)
	if r.scorer == nil {
		return
	}
	if !request.Write {
		// Request counted the read, and this is the write that followed it.
		r.scorer.accessed(id, request)
	}
	r.scorer.overwritten(id, request)
}

func (r *redisCache) hold(id uint32, size int64, item Item) {
	r.charges[id] = size
	r.used += size
	if !r.scope.covers(item) {
		return
	}
	r.evictable.Add(id)
	r.sawEvictable = true
	if r.buckets != nil {
		r.buckets.add(id)
	}
}

// makeRoom evicts until a write fits, and reports whether it does. A write that can never fit empties the cache
// before it is refused, as it does on the server. The key that is written may be a victim, and is then not reported.
func (r *redisCache) makeRoom(written uint32, size int64, request Request) bool {
	if request.ValueBytes > longestValue {
		return false
	}
	room := size + queryBufferGrowth(request.ValueBytes)
	now := wholeSeconds(request.Time)
	for r.used > r.Capacity-room {
		if r.evictable.Len() == 0 {
			r.refused++
			return false
		}
		victim := r.victim(now)
		r.Remove(victim)
		if victim != written {
			r.OnEvict.Report(victim)
		}
	}
	return true
}

// queryBufferGrowth returns the memory of the copy that a value has in the client's buffer while it is written.
func queryBufferGrowth(valueBytes int64) int64 {
	const usualBuffer = 16 * kibibyte
	if valueBytes <= usualBuffer {
		return 0
	}
	return valueAllocation(valueBytes)
}

func (r *redisCache) victim(now int64) uint32 {
	if r.scorer == nil {
		return r.evictable.Draw(r.rng.Uint32())
	}
	for {
		for _, id := range r.sample() {
			r.pool.offer(id, r.scorer.score(id, now))
		}
		for r.pool.size > 0 {
			id := r.pool.takeHighest()
			if r.evictable.Has(id) {
				return id
			}
		}
	}
}

// sample returns some evictable keys. They are valid until the cache changes.
func (r *redisCache) sample() []uint32 {
	switch {
	case r.evictable.Len() <= len(r.picks):
		return r.evictable.IDs()
	case r.buckets != nil:
		r.buckets.sample(r.picks, r.rng)
	default:
		for i := range r.picks {
			r.picks[i] = r.evictable.Draw(r.rng.Uint32())
		}
	}
	return r.picks
}
