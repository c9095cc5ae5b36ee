package chunks

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func near(a, b float64) bool { return math.Abs(a-b) < 1e-9 }

func TestTimingVectors(t *testing.T) {
	inf := math.Inf(1)
	for _, v := range []struct {
		chunks, cached                          int
		r1, r2, speed, startup, stall, download float64
	}{
		// The first three are the paper's Figure 1.
		{3, 0, inf, 1, 2, 0, 2, 3},
		{3, 0, inf, 1, 0.5, 0, 1, 3},
		{3, 1, inf, 1, 0.5, 0, 0, 2},
		{3, 2, inf, 1, 2, 0, 0, 1},
		{1, 0, 5, 1, 1, 0, 1.2, 1.2},
		{10, 4, 5, 1, 3, 1, 2.2, 6.2},
		{10, 10, 5, 1, 3, 0, 0.2, 2},
		{40, 16, 5, 1, 3, 2, 9.2, 24.2},
		{40, 35, 5, 1, 3, 2, 0, 8},
		{8, 2, 1, 4, 2, 0.5, 4, 8},
		{8, 0, 2, 4, 1, 0, 0.75, 4.25},
	} {
		s := Service{Deliver: 1 / v.r1, Fetch: 1 / v.r2, Startup: v.startup}
		stall, download := s.Timing(Object{Chunks: v.chunks, Process: 1 / v.speed}, v.cached)
		if !near(stall, v.stall) || !near(download, v.download) {
			t.Errorf("%+v: got %v and %v", v, stall, download)
		}
	}
}

func TestClosedFormEqualsTheRecursion(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		seconds := rapid.Float64Range(0, 4)
		s := Service{Deliver: seconds.Draw(t, "u"), Fetch: seconds.Draw(t, "v"), Startup: seconds.Draw(t, "t_ini")}
		o := Object{Chunks: rapid.IntRange(1, 40).Draw(t, "F"), Process: seconds.Draw(t, "w")}
		for cached := range o.Chunks + 1 {
			arrive := 0.0
			start := s.Startup - o.Process
			for k := 1; k <= o.Chunks; k++ {
				arrive = max(arrive, float64(max(0, k-cached))*s.Fetch) + s.Deliver
				start = max(start+o.Process, arrive)
			}
			want := start - float64(o.Chunks-1)*o.Process - s.Startup
			stall, download := s.Timing(o, cached)
			if !near(stall, want) || !near(download, arrive) {
				t.Fatalf("%d cached: got %v and %v, want %v and %v", cached, stall, download, want, arrive)
			}
		}
	})
}

func TestGainsNeverRiseAndATailIsARunOfEqualOnes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// Tenths keep unequal gains well apart.
		tenths := func(name string, least int) float64 { return float64(rapid.IntRange(least, 40).Draw(t, name)) / 10 }
		s := Service{
			Deliver: tenths("u", 0), Fetch: tenths("v", 1), Startup: tenths("t_ini", 0),
			HitWeight: tenths("hit", 0), StallWeight: tenths("stall", 0), DownloadWeight: tenths("download", 0),
		}
		o := Object{Chunks: rapid.IntRange(1, 40).Draw(t, "F"), Process: tenths("w", 0)}
		limit := rapid.IntRange(0, 50).Draw(t, "limit")
		run := 0
		previous := math.Inf(1)
		for cached := 1; cached <= o.Chunks; cached++ {
			gain := s.Serve(o, cached).Reward - s.Serve(o, cached-1).Reward
			if !near(gain, previous) {
				run = 0
			}
			run++
			if gain > previous+1e-9 || s.Tail(o, cached, limit) != min(run, limit) {
				t.Fatalf("chunk %d gains %v after %v; its tail is %d, want %d",
					cached, gain, previous, s.Tail(o, cached, limit), min(run, limit))
			}
			previous = gain
		}
	})
}
