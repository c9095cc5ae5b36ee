package servers

import (
	"math"
	"math/rand/v2"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/policies/evict"
)

var (
	lfuLogFactor = evict.Parameter{
		Name: "lfu-log-factor", Default: 10, Min: 0, Max: math.MaxInt32, Whole: true,
		Doc: "the higher, the more accesses it takes to raise a key's counter",
	}
	lfuDecayTime = evict.Parameter{
		Name: "lfu-decay-time", Default: 1, Min: 0, Max: math.MaxInt32, Whole: true,
		Doc: "the idle minutes that lower a key's counter by 1; 0 for never",
	}
)

var byFrequency = order{
	parameters: []evict.Parameter{maxmemorySamples, lfuLogFactor, lfuDecayTime},
	needsClock: func(parameters map[string]float64) bool { return lfuDecayTime.In(parameters) > 0 },
	newScorer: func(c Config, rng *rand.Rand) scorer {
		return &frequencies{
			keys:           hugepage.Make[frequency](c.Objects),
			logFactor:      lfuLogFactor.In(c.Parameters),
			decayTime:      uint32(lfuDecayTime.In(c.Parameters)),
			samplingDecays: c.Server.rules.(redisRules).samplingDecays,
			rng:            rng,
		}
	},
}

const (
	firstCount   = 5
	highestCount = math.MaxUint8
)

// frequencies scores a key by a counter that grows with the logarithm of its accesses, and falls while it is idle.
type frequencies struct {
	keys           []frequency
	logFactor      float64
	decayTime      uint32
	samplingDecays bool
	rng            *rand.Rand
}

type frequency struct {
	// minute is that of the last access. It wraps after 45 days, as the server's does.
	minute uint16
	count  uint8
}

func minuteOf(seconds int64) uint16 { return uint16(seconds / minute) }

func (f *frequencies) created(id uint32, r Request) {
	f.keys[id] = frequency{minuteOf(wholeSeconds(r.Time)), firstCount}
}

func (f *frequencies) accessed(id uint32, r Request) {
	minute := minuteOf(wholeSeconds(r.Time))
	count := f.decayed(id, minute)
	odds := max(float64(count)-firstCount, 0)*f.logFactor + 1
	if count < highestCount && f.rng.Float64()*odds < 1 {
		count++
	}
	f.keys[id] = frequency{minute, count}
}

func (f *frequencies) overwritten(uint32, Request) {}

func (f *frequencies) score(id uint32, now int64) float64 {
	minute := minuteOf(now)
	count := f.decayed(id, minute)
	if f.samplingDecays {
		f.keys[id] = frequency{minute, count}
	}
	return float64(highestCount - count)
}

// decayed returns a key's counter, less what it has lost since the last access.
func (f *frequencies) decayed(id uint32, minute uint16) uint8 {
	key := f.keys[id]
	if f.decayTime == 0 {
		return key.count
	}
	lost := uint32(minute-key.minute) / f.decayTime
	return key.count - uint8(min(lost, uint32(key.count)))
}
