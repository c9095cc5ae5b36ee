package datalake

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cachegym/cachegym/internal/numeric/splitmix"
)

const mib = 1 << 20

// generator makes a year of requests like those of CMS analysis in Italy. Its
// constants were fitted so that LRU matches the paper's Table 1.
type generator struct {
	scale float64
	days  int
	bits  rand.PCG
	rng   *rand.Rand
	// byDay holds each day's passes over single files.
	byDay   [][]visit
	scratch []visit
	out     *requests
}

// visit holds the time of day above the file, so that it sorts as a number.
type visit uint64

// chance is rng.Float64 without the call through an interface.
func (g *generator) chance() float64 { return float64(g.bits.Uint64()&(1<<53-1)) / (1 << 53) }

func (g *generator) lognormal(median, sigma float64) float64 {
	return median * math.Exp(sigma*g.rng.NormFloat64())
}

func (g *generator) uniform(low, high float64) float64 { return low + (high-low)*g.chance() }

// generate refills out. Datasets are born from half a year before the first day, so
// that the year starts in a steady state.
func (g *generator) generate(seed uint64, out *requests) {
	const firstDay, datasetsPerDay = -180, 35
	g.bits.Seed(seed, splitmix.Mix(seed))
	g.rng, g.out = rand.New(&g.bits), out
	if g.byDay == nil {
		g.byDay = make([][]visit, g.days)
	}
	for day := range g.byDay {
		g.byDay[day] = g.byDay[day][:0]
	}
	// A snapshot may still have the last episode's slices.
	*out = requests{ids: emptyLike(out.ids), sizes: emptyLike(out.sizes), kinds: emptyLike(out.kinds)}
	for day := firstDay; day < g.days; day++ {
		for range datasetsPerDay {
			g.addDataset(float64(day) + g.chance())
		}
	}
	for day, visits := range g.byDay {
		g.sort(visits)
		if len(visits) > 0 {
			out.days = append(out.days, dayStart{day: day, first: len(out.ids)})
		}
		for _, v := range visits {
			for range g.burst() {
				out.ids = append(out.ids, uint32(v))
			}
		}
	}
	out.files = len(out.sizes)
}

// emptyLike returns a new slice with room for a little more than an old one holds.
func emptyLike[T any](old []T) []T { return make([]T, 0, len(old)+len(old)/8) }

// sort orders a day's visits by their time, a byte at a time, which is faster than comparing them.
func (g *generator) sort(visits []visit) {
	g.scratch = slices.Grow(g.scratch[:0], len(visits))[:len(visits)]
	from, to := visits, g.scratch
	for shift := 32; shift < 64; shift, from, to = shift+8, to, from {
		var places [257]int
		for _, v := range from {
			places[1+int(uint8(v>>shift))]++
		}
		for i := range 256 {
			places[i+1] += places[i]
		}
		for _, v := range from {
			to[places[uint8(v>>shift)]] = v
			places[uint8(v>>shift)]++
		}
	}
}

func (g *generator) burst() int {
	const share, longer = 0.08, 0.8
	if g.chance() >= share {
		return 1
	}
	length := 2
	for g.chance() < longer {
		length++
	}
	return length
}

func (g *generator) addDataset(born float64) {
	const largestFile, maxFiles, passLength = 47585, 2000, 0.25
	// Rounding by chance keeps the mean number of files in step with the scale.
	files := int(min(g.lognormal(100, 1), maxFiles)*g.scale + g.chance())
	typical, hotChance := g.uniform(2000, 4100), 0.18
	if class := g.chance(); class < 0.05 {
		typical = g.uniform(50, 2000)
	} else if class >= 0.92 {
		typical, hotChance = g.lognormal(7200, 0.55), 0.6*hotChance
	}
	again, medianGap := 0.33, 6.0
	if g.chance() < hotChance {
		again, medianGap = 0.98, 8
	}
	first, kind := len(g.out.sizes), uint8(g.rng.IntN(2))
	for start, more := born, true; more && start < float64(g.days); {
		for i := 0; i < files && start > -passLength; i++ {
			if first+i == len(g.out.sizes) {
				size := math.Ceil(min(g.lognormal(typical, 0.15), largestFile))
				g.out.sizes, g.out.kinds = append(g.out.sizes, int64(size)*mib), append(g.out.kinds, kind)
			}
			if day, time := math.Modf(start + passLength*g.chance()); time >= 0 && day >= 0 && int(day) < g.days {
				g.byDay[int(day)] = append(g.byDay[int(day)], visit(math.Float32bits(float32(time)))<<32|visit(first+i))
			}
		}
		start += g.lognormal(medianGap, 1.7)
		more = g.chance() < again
	}
}
