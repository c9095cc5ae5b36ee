package slots

import (
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// GainsByWarming reports that the policy's tables are too large to stay in the processor's caches by themselves.
func (p *Policy) GainsByWarming() bool {
	// The basic features have nothing large but their records. The others also have tables that need no handles.
	const mostRecordsInCache = 2048
	return p.config.Features != Basic || p.core.Remembered() > mostRecordsInCache
}

// Warm asks the processor for the memory that the requests for some objects will need. It only saves time.
// Each object has a handle, which may be None, and a key.
//
// Some of that memory is found through the rest, and is asked for at the next call. So call it for one
// batch of requests after another, each time before serving the batch of the call before.
func (p *Policy) Warm(handles []Handle, keys []uint64) {
	p.history.WarmLinks(p.warmed)
	p.core.Cached.Order.WarmNeighbours(p.warmed)
	p.warmed = append(p.warmed[:0], handles...)

	p.history.Warm(handles)
	p.core.Cached.Order.Warm(handles)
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
	prefetch.Entries(p.weights, victims)
	p.core.WarmEvictions(victims)
}

// warmCandidates asks for the memory that naming and describing some objects will need.
func (p *Policy) warmCandidates(handles []Handle) {
	p.warmedWords = ranked.WarmBits(p.core.Cached.Members, p.chosen, handles, p.warmedWords)
	p.history.Warm(handles)
}
