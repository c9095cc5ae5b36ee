package proxy

import (
	"container/list"
	"crypto/sha256"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
	"github.com/cachegym/cachegym/proxy/internal/livepolicy"
	"github.com/cachegym/cachegym/proxy/internal/store"
)

// maxVariants limits the responses that Vary tells apart under one key.
const maxVariants = 32

// index knows what is cached. One lock guards it and all that it points to, and nothing waits
// for the disk or the network under it. The methods that say so need the lock, and the others take it.
type index struct {
	lock sync.Mutex

	chunkSize int64
	// capacity and used are in bytes. Chunks that are being written count as used.
	capacity, used  int64
	defaultRate     float64
	defaultLifetime time.Duration

	store     *store.Store
	policy    *livepolicy.Policy
	metrics   *metrics
	resources map[digest]*resource
	// runs is indexed by the policy's handles.
	runs []*run
	// reclaimable lists the chunks that are on disk though the policy does not keep them, the oldest first.
	reclaimable list.List
	// undoableDrops lists the drops that made room for chunks which never came, the oldest first.
	undoableDrops []drop
	buffers       bufferPool
	// overdue counts the fetches of chunks that have begun since a chunk last arrived.
	overdue int
	// parked holds the versions that may have streams which nobody is reading.
	parked map[*version]struct{}
	// scans lists those that may go on, the least recent first. Between them they hold scanBuffers.
	scans        list.List
	scanBuffers  int
	diskFailedAt time.Time
	disk         diskFit
	// lengths holds the heads of objects that came without a length, with the length that they had.
	lengths map[digest]*httpcache.Head
	// storabilities lacks the keys for which that is undetermined.
	storabilities map[digest]storability
}

// digest stands for a key, which may be long, in what is remembered about an object that is not cached.
type digest [sha256.Size]byte

func digestOf(key string) digest { return sha256.Sum256([]byte(key)) }

// resource is all that is known about one key.
type resource struct {
	digest digest
	// claimedKey is empty unless it is claimed.
	claimedKey string
	// variants has the one last stored at its end.
	variants []*variant
	// claims counts the requests that are under way, and purges the purges since it was made.
	claims, purges int
	// answers counts the times that asking has ended.
	answers int
	// asking is nil unless one request asks the origin on behalf of all.
	asking *flight
}

// variant is one of a resource's representations. It outlives its versions, and so does its popularity.
type variant struct {
	resource *resource
	name     string
	// current is nil if nothing is stored or being fetched.
	current *version
	// runs is in the order of their starts.
	runs []*run
	// unreliable reports that the origin once would not give the rest of a version that was fresh here.
	unreliable bool
}

// claim is one request's hold on a resource, and on the version that suits it, if any.
type claim struct {
	resource *resource
	// purges and answers are the resource's, as they were when it was claimed.
	purges, answers int
	version         *version
	// head and freshness are the version's, as they were when it was claimed.
	head      *httpcache.Head
	freshness httpcache.Freshness
	// varies reports that other variants are stored.
	varies bool
	// storability is undetermined if there is a version.
	storability storability
}

// unlock lets go of the lock, and then makes the changes on disk that were decided under it.
func (x *index) unlock() {
	queued := x.store.Queued()
	x.lock.Unlock()
	if queued {
		x.flush()
	}
}

func (x *index) flush() {
	err := x.store.Flush()
	if err != nil {
		x.metrics.diskFailed(err)
	}
}

// find returns a claim, which must be released.
func (x *index) find(key string, request http.Header) *claim {
	digest := digestOf(key)
	x.lock.Lock()
	defer x.unlock()
	r := x.resourceOf(digest)
	r.claims++
	r.claimedKey = key
	c := &claim{resource: r, purges: r.purges, answers: r.answers}
	for _, variant := range slices.Backward(r.variants) {
		v := variant.current
		if v == nil || !v.canServe() {
			continue
		}
		if r.asking != nil && len(v.chunks) == 0 && len(v.readers) == 0 {
			// The request that asked for it has yet to leave its stream where others can find it.
			continue
		}
		if v.head.Suits(request) {
			x.setClaimed(c, v)
			return c
		}
		c.varies = true
	}
	c.storability = x.storabilities[digest]
	return c
}

// resourceOf needs the lock.
func (x *index) resourceOf(digest digest) *resource {
	r := x.resources[digest]
	if r == nil {
		r = &resource{digest: digest}
		x.resources[digest] = r
	}
	return r
}

// setClaimed moves a claim to a version, or to none. It needs the lock.
func (x *index) setClaimed(c *claim, v *version) {
	before := c.version
	c.version = v
	if v != nil {
		v.claims++
		c.head = v.head
		c.freshness = v.freshness
	}
	if before != nil {
		before.claims--
		x.pruneVersion(before)
	}
}

func (x *index) release(c *claim) {
	x.lock.Lock()
	defer x.unlock()
	x.setClaimed(c, nil)
	c.resource.claims--
	if c.resource.claims == 0 {
		c.resource.claimedKey = ""
	}
	x.pruneResource(c.resource)
}

// pruneResource forgets what has neither a version nor a history. It needs the lock.
func (x *index) pruneResource(r *resource) {
	r.variants = slices.DeleteFunc(r.variants, func(v *variant) bool { return v.current == nil && len(v.runs) == 0 })
	if r.claims == 0 && len(r.variants) == 0 && x.resources[r.digest] == r {
		delete(x.resources, r.digest)
	}
}

// adopt points a claim at the version that the origin has just sent. If that is the one that is
// stored, its chunks stay. It is not stored at all if it may be older than a purge, or than the
// stored one.
func (x *index) adopt(c *claim, key string, head *httpcache.Head) {
	x.lock.Lock()
	defer x.unlock()
	variant := x.variantOf(c.resource, head.Variant)
	stored := variant.current
	if stored != nil && head.Strong && stored.head.SameBytes(head.Header, head.Size) {
		x.setHead(stored, head)
		x.setClaimed(c, stored)
		return
	}
	// A version that can come only in one piece gets the time to arrive, or none ever would.
	superseded := stored != nil && (stored.head.Asked.After(head.Asked) || !head.Strong && stored.willSoonBeWhole())
	v := x.newVersion(store.Record{ID: store.NewID(), Key: key, Head: head}, variant)
	// One client's refusal must not take the place of what others may have.
	hides := stored != nil && stored.head.Gated && head.Status != http.StatusOK
	v.retired = superseded || hides || c.purges != c.resource.purges
	if !v.retired {
		// Vary itself may have changed, so the version that suited the request need not be this variant's.
		x.retire(c.version)
		x.retire(stored)
		variant.current = v
	}
	x.setClaimed(c, v)
}

// variantOf finds or makes a variant, and puts it last. It needs the lock.
func (x *index) variantOf(r *resource, name string) *variant {
	found := &variant{resource: r, name: name}
	place := slices.IndexFunc(r.variants, func(v *variant) bool { return v.name == name })
	if place >= 0 {
		found = r.variants[place]
		r.variants = slices.Delete(r.variants, place, place+1)
	}
	if len(r.variants) == maxVariants {
		x.retire(r.variants[0].current)
		r.variants = slices.Delete(r.variants, 0, 1)
	}
	r.variants = append(r.variants, found)
	return found
}

// confirm gives the claimed version the head that a 304 has updated.
func (x *index) confirm(c *claim, head *httpcache.Head) {
	x.lock.Lock()
	defer x.unlock()
	x.setHead(c.version, head)
	x.setClaimed(c, c.version)
}

// retireClaimed stops the use of the claimed version by later requests.
func (x *index) retireClaimed(c *claim) {
	x.lock.Lock()
	defer x.unlock()
	x.retire(c.version)
}

// maxLengths limits index.lengths. An entry is needed only until its object is next requested.
const maxLengths = 256

// noteLength remembers how long a response turned out to be.
func (x *index) noteLength(key string, head *httpcache.Head) {
	x.lock.Lock()
	defer x.unlock()
	putWithin(x.lengths, maxLengths, digestOf(key), head)
}

// knownLength returns the length that a response with the same validator had, or -1.
func (x *index) knownLength(key string, request, response http.Header) int64 {
	x.lock.Lock()
	defer x.unlock()
	head := x.lengths[digestOf(key)]
	if head == nil || !head.Suits(request) || !head.SameBytes(response, -1) {
		return -1
	}
	return head.Size
}
