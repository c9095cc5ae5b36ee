package datalake

import "github.com/cachegym/cachegym/env"

// longestPause is the last whole number that a float32 tells from its neighbours. It is also
// the pause of a new file.
const longestPause = 1 << 24

// noveltySpan is about how many requests novelty looks back. A few are enough to show that a
// scan of new files has begun.
const noveltySpan = 16

// historyFeatures describe the requests alone. Occupancy and hit rate follow from the agent's
// own actions, so what it learns about them goes stale whenever the price moves. The edges
// grow geometrically, so that they suit traces of any length.
func (s *source) historyFeatures() []env.Feature {
	pauseEdges := []float32{2, 8, 64, 512, 4096, 32768, 262144, longestPause - 1}
	return []env.Feature{
		s.fileFeatures()[0],
		{Name: "requests", High: largestCount, Edges: []float32{1, 2, 3, 5, 9, 20}, Skewed: true},
		visitsFeature,
		{Name: "pause", High: longestPause, Edges: pauseEdges, Skewed: true},
		{Name: "novelty", High: 1, Edges: []float32{0.25, 0.75}},
	}
}

// noteHistory takes in a request for f, before f.last moves on to it.
func (c *cache) noteHistory(f *file) {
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
	requests := min(f.hits+f.misses, largestCount)
	return state{size, float32(requests), float32(f.visits), float32(c.pause), c.novelty}
}
