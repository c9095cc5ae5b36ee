package packed

import (
	"math/bits"

	"github.com/cachegym/cachegym/internal/policies/reuse/hazard"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

const (
	// Each tier has a ring of buckets, which are twice as long as those of the tier before. Half of
	// them are in use at a time, so a bucket is from an eighth to a quarter of its age.
	logBucketsPerTier = 3
	bucketsPerTier    = 1 << logBucketsPerTier
	// The last tier reaches past the last age bin.
	tiers = 16
	// The first tier has 32 buckets in a unit, but none shorter than eight requests.
	logTicksPerUnit = 5
	leastLogTick    = 3
	// mostLogDrift is how far the unit may move before the buckets are laid out anew.
	mostLogDrift = 2
	// longestPause is the most requests that a small cache waits between two refreshes of the rates.
	longestPause = 1024
)

type class = hazard.Class

// census counts the objects that wait for their next request, by class and by the time of their
// last one. From that it adds up how long objects have waited at each age. Its memory is fixed,
// since older times share ever longer buckets.
type census struct {
	traffic *traffic.Traffic
	rates   hazard.Gittins
	classes int
	// logTick is the logarithm to base 2 of the length of the shortest buckets.
	logTick int
	// since is the time of the first request that the buckets count.
	since int64
	// waiting holds a row of classes for each bucket.
	waiting []float32
}

func newCensus(t *traffic.Traffic, classes int) census {
	shape := hazard.Shape{
		Classes:   classes,
		Main:      traffic.Classes,
		Widths:    hazard.BinWidths[:],
		HalfLives: [hazard.Memories]float32{hazard.Recent: 6, hazard.Lasting: 400},
	}
	return census{
		traffic: t,
		rates:   hazard.NewGittins(shape, longestPause),
		classes: classes,
		waiting: make([]float32, tiers*bucketsPerTier*classes),
	}
}

func (c *census) reset() {
	c.rates.Reset()
	c.layOut()
}

func (c *census) fittingLogTick() int {
	return max(leastLogTick, int(c.traffic.Unit.Log)-logTicksPerUnit)
}

// layOut empties the buckets. Objects that wait already are left out from now on, hits and all.
func (c *census) layOut() {
	c.logTick = c.fittingLogTick()
	c.since = c.traffic.Now
	clear(c.waiting)
}

// bucket returns a row. The index counts the buckets of its tier from the time 0.
func (c *census) bucket(tier int, index int64) []float32 {
	row := tier*bucketsPerTier + int(index&(bucketsPerTier-1))
	return c.waiting[row*c.classes:][:c.classes]
}

// bucketOf returns the row that counts a time, or nil if none does.
func (c *census) bucketOf(time int64) []float32 {
	now := c.traffic.Now >> c.logTick
	then := time >> c.logTick
	tier := max(0, bits.Len64(uint64(now-then))-logBucketsPerTier)
	if now>>tier-then>>tier >= bucketsPerTier {
		tier++
	}
	if tier >= tiers || time < c.since {
		return nil
	}
	return c.bucket(tier, then>>tier)
}

// enter counts an object that is requested now.
func (c *census) enter(classes []class) {
	row := c.bucket(0, c.traffic.Now>>c.logTick)
	for _, class := range classes {
		row[class]++
	}
}

// leave ends the wait of an object that was requested at the time last, and reports whether it was counted.
func (c *census) leave(classes []class, last int64) bool {
	row := c.bucketOf(last)
	if row == nil {
		return false
	}
	for _, class := range classes {
		if row[class] > 0 {
			row[class]--
		}
	}
	return true
}

// countReturn is leave for an object that is requested again, at an age in some bin.
func (c *census) countReturn(classes []class, last int64, bin int) {
	if c.leave(classes, last) {
		c.rates.CountReturn(classes, bin)
	}
}

// advance must be called at each request, before anything else.
func (c *census) advance() {
	now := c.traffic.Now
	if now&(1<<leastLogTick-1) != 0 {
		return
	}
	if now&(1<<c.logTick-1) == 0 {
		c.countWaits()
		c.mergeOldBuckets()
		c.rates.RefreshIfDue(c.traffic)
	}
	drift := c.fittingLogTick() - c.logTick
	if drift > mostLogDrift || drift < -mostLogDrift {
		c.layOut()
	}
}

// countWaits adds the time since each tier was last visited. A tier is visited twice in the
// length of its buckets, so a tick visits three tiers on average.
func (c *census) countWaits() {
	t := c.traffic
	tick := t.Now >> c.logTick
	for tier := range tiers {
		logPeriod := max(0, tier-1)
		if tick&(1<<logPeriod-1) != 0 {
			return
		}
		period := float32(int64(1) << (logPeriod + c.logTick))
		logLength := tier + c.logTick
		newest := (tick - 1) >> tier
		for index := newest - bucketsPerTier + 1; index <= newest; index++ {
			// This is the age of the bucket's middle, halfway through the period.
			age := float32(t.Now-index<<logLength) - float32(int64(1)<<logLength)/2 - period/2
			waited := period / t.Unit.Requests
			if index == newest {
				// This bucket filled up during the period, and is empty in any later tier.
				waited /= 2
			}
			bin := hazard.AgeBin(t.LogUnits(max(age, 1)))
			c.rates.CountWaits(c.bucket(tier, index), bin, waited)
		}
	}
}

// mergeOldBuckets frees the oldest bucket of each tier that starts a new one now.
func (c *census) mergeOldBuckets() {
	tick := c.traffic.Now >> c.logTick
	for tier := min(bits.TrailingZeros64(uint64(tick)), tiers-1); tier >= 0; tier-- {
		index := tick>>tier - bucketsPerTier
		oldest := c.bucket(tier, index)
		if tier+1 < tiers {
			hazard.AddScaled(c.bucket(tier+1, index>>1), oldest, 1)
		}
		clear(oldest)
	}
}
