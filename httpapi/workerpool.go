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
	// move it to another core, away from the memory of its tasks.
	maxJoinSpin = 50 * time.Microsecond
	// roundsAveraged is the span of the running mean of a round's work.
	roundsAveraged = 8
)

// workerPool runs rounds of like tasks, on as many cores as the work of the last rounds was worth.
type workerPool struct {
	work time.Duration
	// spinWait keeps the helpers awake between rounds that follow each other closely.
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
		err = p.runTogether(newRound(workers, tasks, task))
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

func (p *workerPool) runTogether(r *round) error {
	for len(p.helpers) < len(r.shares)-1 {
		p.helpers = append(p.helpers, new(helper))
	}
	for i, h := range p.helpers[:len(r.shares)-1] {
		h.next.Store(r)
		if h.awake.CompareAndSwap(false, true) {
			go h.serve(i+1, p.spinWait)
		}
	}
	r.work(0)
	spinUntil(func() bool { return r.left.Load() == 0 }, maxJoinSpin)
	<-r.over
	if r.panic != "" {
		panic(r.panic)
	}
	return r.err
}

// helper is a worker beside the caller. If it dozes off just as a round begins, the others do its share.
type helper struct {
	next  atomic.Pointer[round]
	awake atomic.Bool
}

func (h *helper) serve(worker int, spinWait bool) {
	defer h.awake.Store(false)
	called := func() bool { return h.next.Load() != nil }
	for called() || spinWait && spinUntil(called, maxPoll) {
		h.next.Swap(nil).work(worker)
	}
}

// round is one run on several cores. Each worker has a share, which is the same in every round
// so that its memory stays in one core's cache. When that is done, it helps with the others.
type round struct {
	task   func(i int) error
	shares []share
	// left counts the tasks that are not done. over is closed with the last.
	left atomic.Int64
	over chan struct{}

	mutex sync.Mutex
	err   error
	panic string
}

type share struct {
	next atomic.Int64
	end  int64
	// The padding keeps two shares out of one cache line.
	_ [48]byte
}

func newRound(workers, tasks int, task func(i int) error) *round {
	r := &round{task: task, shares: make([]share, workers), over: make(chan struct{})}
	r.left.Store(int64(tasks))
	for w := range r.shares {
		r.shares[w].next.Store(int64(w * tasks / workers))
		r.shares[w].end = int64((w + 1) * tasks / workers)
	}
	return r
}

func (r *round) work(worker int) {
	done := int64(0)
	for offset := range r.shares {
		s := &r.shares[(worker+offset)%len(r.shares)]
		for i := s.next.Add(1) - 1; i < s.end; i = s.next.Add(1) - 1 {
			r.do(int(i))
			done++
		}
	}
	if done > 0 && r.left.Add(-done) == 0 {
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
