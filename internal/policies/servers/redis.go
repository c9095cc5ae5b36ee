package servers

import (
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/evict"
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
	// databases hold the cached keys that are in scope, of which there are evictable.
	databases []*database
	evictable int
	// lastDrawn is the database of the last victim that was drawn at random.
	lastDrawn int
	// scorer is nil if victims are drawn at random.
	scorer scorer
	pool   evictionPool
	// picks has a place for each key of a sample.
	picks   []uint32
	rng     *rand.Rand
	refused int64
}

func newRedisCache(c Config, s scope, o order) *redisCache {
	r := &redisCache{
		Config:  c,
		scope:   s,
		charges: hugepage.Make[int64](c.Objects),
		picks:   make([]uint32, wholeSetting(maxmemorySamples, c.Parameters)),
		rng:     rand.New(rand.NewPCG(c.Seed, 0)),
	}
	if o.newScorer != nil {
		r.scorer = o.newScorer(c, r.rng)
	}
	return r
}

// database makes those up to a number, if need be.
func (r *redisCache) database(number uint8) *database {
	for len(r.databases) <= int(number) {
		d := &database{}
		if r.scorer != nil && r.Server.rules.(redisRules).samplesBuckets {
			d.buckets = newBucketTable(r.rng.Uint64())
		}
		r.databases = append(r.databases, d)
	}
	return r.databases[number]
}

// holderOf returns the database of a key, or nil if the key cannot be evicted.
func (r *redisCache) holderOf(id uint32) *database {
	for _, d := range r.databases {
		if d.keys.Has(id) {
			return d
		}
	}
	return nil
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
	if d := r.holderOf(id); d != nil {
		d.remove(id)
		r.evictable--
	}
	return true
}

func (r *redisCache) Refused() (requests int64, rule string) {
	rule = "the server refuses a write when its policy has no key left to evict"
	if r.scope == keysWithTTL && len(r.databases) == 0 {
		rule += ", and no key had a TTL; --ttl column reads those of the log"
	}
	return r.refused, rule
}

func (r *redisCache) create(id uint32, size int64, request Request) {
	r.hold(id, size, request)
	if r.scorer != nil {
		r.scorer.created(id, request)
	}
}

func (r *redisCache) overwrite(id uint32, size int64, request Request) {
	r.Remove(id)
	r.hold(id, size, request)
	if r.scorer == nil {
		return
	}
	if !request.Write {
		// Request counted the read, and this is the write that followed it.
		r.scorer.accessed(id, request)
	}
	r.scorer.overwritten(id, request)
}

func (r *redisCache) hold(id uint32, size int64, request Request) {
	r.charges[id] = size
	r.used += size
	if r.scope.covers(request.Item) {
		r.database(request.Database).add(id)
		r.evictable++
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
		if r.evictable == 0 {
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

// victim needs a key that can be evicted.
func (r *redisCache) victim(now int64) uint32 {
	if r.scorer == nil {
		return r.randomVictim()
	}
	for {
		for _, d := range r.databases {
			for _, id := range d.sample(r.picks, r.rng) {
				r.pool.offer(id, r.scorer.score(id, now))
			}
		}
		for r.pool.size > 0 {
			id := r.pool.takeHighest()
			if r.holderOf(id) != nil {
				return id
			}
		}
	}
}

// randomVictim lets the databases take turns.
func (r *redisCache) randomVictim() uint32 {
	for {
		r.lastDrawn = (r.lastDrawn + 1) % len(r.databases)
		if keys := &r.databases[r.lastDrawn].keys; keys.Len() > 0 {
			return keys.Draw(r.rng.Uint32())
		}
	}
}
