package env_test

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/results"
	"github.com/cachegym/cachegym/trace"
)

// shelf is a cache that uses only public packages. Its action is the place of the victim, the least recent first.
type shelf struct {
	spec                  *env.Spec
	requests              *trace.Trace
	capacity, now, misses int
	held                  []uint32
	keepsDetails          bool
}

const shelfID = "shelf-v0"

func newShelf(o env.Options) (env.Env, error) {
	requests, err := trace.ReadFile(o.Text("trace"), trace.Options{})
	if err != nil {
		return nil, err
	}
	share, isShare := strings.CutSuffix(o.Text("capacity"), "%")
	capacity, err := strconv.Atoi(share)
	if isShare {
		capacity = capacity * requests.Objects() / 100
	}
	spec := env.NewSpec(o, env.Agent{Name: "evict", Actions: capacity})
	spec.Options["capacity"] = capacity
	return &shelf{spec: spec, requests: requests, capacity: capacity}, err
}

func (s *shelf) Spec() *env.Spec { return s.spec }

func (s *shelf) Reset(int64) (*env.Result, error) {
	s.now, s.misses, s.held = 0, 0, nil
	return &env.Result{}, nil
}

func (s *shelf) Step(victim int) (*env.Result, error) {
	id := s.requests.IDs()[s.now]
	s.now++
	if place := slices.Index(s.held, id); place >= 0 {
		s.held = slices.Delete(s.held, place, place+1)
	} else {
		s.misses++
	}
	if len(s.held) == s.capacity {
		s.held = slices.Delete(s.held, victim, victim+1)
	}
	s.held = append(s.held, id)
	return &env.Result{Truncated: s.now == s.requests.Len()}, nil
}

func (s *shelf) Metrics() map[string]float64 {
	misses, requests := float64(s.misses), float64(s.now)
	return map[string]float64{"lost": misses / requests, "fetches": misses, "found": requests - misses, "spills": 0}
}

func (s *shelf) KeepDetails() { s.keepsDetails = true }

func (s *shelf) Details() map[string]env.Table {
	if !s.keepsDetails {
		return nil
	}
	return map[string]env.Table{
		"rooms": {Columns: []string{"door"}, Labels: []string{"hall", "attic"}, Rows: [][]float64{{1}, {0}}},
		"ways":  {Columns: []string{"a", "b"}, Rows: [][]float64{{0, 1}}},
		"books": {Columns: []string{"room", "loans"}, Labels: []string{"rare", "usual"}, Rows: [][]float64{{1, 1}, {1, 9}}},
	}
}

func (s *shelf) Caveat() string {
	if s.misses < s.now {
		return ""
	}
	return "never hits: the loop is longer than the shelf"
}

func (s *shelf) CapacityInWords() string { return strconv.Itoa(s.capacity) + " books" }

func (s *shelf) EpisodeShare() float64 { return 0.25 }

func (s *shelf) Replay() (env.Replay[*trace.Trace], bool) {
	return env.Replay[*trace.Trace]{Trace: s.requests, Capacity: int64(s.capacity)}, true
}

func evicting(name string, victim func(capacity int) int) env.Baseline {
	return env.Baseline{Name: name, Play: func(ctx context.Context, e env.Env, seed int64) error {
		return env.Play(ctx, e, seed, func(*env.Observation) int { return victim(e.Spec().Actions) })
	}}
}

func init() {
	middle := evicting("middle", func(capacity int) int { return capacity / 2 })
	middle.Parameters = map[string]float64{"peeks": 1}
	env.Register(env.Definition{
		ID:      shelfID,
		Options: []env.Option{{Name: "trace", Kind: env.File}, {Name: "capacity", Kind: env.String}},
		New:     newShelf,
		Scoring: env.Scoring{Metric: "lost", Columns: []string{"spills"}, Reference: "lru"},
		Baselines: []env.Baseline{
			evicting("lru", func(int) int { return 0 }),
			evicting("mru", func(capacity int) int { return capacity - 1 }),
			middle,
			{Name: "stuck", Play: func(ctx context.Context, _ env.Env, _ int64) error {
				<-ctx.Done()
				return ctx.Err()
			}},
		},
		Judge: func(entry env.Entry) (advantage, onTrust string) {
			if entry.Parameters["peeks"] != nil {
				advantage = "it peeks"
			}
			return advantage, "the server cannot see it peek"
		},
		Display: &env.Display{
			CapacityUnit: "books",
			Meanings:     map[string]string{"spills": "the books that fell off"},
			RewardParts:  []string{"found", "spills"},
			TradeOff:     &env.TradeOff{Cost: "fetches", Benefit: "found", Baselines: []string{"lru", "mru"}},
			Network:      &env.Network{Node: "room", Nodes: "rooms", Mark: "door", Links: "ways", Contents: "books"},
		},
	})
}

// shelfJobs plays a loop over ten objects, on which LRU misses every request until it holds them all.
func shelfJobs(t *testing.T, capacities string, policies ...string) *experiment.JobList {
	t.Helper()
	loop := envcheck.WriteFile(t, "loop.csv", "key\n"+strings.Repeat("a\nb\nc\nd\ne\nf\ng\nh\ni\nj\n", 20))
	var list experiment.JobList
	err := list.AddGrid(experiment.Plan{
		Env: shelfID, Options: map[string]string{"capacity": capacities}, Policies: policies, Seeds: []int64{1},
	}, []string{loop})
	if err != nil {
		t.Fatal(err)
	}
	return &list
}

func TestALeaderboardHonoursWhatAnOutsideEnvironmentDeclares(t *testing.T) {
	report, err := experiment.Runner{Details: true}.Run(t.Context(), shelfJobs(t, "40%,80%", "lru", "mru", "middle"))
	if err != nil {
		t.Fatal(err)
	}
	for format, wanted := range map[string][]string{
		"markdown": {
			"capacity=40% (4 books)", "lru never hits: the loop is longer than the shelf.", "books of mru",
			"middle, not ranked: it peeks.", "spills: the books that fell off.", "2.50x", "1.25x",
		},
		"html": {
			"capacity in books", "The reward&#39;s parts", "Found against fetches", "the curve through lru and mru",
			"What each room holds under mru", "hall +door", "attic: usual rare",
		},
	} {
		var out strings.Builder
		err := report.Write(&out, format)
		if err != nil {
			t.Fatal(err)
		}
		text := strings.ReplaceAll(out.String(), "&#43;", "+")
		for _, want := range wanted {
			if !strings.Contains(text, want) {
				t.Errorf("the %s lacks %q", format, want)
			}
		}
	}
}

func TestProgressFollowsAnOutsideEnvironment(t *testing.T) {
	const patience = 100
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	reports, last := 0, 0.0
	runner := experiment.Runner{Progress: func(_ int, share float64) {
		reports++
		last = share
		if share > 0 || reports == patience {
			stop()
		}
	}}
	_, _ = runner.Run(ctx, shelfJobs(t, "4", "stuck")) // It is always interrupted.
	envcheck.Near(t, "the share that is done", last, 0.25, 0)
}

func TestAnOutsideAgentIsTrustedAsItsEnvironmentSays(t *testing.T) {
	run := results.Run{Env: shelfID, Outside: true, Attempts: 1}
	experiment.MarkOutside(&run)
	if run.OnTrust != "the server cannot see it peek" {
		t.Errorf("it is on trust as %q", run.OnTrust)
	}
}
