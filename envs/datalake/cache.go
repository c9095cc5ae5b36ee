package datalake

import (
	"errors"
	"fmt"
	"sort"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

var cacheOptions = []env.Option{
	{
		Name: "capacity", Kind: env.String, Default: "100TiB",
		Doc: "bytes, at full scale, or a percentage of the bytes of a trace's distinct files",
	},
	{
		Name: "high_watermark", Kind: env.Float, Default: "95", Min: 1, Max: 100,
		Doc: "the occupancy, in percent, at which eviction starts",
	},
	{
		Name: "low_watermark", Kind: env.Float, Default: "75", Max: 100,
		Doc: "the occupancy, in percent, at which it stops",
	},
	{
		Name: "bandwidth", Kind: env.Float, Default: "108000000", Min: 1e-6, Max: 1e12,
		Doc: "MiB a day; past 95% of it, misses are redirected and cannot be stored",
	},
	{
		Name: "forget_after", Kind: env.Int, Default: "7", Min: 1, Max: 1e6,
		Doc: "idle days after which an uncached file's statistics go",
	},
}

// order says which file goes first when no agent chooses.
type order int

const (
	leastRecent order = iota
	leastFrequent
	biggest
	smallest
)

// neverRequested is the gap of a file with no statistics.
const neverRequested = 1<<31 - 1

// file holds one file's statistics.
type file struct {
	// size is that of the cached copy, or else of the last request.
	size int64
	// count and gap are forgotten after some idle days. last is a request's number.
	count, last, lastDay, gap int32
	// hits and misses are never forgotten. The paper's features leave them out.
	hits, misses uint32
	// pending belongs to the reward.
	pending uint32
	// visits counts the requests that were not part of a burst, and is never forgotten.
	visits uint8
	kind   uint8
	cached bool
	// outcomes has a 1 for each hit among the last requests, the latest lowest.
	outcomes uint8
}

func (f *file) requests() uint32 { return f.hits + f.misses }

// model is the part of a cache that requests do not change.
type model struct {
	*source
	capacity, high, low int64
	bandwidth           float64
	forgetAfter         int32
	// burstGap is the longest gap within a burst.
	burstGap int32
}

// cache is what all three MDPs share.
type cache struct {
	model
	order   order
	table   []file
	used    int64
	recency ranked.List
	ranking ranked.Heap
	// now is the number of requests seen, and dayIndex that of the days begun.
	now, dayIndex int
	day           int32
	warmed        int64
	// pause is the gap of the latest request, even if the file's statistics were forgotten.
	pause int32
	// novelty is a running mean of the share of requests that were their file's first.
	novelty float32
	counters
}

func newCache(o env.Options) (cache, error) {
	amount, err := workload.ParseCapacity(o.Text("capacity"))
	if err != nil {
		return cache{}, err
	}
	if amount.Unit == workload.Objects {
		return cache{}, fmt.Errorf("capacity %s has no byte unit, and a data lake needs one; "+
			"write it as in 100TiB, or as in 10%% of a trace's distinct bytes",
			o.Text("capacity"))
	}
	high, low := o.Float("high_watermark"), o.Float("low_watermark")
	if low > high {
		return cache{}, fmt.Errorf("the low watermark, %v%%, is above the high one, %v%%; "+
			"lower low_watermark, or raise high_watermark",
			low, high)
	}
	if o.IsSet("high_watermark") && high == 1 || 0 < low && low < 1 {
		return cache{}, fmt.Errorf("watermarks of %v and %v look like shares; give them in percent", high, low)
	}
	c := cache{model: model{forgetAfter: int32(o.Int("forget_after"))}}
	c.source, err = newSource(o)
	if err != nil {
		return c, err
	}
	c.burstGap = int32(
		sort.Search(neverRequested, func(gap int) bool { return c.fullScale(int32(gap)) > gapEdges[0] }),
	) - 1
	c.capacity, err = c.inBytes(amount)
	c.high, c.low = max(1, int64(float64(c.capacity)*high/100)), int64(float64(c.capacity)*low/100)
	c.bandwidth, c.warmup = o.Float("bandwidth")*mib*c.scale, o.Float("warmup")
	return c, err
}

// inBytes resolves a capacity. A percentage is of the trace's files, each at the size of its first request.
func (s *source) inBytes(amount workload.Capacity) (int64, error) {
	if amount.Unit != workload.Percent {
		return amount.Resolve(0, s.scale)
	}
	if s.file == nil {
		return 0, errors.New("a capacity in percent needs a trace file, as the generated files differ with the seed; " +
			"write it as in 100TiB")
	}
	return amount.OfBytes(s.file.Footprint())
}

func (c *cache) begin(workloadSeed uint64, o order) {
	if c.generator != nil {
		c.generator.generate(workloadSeed, &c.requests)
	}
	c.pickStretch(workloadSeed)
	c.empty(o)
}

// empty goes back to the first request, with nothing cached or counted.
func (c *cache) empty(o order) {
	c.order = o
	c.table = hugepage.Resized(c.table, c.files)
	c.used = 0
	c.now = 0
	c.dayIndex = 0
	c.novelty = 0
	c.recency.Clear()
	c.ranking.Clear()
	c.reset(len(c.ids), len(c.days))
}

// dayIsOver reports whether the next request begins a day.
func (c *cache) dayIsOver() bool {
	return c.dayIndex < len(c.days) && c.days[c.dayIndex].first == c.now
}

func (c *cache) forgotten(f *file) bool { return !f.cached && c.day-f.lastDay > c.forgetAfter }

// serve counts the next request, and reports whether its file could be stored now.
func (c *cache) serve() (id uint32, storable bool) {
	const usableBandwidth = 0.95
	if c.dayIsOver() {
		c.day = int32(c.days[c.dayIndex].day)
		c.beginDay(c.dayIndex > 0)
		c.dayIndex++
	}
	if c.now%warmEvery == 0 {
		c.warm()
	}
	id, size := c.ids[c.now], c.size(c.now)
	f := &c.table[id]
	redirected := !f.cached && float64(c.today.missed) >= usableBandwidth*c.bandwidth
	c.countRequest(c.now, size, f.cached, f.last == 0, redirected)
	if !f.cached {
		f.size, f.kind = size, c.kind(c.now)
	}
	c.now++
	f.gap = int32(c.now) - f.last
	c.recordHistory(f)
	if f.last == 0 || c.forgotten(f) {
		f.count = 0
		f.gap = neverRequested
		f.outcomes = 0
	}
	if f.visits < maxVisits && f.gap > c.burstGap {
		f.visits++
	}
	f.count = f.count + 1
	f.last = int32(c.now)
	f.lastDay = c.day
	f.outcomes = f.outcomes << 1
	if !f.cached {
		f.misses++
		return id, !redirected && size <= c.capacity
	}
	f.hits, f.outcomes = f.hits+1, f.outcomes|1
	switch c.order {
	case leastRecent:
		c.recency.Touch(id)
	case leastFrequent:
		c.ranking.Set(id, float64(f.count))
	}
	return id, false
}

const warmEvery = 64

// warm reads the entries of the next few requests in a loop without branches, so that the
// processor fetches them side by side. It changes nothing.
func (c *cache) warm() {
	sum := c.warmed
	for _, id := range c.ids[c.now:min(c.now+warmEvery, len(c.ids))] {
		sum += c.table[id].size + int64(c.table[id].outcomes)
	}
	c.warmed = sum
}

func (c *cache) fits(id uint32) bool { return c.table[id].size <= c.capacity-c.used }

func (c *cache) occupancy() float64 { return float64(c.used) / float64(c.capacity) }

func (c *cache) write(id uint32) {
	f := &c.table[id]
	f.cached = true
	c.used = c.used + f.size
	c.today.written = c.today.written + f.size
	switch c.order {
	case leastRecent:
		c.recency.Add(id)
	case leastFrequent:
		c.ranking.Set(id, float64(f.count))
	case biggest:
		c.ranking.Set(id, -float64(f.size))
	case smallest:
		c.ranking.Set(id, float64(f.size))
	}
}

// admit stores a file and applies the watermarks, with no agent to ask.
func (c *cache) admit(id uint32) {
	for !c.fits(id) {
		c.erase(c.victim())
	}
	c.write(id)
	if c.used >= c.high {
		for c.used > c.low {
			c.erase(c.victim())
		}
	}
}

func (c *cache) erase(id uint32) {
	f := &c.table[id]
	f.cached = false
	c.used = c.used - f.size
	c.today.deleted = c.today.deleted + f.size
	if c.order == leastRecent {
		c.recency.Remove(id)
	} else {
		c.ranking.Remove(id)
	}
}

func (c *cache) victim() uint32 {
	if c.order == leastRecent {
		return c.recency.Oldest()
	}
	id, _ := c.ranking.Min()
	return id
}
