package learned

import "math/rand/v2"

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
func (h *history) survey(rng *rand.Rand) {
	period := int64(1) << max(0, int(h.unit.log-logProbesPerUnit))
	if h.now&(period-1) != 0 {
		return
	}
	h.probe(rng.Uint64(), period)
	pause := min(longestPause, firstPause+h.now/requestsPerLongerPause)
	waited := h.now - h.hazards.refreshedAt
	if waited >= max(int64(h.unit.requests/refreshesPerUnit), pause) {
		h.hazards.refresh(float32(waited) / h.unit.requests)
		h.hazards.refreshedAt = h.now
	}
}

// probe estimates the time that objects spend waiting at each age, without visiting them.
// It picks an age at random, and checks whether the object requested then is still waiting.
// If so, that object stands for its whole bin, and for all the probes that went elsewhere.
func (h *history) probe(random uint64, period int64) {
	bin := pick(uint32(random>>32), ageBins)
	withinBin := float32(uint16(random)) / (1 << 16)
	requestsAgo := int64((binEnds[bin] - withinBin*binWidths[bin]) * h.unit.requests)
	class, waiting := h.timeline.classAt(h.now - requestsAgo)
	if waiting {
		h.hazards.fresh[class][bin].waited += float32(period*ageBins) * binWidths[bin]
	}
}

// pick turns 32 random bits into an index below n, without a division.
func pick(random uint32, n int) int { return int(uint64(random) * uint64(n) >> 32) }
