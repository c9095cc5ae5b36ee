package experiment

import "github.com/cachegym/cachegym/internal/numeric/splitmix"

// EpisodeSeed returns the seed on which every policy is scored in an episode of a
// run. It is from 2^52 to 2^53: above the seeds of training, and exact in JSON.
func EpisodeSeed(seed int64, number int) int64 {
	return int64(1<<52 | splitmix.Mix(splitmix.Mix(uint64(seed))+uint64(number))>>12)
}

// Tally averages metrics over episodes.
type Tally struct {
	episodes int
	means    map[string]float64
}

// Add counts an episode.
func (t *Tally) Add(metrics map[string]float64) {
	t.episodes++
	if t.means == nil {
		t.means = map[string]float64{}
	}
	for name, x := range metrics {
		t.means[name] += (x - t.means[name]) / float64(t.episodes)
	}
}

// Means returns the averages.
func (t *Tally) Means() map[string]float64 { return t.means }
