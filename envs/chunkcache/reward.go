package chunkcache

import "github.com/cachegym/cachegym/env"

var rewardOptions = []env.Option{
	{Name: "r1", Kind: env.Float, Default: "5", Min: 1e-6, Max: 1e15, Doc: "chunks a second from the cache to the user"},
	{Name: "r2", Kind: env.Float, Default: "1", Min: 1e-6, Max: 1e15, Doc: "chunks a second from the server to the cache"},
	{Name: "t_ini", Kind: env.Float, Default: "1", Max: 1e9, Doc: "the start-up delay, which is not a stall"},
	{Name: "hit_weight", Kind: env.Float, Default: "10", Max: 1e9, Doc: "the reward for a whole hit"},
	{Name: "stall_weight", Kind: env.Float, Default: "10", Max: 1e9, Doc: "the penalty for a second of stall"},
	{Name: "download_weight", Kind: env.Float, Default: "1", Max: 1e9, Doc: "the penalty for a second of download"},
}

// service says what a request costs. Times are in seconds for one chunk.
type service struct {
	// deliver is 1/r1 and fetch is 1/r2.
	deliver, fetch, startup                float64
	hitWeight, stallWeight, downloadWeight float64
}

func newService(o env.Options) service {
	return service{
		deliver: 1 / o.Float("r1"), fetch: 1 / o.Float("r2"), startup: o.Float("t_ini"),
		hitWeight: o.Float("hit_weight"), stallWeight: o.Float("stall_weight"), downloadWeight: o.Float("download_weight"),
	}
}

// outcome holds the reward and its three parts, before they are weighted.
type outcome struct{ reward, hitRatio, stall, download float64 }

func (o *outcome) add(other outcome) {
	*o = outcome{o.reward + other.reward, o.hitRatio + other.hitRatio, o.stall + other.stall, o.download + other.download}
}

// timing is the closed form of the paper's equations 2 to 5, corrected so that
// they give the stalls of its Figure 1.
func (s *service) timing(o object, cached int) (stall, download float64) {
	chunks, missing := float64(o.chunks), float64(o.chunks-cached)
	start, download := s.deliver, chunks*s.deliver
	if missing > 0 {
		download = max(download, s.fetch+missing*s.deliver, missing*s.fetch+s.deliver)
		start = max(start, s.fetch+s.deliver-float64(cached)*o.process)
	}
	return max(0, max(start, download-(chunks-1)*o.process)-s.startup), download
}

// serve is the paper's reward for a request of which some chunks are cached.
func (s *service) serve(o object, cached int) outcome {
	stall, download := s.timing(o, cached)
	hitRatio := float64(cached) / float64(o.chunks)
	return outcome{s.hitWeight*hitRatio - s.stallWeight*stall - s.downloadWeight*download, hitRatio, stall, download}
}

// gain is how much a request's reward rises when its cached chunks change.
func (s *service) gain(o object, from, to int) float64 {
	return s.serve(o, to).reward - s.serve(o, from).reward
}
