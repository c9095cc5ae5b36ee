package basic

import "github.com/cachegym/cachegym/internal/policies/learned/traffic"

// logProbesPerUnit allows from 4,096 to 8,192 probes in a unit. More add cost and little
// precision, so a large cache probes only at every few requests.
const logProbesPerUnit = 12

// A refresh costs as much as some dozens of requests. The hazards are refreshed eight times
// in a unit, but no sooner than after a pause. That starts short, so that the first
// evictions have some evidence, and grows with the clock up to a limit.
const (
	refreshesPerUnit       = 8
	firstPause             = 32
	requestsPerLongerPause = 16
	longestPause           = 512
)

// survey keeps the hazards up to date. It runs after each request.
func (h *History) survey() {
	period := int64(1) << max(0, int(h.traffic.Unit.Log-logProbesPerUnit))
	if h.traffic.Now&(period-1) != 0 {
		return
	}
	h.probe(h.rng.Uint64(), period)
	pause := min(longestPause, firstPause+h.traffic.Now/requestsPerLongerPause)
	waited := h.traffic.Now - h.hazards.refreshedAt
	if waited >= max(int64(h.traffic.Unit.Requests/refreshesPerUnit), pause) {
		h.hazards.refresh(float32(waited) / h.traffic.Unit.Requests)
		h.hazards.refreshedAt = h.traffic.Now
	}
}

// probe estimates the time that objects spend waiting at each age, without visiting them.
// It picks an age at random, and checks whether the object requested then is still waiting.
// If so, that object stands for its whole bin, and for all the probes that went elsewhere.
func (h *History) probe(random uint64, period int64) {
	bin := traffic.Pick(uint32(random>>32), ageBins)
	withinBin := float32(uint16(random)) / (1 << 16)
	requestsAgo := int64((traffic.BinEnds[bin] - withinBin*traffic.BinWidths[bin]) * h.traffic.Unit.Requests)
	class, waiting := h.timeline.classAt(h.traffic.Now - requestsAgo)
	if waiting {
		h.hazards.fresh[class][bin].waited += float32(period*ageBins) * traffic.BinWidths[bin]
	}
}
