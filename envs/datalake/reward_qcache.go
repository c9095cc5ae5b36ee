package datalake

import "github.com/cachegym/cachegym/internal/policies/ranked"

// windowRewarder rewards each decision of QCache a fixed window after it was made.
type windowRewarder struct {
	*lake
	// Both of these have the addition agent's first.
	windows [2]int
	queues  [2]ranked.Queue[windowed]
}

type windowed struct {
	decision
	end          int32
	hits, misses uint32
	size         float32
}

// rewarderMemory estimates what the open windows take. Other rewarders hold one decision a file.
func (l *lake) rewarderMemory() int64 {
	const bytesEach = 150
	if l.byScore {
		// The shadow and the watched files take about as much as the cache itself.
		memory := l.memory()
		if _, watchesRequests := l.rewarder.(*demandRewarder); watchesRequests && l.file != nil {
			// A queue may have as much room to spare as it uses.
			const bytesPerWatch = 2 * 40
			memory += int64(longestWait * bytesPerWatch * float64(l.file.Len()))
		}
		return memory
	}
	w, windowed := l.rewarder.(*windowRewarder)
	if !windowed {
		return 0
	}
	requests := float64(len(l.ids))
	if l.generator != nil {
		requests = usualRequestsPerDay * l.scale * float64(l.generator.days)
	}
	open := min(float64(w.windows[0]), requests)
	if s, sweeps := l.sweeper.(*fileSweeper); sweeps {
		window, cached := min(float64(w.windows[1]), requests), min(l.inMiB(l.capacity)/medianOfCMS, requests)
		open += window*cached/float64(s.period) + window*float64(l.capacity)/float64(max(1, s.spacing))
	}
	return int64(min(bytesEach*open, 1e18))
}

func (w *windowRewarder) reset() {
	w.queues[0].Clear()
	w.queues[1].Clear()
}

func (w *windowRewarder) beforeRequest() {}
func (w *windowRewarder) moved(uint32)   {}

func (w *windowRewarder) decided(d decision) {
	f, agent := &w.table[d.id], 0
	if d.evicts {
		agent = 1
	}
	*w.queues[agent].Push() = windowed{
		d,
		int32(min(w.now+w.windows[agent], neverRequested)),
		f.hits,
		f.misses,
		float32(w.inGiB(f.size)),
	}
}

func (w *windowRewarder) requested(uint32) {
	for i := range w.queues {
		for queue := &w.queues[i]; queue.Len() > 0 && int(queue.At(0).end) <= w.now; {
			d := queue.Pop()
			f := &w.table[d.id]
			// Equation 9.
			next := w.withCache(d.state, 4, 1)
			next[1] = min(next[1]+1, largestCount)
			w.emitReward(
				&d.decision,
				float64(d.size)*qcacheReward(d.holds(), f.hits-d.hits, f.misses-d.misses),
				&next,
				d.evicts,
			)
		}
	}
}

// qcacheReward is equations 10 and 11, in multiples of the file's size.
func qcacheReward(holds bool, hits, misses uint32) float64 {
	switch {
	case holds && hits > 0:
		return float64(hits)
	case holds:
		return -1
	case misses > 0:
		return -float64(misses)
	}
	return 1
}
