package basic

import (
	"github.com/cachegym/cachegym/internal/policies/ranked"
	"github.com/cachegym/cachegym/internal/policies/reuse/hazard"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

const (
	// ageBins reaches 512 units.
	ageBins = 28
	// longestPause is the most requests that a small cache waits between two refreshes of the hazards.
	longestPause = 512
	// logProbesPerUnit allows from 4,096 to 8,192 probes in a unit. More add cost and little
	// precision, so a large cache probes only at every few requests.
	logProbesPerUnit = 12
)

var hazardShape = hazard.Shape{
	Classes:   traffic.Classes,
	Main:      traffic.Classes,
	Widths:    hazard.BinWidths[:ageBins],
	HalfLives: [hazard.Memories]float32{hazard.Recent: 6, hazard.Lasting: 200},
}

// ageBin takes the logarithm to base 2 of an age in units.
func ageBin(logAge float32) int { return min(hazard.AgeBin(logAge), ageBins-1) }

// survey keeps the hazards up to date. It runs after each request.
func (h *History) survey() {
	period := int64(1)
	if h.traffic.Unit.Log > logProbesPerUnit {
		period <<= int(h.traffic.Unit.Log - logProbesPerUnit)
		if h.traffic.Now&(period-1) != 0 {
			return
		}
	}
	h.probe(h.rng.Uint64(), period)
	h.hazards.RefreshIfDue(h.traffic)
}

// probe estimates the time that objects spend waiting at each age, without visiting them.
// It picks an age at random, and checks whether the object requested then is still waiting.
// If so, that object stands for its whole bin, and for all the probes that went elsewhere.
func (h *History) probe(random uint64, period int64) {
	bin := ranked.Pick(uint32(random>>32), ageBins)
	withinBin := float32(uint16(random)) / (1 << 16)
	requestsAgo := int64((hazard.BinEnds[bin] - withinBin*hazard.BinWidths[bin]) * h.traffic.Unit.Requests)
	class, waiting := h.timeline.classAt(h.traffic.Now - requestsAgo)
	h.hazards.CountWait(class, bin, traffic.Indicator(waiting)*float32(period*ageBins)*hazard.BinWidths[bin])
}
