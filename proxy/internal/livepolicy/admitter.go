package livepolicy

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// A ghost is an object that is remembered, but has no chunk. There are up to ghostsPerChunk for
// each chunk of the capacity or each cached object, and a small cache may have minGhosts.
const ghostsPerChunk, minGhosts = 4, 4096

// admitter is the state of a policy that works on a chunks.Node, which leaves the handles to its caller.
type admitter struct {
	chunks.Node
	policy *Policy
	rule   chunks.Rule

	nextHandle chunks.Handle
	unused     []chunks.Handle
	// ghosts has the least recent first.
	ghosts ranked.Set
	// cached counts the objects that have chunks.
	cached int
}

func newAdmitter(p *Policy, capacity float64, window int) *admitter {
	a := &admitter{policy: p}
	a.Reset(capacity, window)
	a.Changed = a.onChange
	return a
}

func (a *admitter) onChange(change chunks.Change) {
	if change.From == 0 {
		a.ghosts.Remove(change.Handle)
		a.cached++
	}
	if change.To == 0 {
		a.ghosts.Add(change.Handle)
		a.cached--
	}
	a.policy.noteChange(change)
}

func (a *admitter) newHandle() chunks.Handle {
	handle := a.nextHandle
	if len(a.unused) > 0 {
		handle = a.unused[len(a.unused)-1]
		a.unused = a.unused[:len(a.unused)-1]
	} else {
		a.nextHandle++
	}
	a.ghosts.Add(handle)
	return handle
}

func (a *admitter) Request(handle chunks.Handle, object chunks.Object) chunks.Handle {
	if handle == chunks.None {
		handle = a.newHandle()
	} else if a.Held(handle) == 0 {
		a.ghosts.Order.Touch(handle)
	}
	a.forgetGhosts()
	a.Node.Request(handle, object)
	a.rule.Admit(handle)
	return handle
}

func (a *admitter) Continue(handle chunks.Handle, object chunks.Object, from int) {
	a.Describe(handle, object)
	a.rule.Continue(handle, from)
}

func (a *admitter) forgetGhosts() {
	for a.ghosts.Len() > max(minGhosts, ghostsPerChunk*max(int(a.Capacity()), a.cached)) {
		oldest := a.ghosts.Order.Oldest()
		a.ghosts.Remove(oldest)
		a.Forget(oldest)
		a.rule.Forget(oldest)
		a.unused = append(a.unused, oldest)
		a.policy.noteForgotten(oldest)
	}
}

func (a *admitter) Restore(object chunks.Object, held int) chunks.Handle {
	handle := a.newHandle()
	a.Node.Restore(handle, object, held)
	a.notifyRule()
	return handle
}

func (a *admitter) Truncate(handle chunks.Handle, kept int) {
	a.Node.Truncate(handle, kept)
	a.notifyRule()
}

func (a *admitter) Regain(handle chunks.Handle, more int, extent float64) {
	a.Node.Regain(handle, more, extent)
	a.notifyRule()
}

func (a *admitter) Resize(capacity float64) {
	a.Node.Resize(capacity)
	a.notifyRule()
}

func (a *admitter) notifyRule() {
	for _, change := range a.Changes() {
		a.rule.Notice(change.Handle)
	}
}

// admittingModel is the rule of a model that takes the paper's action, on the compact observation.
type admittingModel struct {
	*modelRunner
	node    *chunks.Node
	service *chunks.Service
	// shaped says that it learns from the change in expected reward.
	shaped bool
	// last is the decision before, which waits for the next observation.
	last env.Transition
}

func (m *admittingModel) Admit(handle chunks.Handle) {
	object := m.node.Object(handle)
	room := m.node.Room(handle, object)
	m.node.Observe(m.service, m.observation.Vector)
	m.allow(room + 1)
	m.observation.Suggested = min(1, room)
	if m.last.Observation != nil {
		m.learn(m.last)
	}
	action := m.act()
	reward := m.service.Serve(object, m.node.Held(handle)).Reward
	m.node.Admit(handle, action, chunks.TrailingChunks)
	if m.shaped {
		reward = m.node.ExpectedGain(m.service)
	}
	m.last = env.Transition{
		Observation:     append(m.last.Observation[:0], m.observation.Vector...),
		Action:          action,
		Reward:          reward,
		Discount:        1,
		NextObservation: m.observation.Vector,
		NextMask:        m.observation.Mask,
	}
}

// Continue goes on admitting, if the model took all of the pieces so far.
func (m *admittingModel) Continue(handle chunks.Handle, from int) {
	if m.node.Held(handle) >= from {
		m.node.Admit(handle, m.node.Room(handle, m.node.Object(handle)), chunks.TrailingChunks)
	}
}

func (*admittingModel) Notice(chunks.Handle) {}
func (*admittingModel) Forget(chunks.Handle) {}
