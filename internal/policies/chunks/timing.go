package chunks

import "sort"

// Service says what a request costs. A node may be given another with each request, as its
// links change.
type Service struct {
	// Deliver is u = 1/r1: the seconds to send one chunk from the cache to the user.
	Deliver float64
	// Fetch is v = 1/r2: the seconds to get one chunk from the origin. It must be positive.
	Fetch float64
	// Startup is t_ini: the seconds of delay that do not count as a stall.
	Startup float64
	// The reward is HitWeight·hit ratio − StallWeight·stall − DownloadWeight·download.
	HitWeight, StallWeight, DownloadWeight float64
	// SavesBytes replaces that reward with minus what comes from the origin, in chunks.
	SavesBytes bool
}

// The values of the option objective.
const Stall, OriginBytes = "stall", "origin-bytes"

// WeightOptions names the options that only the objective Stall reads.
var WeightOptions = []string{"hit_weight", "stall_weight", "download_weight"}

// NewService reads the environment's options, by name.
func NewService(option func(name string) float64, objective string) Service {
	return Service{
		Deliver:        1 / option("r1"),
		Fetch:          1 / option("r2"),
		Startup:        option("t_ini"),
		HitWeight:      option("hit_weight"),
		StallWeight:    option("stall_weight"),
		DownloadWeight: option("download_weight"),
		SavesBytes:     objective == OriginBytes,
	}
}

// Outcome holds the reward of a request, and the three parts of the paper's before they are weighted.
type Outcome struct{ Reward, HitRatio, Stall, Download float64 }

// Timing returns the seconds of stall and of download, when the first C of an object's F
// chunks are cached and M are missing:
//
//	download = F·u if M = 0, else max(F·u, v + M·u, M·v + u)
//	stall    = max(0, max(u, download − (F−1)·w, v + u − C·w if M > 0) − t_ini)
//
// This is the closed form of the paper's equations 2 to 5, corrected so that they give the
// stalls of its Figure 1.
func (s *Service) Timing(object Object, cached int) (stall, download float64) {
	chunks := float64(object.Chunks)
	missing := float64(object.Chunks - cached)
	download = chunks * s.Deliver
	// The delay is how late the user would have to start, to play through without a pause.
	// The first chunk, the first missing one and the last one can each set it.
	delay := s.Deliver
	if missing > 0 {
		download = max(download, s.Fetch+missing*s.Deliver, missing*s.Fetch+s.Deliver)
		delay = max(delay, s.Fetch+s.Deliver-float64(cached)*object.Process)
	}
	return max(0, max(delay, download-(chunks-1)*object.Process)-s.Startup), download
}

// Serve returns the paper's reward for a request of which some chunks are cached.
func (s *Service) Serve(object Object, cached int) Outcome {
	stall, download := s.Timing(object, cached)
	hitRatio := float64(cached) / float64(object.Chunks)
	outcome := Outcome{
		Reward:   s.HitWeight*hitRatio - s.StallWeight*stall - s.DownloadWeight*download,
		HitRatio: hitRatio,
		Stall:    stall,
		Download: download,
	}
	if s.SavesBytes {
		outcome.Reward = roomOf(cached, object.Extent) - object.Size()
	}
	return outcome
}

// Gain returns how much a request's reward rises when its cached chunks change.
func (s *Service) Gain(object Object, from, to int) float64 {
	return s.Serve(object, to).Reward - s.Serve(object, from).Reward
}

// LastGain returns how much the last of an object's cached chunks adds to a request's reward.
// It never rises as more are cached: the first chunks spare a stall, and the last only add hits.
func (s *Service) LastGain(object Object, cached int) float64 {
	return s.Gain(object, cached-1, cached)
}

// LastDensity returns [Service.LastGain] for each chunk of room. Only an object that is shorter than a chunk
// counts as short, or a few bytes at its end would shield all the chunks before them.
func (s *Service) LastDensity(object Object, cached int) float64 {
	if s.SavesBytes {
		return 1
	}
	return s.LastGain(object, cached) / min(1, object.Size())
}

// MostGain returns the most that one chunk can add to a reward.
func (s *Service) MostGain() float64 {
	if s.SavesBytes {
		return 1
	}
	return s.HitWeight + (s.StallWeight+s.DownloadWeight)*s.Fetch
}

// Tail returns how many of an object's last cached chunks add the same to the reward, up to
// a limit. A reason to drop one of them is a reason to drop the next.
func (s *Service) Tail(object Object, cached, limit int) int {
	limit = min(limit, cached)
	if limit <= 1 || s.SavesBytes {
		return limit
	}
	// Each gain is the difference of two rewards, so its rounding error is in proportion to them.
	const rounding = 1e-12
	slack := rounding * (s.HitWeight - s.Serve(object, 0).Reward)
	same := s.LastGain(object, cached) + slack
	return 1 + sort.Search(limit-1, func(i int) bool { return s.LastGain(object, cached-1-i) > same })
}
