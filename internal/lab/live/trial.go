package live

import (
	"context"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/cachegym/cachegym/internal/lab/experiment"
)

const (
	// mostAtOnce limits the episodes that run together. Each mostly sleeps, but a busy processor would
	// add to the stalls.
	mostAtOnce = 48
	// startGap keeps the work of starting from piling up.
	startGap = 20 * time.Millisecond
)

// Contender is a cache under test.
type Contender struct {
	Name  string
	Cache Cache
	// Simulated reports that Name is a policy of the simulator too.
	Simulated bool
}

// Trial sets some caches the same episodes of both workloads.
type Trial struct {
	Contenders      []Contender
	Requests, Seeds int
	SpeedUp         float64
	// Progress is called at the start, and as each episode ends.
	Progress func(done, all int)
}

// Outcome is one episode through one cache.
type Outcome struct {
	Correlation string `json:"correlation"`
	Policy      string `json:"policy"`
	Seed        int64  `json:"seed"`
	Measured    Scores `json:"measured"`
	Predicted   Scores `json:"predicted"`
}

// Run returns the outcomes by workload, then by contender, and then by seed.
func (t Trial) Run(ctx context.Context) ([]*Outcome, error) {
	var outcomes []*Outcome
	var runs []func(context.Context) error
	for _, correlation := range Correlations {
		for _, contender := range t.Contenders {
			for _, seed := range experiment.Seeds(experiment.FirstSeed, t.Seeds) {
				episode := Episode{Correlation: correlation, Requests: t.Requests, Seed: seed}
				outcome := &Outcome{Correlation: correlation, Policy: contender.Name, Seed: seed}
				outcomes = append(outcomes, outcome)
				var err error
				if contender.Simulated {
					outcome.Predicted, err = episode.Simulate(ctx, contender.Name)
				}
				if err != nil {
					return nil, err
				}
				runs = append(runs, func(ctx context.Context) (err error) {
					outcome.Measured, err = episode.Run(ctx, contender.Cache, t.SpeedUp)
					return err
				})
			}
		}
	}
	return outcomes, t.runAll(ctx, runs)
}

func (t Trial) runAll(ctx context.Context, runs []func(context.Context) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(mostAtOnce)
	var lock sync.Mutex
	done := 0
	t.Progress(done, len(runs))
	for _, run := range runs {
		time.Sleep(startGap)
		group.Go(func() error {
			err := run(ctx)
			lock.Lock()
			defer lock.Unlock()
			done++
			if err == nil {
				t.Progress(done, len(runs))
			}
			return err
		})
	}
	return group.Wait()
}

// Series returns one figure for each seed, of one contender on one workload.
func Series(outcomes []*Outcome, correlation, policy string, figure func(*Outcome) float64) []float64 {
	var values []float64
	for _, o := range outcomes {
		if o.Correlation == correlation && o.Policy == policy {
			values = append(values, figure(o))
		}
	}
	return values
}

// MeasuredStall is a figure for Series.
func MeasuredStall(o *Outcome) float64 { return o.Measured.Stall }

// PredictedStall is a figure for Series.
func PredictedStall(o *Outcome) float64 { return o.Predicted.Stall }

// MeasuredHits is a figure for Series.
func MeasuredHits(o *Outcome) float64 { return o.Measured.HitRatio }

// PredictedHits is a figure for Series.
func PredictedHits(o *Outcome) float64 { return o.Predicted.HitRatio }
