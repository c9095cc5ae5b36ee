package datalake

import (
	"math"

	"github.com/cachegym/cachegym/env"
)

// longestPause is that of a new file. Only a very long trace has longer ones, and they count as this.
const (
	longestLogPause = 24
	longestPause    = 1 << longestLogPause
)

// noveltySpan is about how many requests novelty looks back. A few are enough to show that a
// scan of new files has begun.
const noveltySpan = 16

var (
	requestsFeature = env.Feature{
		Name: "requests", High: largestCount, Edges: []float32{1, 2, 3, 5, 9, 20}, Skewed: true,
	}
	noveltyFeature = env.Feature{Name: "novelty", High: 1, Edges: []float32{0.25, 0.75}}
)

// historyFeatures describe the requests alone. Occupancy and hit rate follow from the agent's
// own actions, so what it learns about them goes stale whenever the price moves. The edges
// grow geometrically, so that they suit traces of any length.
func (s *source) historyFeatures() []env.Feature {
	// The last bin is for new files.
	pauseEdges := []float32{1, 3, 6, 9, 12, 15, 18, longestLogPause - 0.01}
	return []env.Feature{
		s.fileFeatures()[0],
		requestsFeature,
		visitsFeature,
		{Name: "log_pause", High: longestLogPause, Edges: pauseEdges},
		noveltyFeature,
	}
}

// recordHistory takes in a request for f, before f.last moves on to it.
func (c *cache) recordHistory(f *file) {
	var isNew float32
	c.pause = min(f.gap, longestPause)
	if f.last == 0 {
		isNew = 1
		c.pause = longestPause
	}
	c.novelty += (isNew - c.novelty) / noveltySpan
}

// historyState describes the file that was just requested.
func (c *cache) historyState(f *file) state {
	size, _, _ := c.fileState(f, f.gap)
	requests := min(f.requests(), largestCount)
	logPause := float32(math.Log2(float64(max(c.pause, 1))))
	return state{size, float32(requests), float32(f.visits), logPause, c.novelty}
}
