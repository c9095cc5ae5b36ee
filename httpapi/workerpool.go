package httpapi

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// minWorkPerWorker is the least work that is worth waking another core for.
	minWorkPerWorker = 100 * time.Microsecond
	// maxJoinSpin is how long the caller waits for the last task before it sleeps. Waking could
	// move it to another core, away from the memory of its tasks. Without it, a batch of slot caches
	// takes 25% fewer steps a second; [busyPoller] says how to measure that.
	maxJoinSpin = 50 * time.Microsecond
	// roundsAveraged is the span of the running mean of a round's work.
	roundsAveraged = 8
)

// workerPool runs rounds of like tasks, on as many cores as the work of the last rounds was worth.
type workerPool struct {
	work time.Duration
	// spinWait keeps the helpers awake between rounds that follow each other closely. Without it, a batch
	// of slot caches takes 20% fewer steps a second.
	spinWait bool
	helpers  []*helper
}

// run returns an error of a task, if any had one. A task's panic reaches the caller.
func (p *workerPool) run(tasks int, task func(i int) error) (err error) {
	workers := p.workersFor(tasks)
	started := time.Now()
	if workers == 1 {
		err = runAlone(tasks, task)
	} else {
		err = p.runTogether(workers-1, &round{task: task, tasks: int64(tasks), over: make(chan struct{})})
	}
	// One slow round, such as a reset, says little about the next.
	work := min(time.Since(started)*time.Duration(workers), 2*p.work+minWorkPerWorker)
	p.work += (work - p.work) / roundsAveraged
	return err
}

func (p *workerPool) workersFor(tasks int) int {
	workers := min(int(p.work/minWorkPerWorker), tasks)
	if workers <= 1 {
		return 1 // Asking for the number of cores takes a lock.
	}
	return min(workers, runtime.GOMAXPROCS(0))
}

func runAlone(tasks int, task func(i int) error) error {
	for i := range tasks {
		err := task(i)
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *workerPool) runTogether(helpers int, r *round) error {
	for len(p.helpers) < helpers {
		p.helpers = append(p.helpers, new(helper))
	}
	for _, h := range p.helpers[:helpers] {
		h.next.Store(r)
		if h.awake.CompareAndSwap(false, true) {
			go h.serve(p.spinWait)
		}
	}
	r.work()
	spinUntil(func() bool { return r.done.Load() == r.tasks }, maxJoinSpin)
	<-r.over
	if r.panic != "" {
		panic(r.panic)
	}
	return r.err
}

// helper is a worker beside the caller. If it exits just as a round begins, the others do all the tasks.
type helper struct {
	next  atomic.Pointer[round]
	awake atomic.Bool
}

func (h *helper) serve(spinWait bool) {
	defer h.awake.Store(false)
	called := func() bool { return h.next.Load() != nil }
	for called() || spinWait && spinUntil(called, maxPoll) {
		h.next.Swap(nil).work()
	}
}

// round is one run on several cores. Each worker takes the next task until none is left, which keeps
// the cores busy when tasks are uneven.
type round struct {
	task  func(i int) error
	tasks int64
	// taken counts the tasks that were begun, and done those that are over. over is closed with the last.
	taken, done atomic.Int64
	over        chan struct{}

	mutex sync.Mutex
	err   error
	panic string
}

func (r *round) work() {
	done := int64(0)
	for i := r.taken.Add(1) - 1; i < r.tasks; i = r.taken.Add(1) - 1 {
		r.do(int(i))
		done++
	}
	if done > 0 && r.done.Add(done) == r.tasks {
		close(r.over)
	}
}

func (r *round) do(i int) {
	defer func() {
		if cause := recover(); cause != nil {
			r.mutex.Lock()
			defer r.mutex.Unlock()
			r.panic = fmt.Sprintf("%v\n%s", cause, debug.Stack())
		}
	}()
	if err := r.task(i); err != nil {
		r.mutex.Lock()
		defer r.mutex.Unlock()
		r.err = err
	}
}
