package datalake

import (
	"math"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// demandDiscount is ρ in a file's demand, 1 − ρⁿ for n requests within the horizon.
//
// Say that each request is followed by another with the chance p. Storing the file now, and not at its next request,
// gains a hit with the chance p and wastes a write with the chance 1 − p, so it pays if p / (1 − p) is over the price
// of that write. The odds of the expected demand are (1 − ρ) · p / (1 − p), and serve as well. Unlike the chance of
// one return, they stay low for a file that is sure to be requested just once more.
const demandDiscount = 0.6

// demandRewarder is the marginal reward at a moving price. Its transitions tell the demand for the file of each
// request, whether or not it was stored. All wait for the whole horizon: if returns were told at once, as under
// reward=score, a new kind of file would look good until the first of its kind were given up.
type demandRewarder struct {
	candidateRewarder
	// pricer is nil if the user fixed the price.
	pricer *smoothPricer
	// watches holds the requests of the last horizon, in order.
	watches ranked.Queue[watch]
}

type watch struct {
	state state
	id    uint32
	// at is the request's number, and requests the count of those for its file up to it.
	at       int32
	requests uint32
}

func newDemandRewarder(l *lake, o env.Options) *demandRewarder {
	d := &demandRewarder{candidateRewarder: newCandidateRewarder(l)}
	if !o.IsSet("price") {
		d.pricer = &smoothPricer{}
	}
	return d
}

func (d *demandRewarder) reset() {
	d.candidateRewarder.reset()
	d.watches.Clear()
	if d.pricer != nil {
		d.pricer.reset(&d.cache)
	}
}

func (d *demandRewarder) beforeRequest() {
	if d.pricer != nil {
		d.pricer.serve()
	}
	endedUpTo := float64(d.now) - d.horizon()
	for d.watches.Len() > 0 && float64(d.watches.At(0).at) <= endedUpTo {
		ended := d.watches.Pop()
		if len(d.Result.Transitions) < maxTransitionsPerStep {
			returns := d.table[ended.id].requests() - ended.requests
			demand := 1 - math.Pow(demandDiscount, float64(returns))
			d.EmitTransition(d.transition(d.fileCandidate(&ended.state), demand))
		}
	}
}

func (d *demandRewarder) requested(id uint32) {
	if d.pricer != nil {
		d.price = d.pricer.price(d.scored())
	}
	d.marginal.requested(id)
	if d.asksToStore {
		f := &d.table[id]
		*d.watches.Push() = watch{state: d.additionState(f), id: id, at: int32(d.now), requests: f.requests()}
	}
}
