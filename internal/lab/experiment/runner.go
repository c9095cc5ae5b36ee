package experiment

import (
	"cmp"
	"context"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/results"
)

// Runner runs jobs in parallel. Its zero value works.
type Runner struct {
	// Threads is the number of cores unless set.
	Threads int
	// Details keeps the environment's breakdowns.
	Details bool
	// Folder, unless empty, gets one file for each finished run. With Resume, a job
	// whose file is there already is not run again.
	Folder string
	Resume bool
	// FolderOf, unless nil, takes the place of Folder and gives each job one of its own.
	FolderOf func(*Job) string
	// Progress, unless nil, is told ten times a second how many runs have finished, and
	// roughly what share of the work is done. The share never falls.
	Progress func(finished int, share float64)
}

// Run returns the runs in the order of the jobs. If ctx ends, it returns those that
// finished, with the error.
func (r Runner) Run(ctx context.Context, jobList *JobList) (*results.Report, error) {
	if r.Folder != "" {
		if err := atomicfile.ProbeFolder(r.Folder); err != nil {
			return &results.Report{}, env.Invalidf("%w", err)
		}
	}
	jobs := jobList.Jobs
	runs := make([]results.Run, len(jobs))
	meters := make([]meter, len(jobs))
	var finished atomic.Int64
	stopReporting := r.report(jobs, meters, &finished)
	defer stopReporting()
	matchers := lruMatchers(jobs)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(cmp.Or(r.Threads, runtime.GOMAXPROCS(0)))
	for _, alike := range schedule(jobs) {
		group.Go(func() error {
			var shared *results.Run
			for _, i := range alike {
				run, err := r.obtain(ctx, &jobs[i], shared, jobList.LeftOut, matchers[i], &meters[i])
				if err != nil {
					return err
				}
				// A matcher holds a trace, which may go once its last job has ended.
				matchers[i] = nil
				runs[i], shared = run, &runs[i]
				meters[i].reach(1)
				finished.Add(1)
			}
			return nil
		})
	}
	err := group.Wait()
	return &results.Report{
		Runs:    slices.DeleteFunc(runs, func(run results.Run) bool { return run.Env == "" }),
		LeftOut: jobList.LeftOut,
	}, err
}

// report calls Progress until stop is called, which waits for the last call to end.
func (r Runner) report(jobs []Job, meters []meter, finished *atomic.Int64) (stop func()) {
	if r.Progress == nil {
		return func() {}
	}
	stopped := make(chan struct{})
	var reporter sync.WaitGroup
	reporter.Go(func() {
		share := 0.0
		for ticks := time.Tick(100 * time.Millisecond); ; {
			select {
			case <-stopped:
				return
			case <-ticks:
				share = max(share, shareDone(jobs, meters))
				r.Progress(int(finished.Load()), share)
			}
		}
	})
	return func() {
		close(stopped)
		reporter.Wait()
	}
}

// schedule groups the jobs that have one outcome. Within a board, those that train
// go first, so that no long job is left to run alone at the end.
func schedule(jobs []Job) [][]int {
	var groups [][]int
	boardOrder := map[string]int{}
	for i := range jobs {
		if _, seen := boardOrder[jobs[i].Run.Board]; !seen {
			boardOrder[jobs[i].Run.Board] = i
		}
		if i > 0 && jobs[i].seedless && jobs[i].identity.equalApartFromSeed(jobs[i-1].identity) {
			groups[len(groups)-1] = append(groups[len(groups)-1], i)
		} else {
			groups = append(groups, []int{i})
		}
	}
	turn := func(group []int) int {
		job := &jobs[group[0]]
		if job.policy.baseline != nil {
			return 2*boardOrder[job.Run.Board] + 1
		}
		return 2 * boardOrder[job.Run.Board]
	}
	slices.SortStableFunc(groups, func(a, b []int) int { return cmp.Compare(turn(a), turn(b)) })
	return groups
}

// obtain returns a job's run: from its file, from a run with the same outcome, or
// by doing the work.
func (r Runner) obtain(
	ctx context.Context,
	job *Job,
	same *results.Run,
	leftOut []results.Omission,
	matcher *lruMatcher,
	progress *meter,
) (results.Run, error) {
	if ctx.Err() != nil {
		return results.Run{}, ctx.Err()
	}
	if run, found := r.Stored(job); found {
		return run, nil
	}
	var run results.Run
	if same != nil {
		run = *same
		run.Seed = job.Run.Seed
	} else {
		run = job.execute(ctx, r.Details, progress)
		matcher.match(ctx, &run)
		if ctx.Err() != nil {
			return run, ctx.Err()
		}
	}
	if r.folderOf(job) == "" || run.Error != "" {
		return run, nil
	}
	file := results.Report{Runs: []results.Run{run}}
	file.LeftOut = slices.DeleteFunc(
		slices.Clone(leftOut),
		func(o results.Omission) bool { return o.Board != run.Board },
	)
	return run, file.Save(r.pathOf(job))
}

func (r Runner) folderOf(job *Job) string {
	if r.FolderOf != nil {
		return r.FolderOf(job)
	}
	return r.Folder
}

func (r Runner) pathOf(job *Job) string { return filepath.Join(r.folderOf(job), job.Name()+".json") }

// Stored returns the run that an earlier attempt left for a job. A damaged file
// counts as none.
func (r Runner) Stored(job *Job) (results.Run, bool) {
	if !r.Resume || r.folderOf(job) == "" {
		return results.Run{}, false
	}
	stored, err := results.Load(r.pathOf(job))
	if err != nil || len(stored.Runs) != 1 {
		return results.Run{}, false
	}
	run := stored.Runs[0]
	// The same files may have had other paths there.
	run.Scenario = job.Run.Scenario
	run.Config = job.Run.Config
	run.Policy = job.Run.Policy
	run.Bound = job.Run.Bound
	run.Advantage = job.Run.Advantage
	run.Pretrained = job.Run.Pretrained
	run.CapacityInWords = job.Run.CapacityInWords
	run.Configuration = job.Run.Configuration
	return run, true
}
