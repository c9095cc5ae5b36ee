package learned

import "github.com/cachegym/cachegym/internal/numeric/prefetch"

// Warm asks the processor for the memory that the requests for some objects will need. It only saves time.
// Each object has a handle, which may be None, and a key.
//
// Some of that memory is found through the rest, and is asked for at the next call. So call it for one
// batch of requests after another, each time before serving the batch of the call before.
func (p *Policy) Warm(handles []Handle, keys []uint64) {
	p.history.WarmLinks(p.warmed)
	p.cached.order.WarmNeighbours(p.warmed)
	p.warmed = append(p.warmed[:0], handles...)

	p.history.Warm(handles)
	p.cached.order.Warm(handles)
	p.warmedKeys = p.warmedKeys[:0]
	for i, handle := range handles {
		if handle == None {
			p.warmedKeys = append(p.warmedKeys, keys[i])
		}
	}
	p.history.WarmKeys(p.warmedKeys)
}

// WarmKeys asks the processor for the memory that forgetting some evicted objects will need. It only saves time.
func (p *Policy) WarmKeys(keys []uint64) { p.history.WarmKeys(keys) }

// warmEvictions asks for the memory that evicting some cached objects will need.
func (p *Policy) warmEvictions(victims []Handle) {
	p.cached.warm(victims)
	p.ghosts.Warm(victims)
	prefetch.Entries(p.weights, victims)
	p.cached.warmRemovals(victims)
}

// warmCandidates asks for the memory that naming and describing some objects will need.
func (p *Policy) warmCandidates(handles []Handle) {
	p.warmedWords = p.warmedWords[:0]
	for _, handle := range handles {
		p.warmedWords = append(p.warmedWords, handle/bitsPerWord)
	}
	prefetch.Entries(p.cached.members, p.warmedWords)
	prefetch.Entries(p.chosen, p.warmedWords)
	p.history.Warm(handles)
}
