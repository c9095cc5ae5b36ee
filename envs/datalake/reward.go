package datalake

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// rewarder remembers decisions about single files until their rewards are known.
type rewarder interface {
	reset()
	decided(d decision)
	// beforeRequest comes before a request is counted, and requested after.
	beforeRequest()
	requested(id uint32)
	// moved notes that a file was written or deleted.
	moved(id uint32)
}

type decision struct {
	state  state
	id     uint32
	action uint8
	// evicts marks a decision of the eviction agent.
	evicts bool
}

// holds reports whether the decision was to have the file in the cache.
func (d *decision) holds() bool {
	return d.evicts && d.action == keep || !d.evicts && d.action == store
}

func newRewarder(l *lake, o env.Options) rewarder {
	const defaultWindow = 200_000
	pending := pendingFiles{lake: l, window: l.scaled(defaultWindow)}
	switch {
	case o.Text("reward") == "demand":
		return newDemandRewarder(l, o)
	case l.byScore:
		return newScoreRewarder(l, o)
	case o.Text("reward") == "marginal":
		return newMarginalRewarder(l)
	case o.Text("reward") == "net":
		return &netRewarder{pendingFiles: pending}
	case l.mdp == qcache:
		return &windowRewarder{
			lake:    l,
			windows: [2]int{l.scaled(o.Int("addition_window")), l.scaled(o.Int("eviction_window"))},
		}
	}
	return &nextRequestRewarder{pendingFiles: pending, wastePenalty: o.Float("waste_penalty")}
}

func (s *source) inGiB(size int64) float64 { return s.inMiB(size) / 1024 }

func (l *lake) role(evicts bool) *env.Agent {
	if agents := l.Spec().Agents; evicts {
		return &agents[len(agents)-1]
	}
	return &l.Spec().Agents[0]
}

var allLegal = [categoryActions]bool{true, true, true, true, true}

// emitReward ends a decision with its reward. Nothing follows it if next is nil.
func (l *lake) emitReward(d *decision, reward float64, next *state, nextEvicts bool) {
	l.Result.Reward += reward
	role := l.role(d.evicts)
	if role.Candidates != nil {
		// Its transitions are about candidates, and not about decisions.
		return
	}
	t := env.Transition{
		Agent:       role.Name,
		Observation: l.Keep(d.state[:len(role.Features)]),
		Action:      int(d.action),
		Reward:      reward,
	}
	if next != nil {
		role = l.role(nextEvicts)
		t.Discount = 1
		t.NextAgent = role.Name
		t.NextObservation = l.Keep(next[:len(role.Features)])
		t.NextMask = l.KeepMask(allLegal[:role.Actions])
	}
	l.EmitTransition(t)
}

// pendingFiles holds at most one decision for each file.
type pendingFiles struct {
	*lake
	window  int
	records []pending
	free    []uint32
	// deadlines lists those that were scheduled, in order. Some no longer hold.
	deadlines ranked.Queue[deadline]
}

type deadline struct {
	id uint32
	at int32
}

type pending struct {
	decision
	// deadline is the rewarder's own, and 0 while none is set. earned belongs to the net reward.
	deadline int32
	earned   float64
}

func (p *pendingFiles) reset() {
	p.records, p.free = append(p.records[:0], pending{}), p.free[:0]
	p.deadlines.Clear()
}

// schedule gives a decision a deadline, which is no earlier than any before.
func (p *pendingFiles) schedule(record *pending, at int) {
	record.deadline = int32(at)
	*p.deadlines.Push() = deadline{record.id, record.deadline}
}

// overdue returns the next decision whose scheduled deadline is no later than some time, or nil.
func (p *pendingFiles) overdue(upTo float64) *pending {
	for p.deadlines.Len() > 0 && float64(p.deadlines.At(0).at) <= upTo {
		due := p.deadlines.Pop()
		if record := p.of(due.id); record != nil && record.deadline == due.at {
			return record
		}
	}
	return nil
}

// of returns a file's decision, or nil.
func (p *pendingFiles) of(id uint32) *pending {
	if at := p.table[id].pending; at != 0 {
		return &p.records[at]
	}
	return nil
}

func (p *pendingFiles) open(d decision) *pending {
	f := &p.table[d.id]
	if f.pending == 0 {
		if len(p.free) == 0 {
			p.free, p.records = append(p.free, uint32(len(p.records))), append(p.records, pending{})
		}
		f.pending, p.free = p.free[len(p.free)-1], p.free[:len(p.free)-1]
	}
	p.records[f.pending] = pending{decision: d}
	return &p.records[f.pending]
}

func (p *pendingFiles) close(id uint32) {
	at := p.table[id].pending
	p.free = append(p.free, at)
	p.table[id].pending = 0
	p.records[at].deadline = 0
}
