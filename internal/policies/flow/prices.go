package flow

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

const (
	// mostStretches have a price each.
	mostStretches = 512
	// rounds of the search for prices are made. In the first, a price moves by a factor of at most e^firstStep,
	// and each later step is stepDecay times the one before.
	rounds    = 80
	firstStep = 0.7
	stepDecay = 0.96
)

// prices are those of a unit of room for one request. They are constant over stretches of 2^shift requests.
type prices struct {
	requests, shift int
	each            []float64
	// before holds the sum over all the requests before each stretch.
	before []float64
}

func flatPrices(requests int, price float64) *prices {
	p := &prices{requests: requests, shift: bits.Len(uint(requests / mostStretches))}
	p.set(slices.Repeat([]float64{price}, requests>>p.shift+1))
	return p
}

func (p *prices) set(each []float64) {
	p.each = each
	p.before = make([]float64, len(each))
	for i := 1; i < len(each); i++ {
		p.before[i] = p.before[i-1] + each[i-1]*float64(p.length(i-1))
	}
}

func (p *prices) length(stretch int) int { return min(1<<p.shift, p.requests-stretch<<p.shift) }

// locate returns a request's stretch, and how far into it the request is.
func (p *prices) locate(request int) (stretch int, offset float64) {
	return request >> p.shift, float64(request & (1<<p.shift - 1))
}

func (p *prices) sumBefore(request int) float64 {
	stretch, offset := p.locate(request)
	return p.before[stretch] + p.each[stretch]*offset
}

func (p *prices) total() float64 { return p.sumBefore(p.requests) }

func (p *prices) profit(g Gap) float64 {
	return g.Worth - float64(g.Room)*(p.sumBefore(g.End)-p.sumBefore(g.Start))
}

// singlePrice is PFOO-L. It takes the gaps in order of their worth for each unit of room and time, and the price
// is that of the first which does not fit into the capacity times the length of the trace.
func singlePrice(gaps []Gap, capacity float64, requests int) *prices {
	type offer struct{ area, price float64 }
	offers := make([]offer, len(gaps))
	for i, g := range gaps {
		area := float64(g.Room) * float64(g.End-g.Start)
		offers[i] = offer{area: area, price: g.Worth / area}
	}
	slices.SortFunc(offers, func(a, b offer) int { return cmp.Compare(b.price, a.price) })
	left := capacity * float64(requests)
	for _, o := range offers {
		left -= o.area
		if left < 0 {
			return flatPrices(requests, o.price)
		}
	}
	return flatPrices(requests, 0)
}

// refine raises the price of each stretch that the profitable gaps overfill, and lowers that of the others. It
// returns the prices with the lowest bound.
func refine(start *prices, gaps []Gap, capacity float64) *prices {
	p := *start
	if p.total() == 0 {
		// All gaps fit on average, but they may not in every stretch.
		p.set(slices.Repeat([]float64{lowestPrice(gaps)}, len(p.each)))
	}
	best := p
	least := math.Inf(1)
	step := firstStep
	for range rounds {
		profit, areas := p.demand(gaps)
		saved := capacity*p.total() + profit
		if saved < least {
			best, least = p, saved
		}
		next := slices.Clone(p.each)
		for stretch, area := range areas {
			fullness := area / (capacity * float64(max(1, p.length(stretch))))
			next[stretch] *= math.Exp(step * min(1, fullness-1))
		}
		p.set(next)
		step *= stepDecay
	}
	return &best
}

// lowestPrice is the one at which the first gap stops being profitable, or 0 if no gap is worth anything.
func lowestPrice(gaps []Gap) (lowest float64) {
	for _, g := range gaps {
		price := g.Worth / (float64(g.Room) * float64(g.End-g.Start))
		if lowest == 0 || 0 < price && price < lowest {
			lowest = price
		}
	}
	return lowest
}

// demand adds up the profitable gaps: their profit, and for each stretch their room times their requests in it.
func (p *prices) demand(gaps []Gap) (profit float64, areas []float64) {
	areas = make([]float64, len(p.each))
	// entering holds the room that is taken in each stretch, less that which is given up.
	entering := make([]float64, len(p.each))
	for _, g := range gaps {
		gain := p.profit(g)
		if gain <= 0 {
			continue
		}
		profit += gain
		room := float64(g.Room)
		first, late := p.locate(g.Start)
		last, tail := p.locate(g.End)
		entering[first] += room
		entering[last] -= room
		areas[first] -= room * late
		areas[last] += room * tail
	}
	held := 0.0
	for stretch := range areas {
		held += entering[stretch]
		areas[stretch] += held * float64(p.length(stretch))
	}
	return profit, areas
}
