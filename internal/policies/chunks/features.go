package chunks

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/inference"
)

// The keys of the table in Features, which are also the indices into an observation. Stored
// models depend on this order.
const (
	popularity = iota
	lastingCount
	length
	cachedShare
	missing
	stallChunks
	free
	victimChunks
	gainOverLoss
	lastingGainOverLoss

	// Width is the number of features.
	Width
)

const (
	// mostShown bounds the counts of chunks, and the lasting count. It is the highest
	// action that a catalogue gets by default.
	mostShown = 256
	// widestLogRatio bounds the comparisons at 256 to 1, beyond which the choice is clear.
	widestLogRatio = 8
	// lastingSpans is the half-life of a lasting count, in windows or capacities, whichever is
	// longer. It lets a policy tell apart the many objects that the window sees once.
	lastingSpans = 10
	// unseenRequests is added to the victim's count, which is 0 once it has left the window.
	unseenRequests = 0.5
	// leastGain keeps a ratio finite when a chunk gains nothing.
	leastGain = 1e-6
	// roundingSlack keeps a stall of exactly n fetches from rounding up to n+1.
	roundingSlack = 1e-9
)

// Features describes the compact observation for a window of some length. It has the same
// width for any number of objects. The victim is the object that would lose a chunk first.
func Features(window int) [Width]inference.Feature {
	return [Width]inference.Feature{
		popularity: {
			Name: "popularity", High: float32(window), Skewed: true,
			Meaning: "the object's requests in the window",
		},
		lastingCount: countFeature("lasting_count", []float32{1, 3},
			"its requests, with a half-life of 10 × max(window, capacity) requests"),
		length:      countFeature("chunks", nil, "its length"),
		cachedShare: {Name: "cached_share", High: 1, Meaning: "the share of it that is cached"},
		missing:     countFeature("missing", []float32{0, 1, 2, 4, 8}, "its missing chunks that could fit"),
		stallChunks: countFeature("stall_chunks", []float32{0, 1, 2, 4, 8, 16},
			"this request's stall, over the time to fetch one chunk, rounded up"),
		free: countFeature("free", []float32{0, 4}, "the free space, in chunks"),
		victimChunks: countFeature("victim_chunks", nil,
			"the victim's cached chunks; this and the next two are 0 with no victim, or if the object is whole"),
		gainOverLoss: {
			Name:  "gain_over_loss",
			Low:   -widestLogRatio,
			High:  widestLogRatio,
			Edges: []float32{-1, 0, 1, 2.5},
			Meaning: "log2 of the gain from its next chunk over the loss of the " +
				"victim's last, each times its popularity",
		},
		lastingGainOverLoss: {
			Name: "lasting_gain_over_loss", Low: -widestLogRatio, High: widestLogRatio,
			Meaning: "the same with the lasting counts",
		},
	}
}

func countFeature(name string, edges []float32, meaning string) inference.Feature {
	return inference.Feature{Name: name, High: mostShown, Skewed: true, Edges: edges, Meaning: meaning}
}

// Observe writes the Width features of the last request. It also adds that request to its
// object's lasting count, so a policy that uses it must call it once after every Request,
// before the object can be forgotten.
func (n *Node) Observe(service *Service, features []float32) {
	f := (*[Width]float32)(features)
	e := &n.entries[n.requested]
	e.lasting = n.lastingNow(e) + 1
	e.lastingAt = n.now
	held := n.Held(n.requested)
	stall, _ := service.Timing(e.object, held)

	f[popularity] = float32(e.inWindow)
	f[lastingCount] = min(e.lasting, mostShown)
	f[length] = shown(e.object.Chunks)
	f[cachedShare] = float32(float64(held) / float64(e.object.Chunks))
	f[missing] = shown(n.Room(n.requested, e.object))
	f[stallChunks] = float32(min(math.Ceil(stall/service.Fetch-roundingSlack), mostShown))
	f[free] = float32(min(n.Free(), mostShown))
	n.compareWithVictim(service, f)
}

// compareWithVictim weighs the next chunk to come against the next to go.
func (n *Node) compareWithVictim(service *Service, f *[Width]float32) {
	f[victimChunks] = 0
	f[gainOverLoss] = 0
	f[lastingGainOverLoss] = 0
	requested := &n.entries[n.requested]
	held := n.Held(n.requested)
	handle, found := n.victimOf(n.requested)
	if !found || held == requested.object.Chunks {
		return
	}
	victim := &n.entries[handle]
	kept := n.Held(handle)
	gain := max(leastGain, service.Gain(requested.object, held, held+1))
	loss := max(leastGain, service.Gain(victim.object, kept-1, kept))
	ratio := float32(gain / loss)
	f[victimChunks] = shown(kept)
	f[gainOverLoss] = logRatio(ratio*float32(requested.inWindow), unseenRequests+float32(victim.inWindow))
	f[lastingGainOverLoss] = logRatio(ratio*requested.lasting, leastGain+n.lastingNow(victim))
}

// lastingNow returns an object's lasting count, decayed up to the present.
func (n *Node) lastingNow(e *entry) float32 {
	halfLife := lastingSpans * max(float64(n.windowLength), n.capacity)
	return e.lasting * fastmath.Exp2(float32(e.lastingAt-n.now)/float32(halfLife))
}

func shown(count int) float32 { return float32(min(count, mostShown)) }

func logRatio(a, b float32) float32 {
	return fastmath.Clamp(fastmath.Log2(a/b), -widestLogRatio, widestLogRatio)
}
