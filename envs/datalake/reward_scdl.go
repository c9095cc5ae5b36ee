package datalake

import "github.com/cachegym/cachegym/internal/envkit/episode"

// nextRequestRewarder rewards an addition decision of SCDL or SCDL2 at its file's next
// request. If the file's statistics go first, the decision goes with them.
type nextRequestRewarder struct {
	pendingFiles
	nextSweep    int
	wastePenalty float64
}

func (n *nextRequestRewarder) reset() {
	n.pendingFiles.reset()
	n.nextSweep = 0
}

func (n *nextRequestRewarder) decided(d decision) { n.open(d).deadline = n.day + n.forgetAfter }

func (n *nextRequestRewarder) moved(uint32) {}

// beforeRequest lets go, once in each window, of the decisions about forgotten files.
func (n *nextRequestRewarder) beforeRequest() {
	if n.now < n.nextSweep {
		return
	}
	n.nextSweep = n.now + n.window
	for i := 1; i < len(n.records); i++ {
		// The deadline saves a look at most files, and each look is a cache miss.
		if r := &n.records[i]; r.deadline != 0 && r.deadline < n.day && n.forgotten(&n.table[r.id]) {
			n.close(r.id)
		}
	}
}

func (n *nextRequestRewarder) requested(id uint32) {
	f, record := &n.table[id], n.of(id)
	switch {
	case record == nil:
		return
	case f.gap == neverRequested:
	case n.mdp == scdl:
		n.emitReward(
			&record.decision,
			n.inGiB(f.size)*scdlReward(record.action == store, f.cached, n.today, n.bandwidth),
			&record.state,
			false,
		)
	default:
		next := n.additionState(f)
		n.emitReward(&record.decision, scdl2Reward(record.action == store, f.outcomes, n.wastePenalty), &next, false)
	}
	n.close(id)
}

// scdlReward is section 4.2, in multiples of the file's size. The constraints, which
// the paper leaves unstated, are those of its authors' simulator.
func scdlReward(stored, hit bool, today traffic, bandwidth float64) (reward float64) {
	read := float64(today.hit + today.missed)
	load, writing := float64(today.missed)/bandwidth, episode.Ratio(float64(today.written), read)
	if !stored && (load < 0.5 || writing < 0.1) || stored && (load > 0.75 || writing > 0.5) {
		reward--
	}
	if episode.Ratio(float64(today.missed), read) > 0.5 {
		reward--
	}
	switch {
	case reward < 0:
		return reward
	case hit:
		return 1
	}
	return -1
}

// scdl2Reward is section 4.3's rule for the addition agent. The lowest bits of
// outcomes are this request, the miss that was decided on, and the request before.
// Without a penalty for waste, Store never earns less than NotStore.
func scdl2Reward(stored bool, outcomes uint8, wastePenalty float64) float64 {
	const hitNow, hitBefore = 1, 4
	switch {
	case stored && outcomes&hitNow != 0:
		// The second point is for turning a miss into a hit.
		return 2
	case stored:
		return 0 - wastePenalty // The subtraction avoids a negative zero.
	case outcomes&hitBefore != 0:
		return -2
	}
	return -1
}
