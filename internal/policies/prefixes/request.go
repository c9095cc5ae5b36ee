package prefixes

import (
	"slices"

	"github.com/cachegym/cachegym/internal/policies/reuse"
)

// Serve plays the request for a path of full blocks, and returns how many of them were cached. It caches the
// others, so the cache may then need room. It must have none to make.
func (p *Policy) Serve(path []uint32, fields Fields) (hits int) {
	p.unpin()
	p.history.Begin(fields, len(path))
	known := p.match(path)
	p.countTurns(path)
	kept := p.passBy(path, known)
	p.history.Matched(known, kept)
	if known < len(path) {
		p.extend(path, known, kept > 0)
	}

	// From here on the deepest run comes first, so that it counts as the least recent.
	slices.Reverse(p.prompt)
	p.mark(known)
	p.core.RequestParts(p.prompt, p.blocksOf)
	p.joinAlike()
	hits, shadowHits := p.admit()
	for _, handle := range p.prompt {
		p.runs[handle].request = p.core.Traffic.Now
		p.runs[handle].promptBlocks = len(path)
	}
	p.trimShadow()
	p.guard.Count(p.costOf(hits, len(path)), p.costOf(shadowHits, len(path)))
	p.core.EndParts(p.prompt)
	return hits
}

func (p *Policy) blocksOf(handle Handle) int64 { return int64(p.runs[handle].blocks()) }

// countTurns notes which way a path goes after each of its known runs.
func (p *Policy) countTurns(path []uint32) {
	for _, handle := range p.prompt {
		r := &p.runs[handle]
		if r.end < len(path) && r.next != noBlock && r.next != path[r.end] {
			r.turns++
		}
	}
}

// isFork reports that prompts often go different ways after a run. One conversation that rewrites its context
// does so seldom.
func (p *Policy) isFork(handle Handle) bool {
	const leastTurns, requestsPerTurn = 2, 8
	turns := p.runs[handle].turns
	return turns >= leastTurns && float32(requestsPerTurn*turns) >= p.history.Requests(handle)
}

// passBy marks the rest of the earlier prompt that a path goes on from, and returns the share of it that the
// path has. That is 0 if the path opens a conversation.
func (p *Policy) passBy(path []uint32, known int) (kept float32) {
	if known == 0 {
		return 0
	}
	deepest := p.prompt[len(p.prompt)-1]
	r := &p.runs[deepest]
	if !p.isFork(deepest) {
		kept = float32(known) / float32(r.promptBlocks)
		for rest := p.byFirst[r.next]; rest != reuse.None && p.runs[rest].request == r.request; {
			p.history.Pass(rest, kept)
			rest = p.byFirst[p.runs[rest].next]
		}
	}
	for _, handle := range p.prompt {
		if r := &p.runs[handle]; r.end < len(path) {
			r.next = path[r.end]
		}
	}
	return kept
}

// mark tells the history which runs are new, and which are shared: a fork, and all that come before it.
func (p *Policy) mark(known int) {
	isShared := false
	for _, handle := range p.prompt {
		isShared = isShared || p.isFork(handle)
		p.history.Mark(handle, p.runs[handle].start >= known, isShared)
	}
}

// joinAlike joins each run to its only child, if their request before this one was the same too.
func (p *Policy) joinAlike() {
	joined := p.prompt[:min(1, len(p.prompt))]
	for _, upper := range p.prompt[len(joined):] {
		lower := joined[len(joined)-1]
		r := &p.runs[upper]
		if r.children == 1 && r.request == p.runs[lower].request && !p.isFork(upper) {
			p.join(upper, lower)
		} else {
			joined = append(joined, upper)
		}
	}
	p.prompt = joined
}
