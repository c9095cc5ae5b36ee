package httpapi

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/env/envtest"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// withCores lets a pool have that many workers for the rest of the test.
func withCores(t *testing.T, cores int) {
	before := runtime.GOMAXPROCS(cores)
	t.Cleanup(func() { runtime.GOMAXPROCS(before) })
}

func TestAWorkerPoolDoesEachTaskOnce(t *testing.T) {
	withCores(t, 4)
	for _, tasks := range []int{1, 2, 7, 64} {
		p, counts := workerPool{spinWait: tasks%2 == 0}, make([]int, tasks)
		for range 200 {
			p.work = time.Second
			_ = p.run(tasks, func(i int) error {
				counts[i]++
				return nil
			})
		}
		if slices.Min(counts) != 200 || slices.Max(counts) != 200 || len(p.helpers) != min(tasks, 4)-1 {
			t.Errorf("%d helpers gave %v", len(p.helpers), counts)
		}
	}
}

func TestAWorkerPoolPassesOnAnErrorAndAPanic(t *testing.T) {
	withCores(t, 2)
	p, broken := workerPool{work: time.Second}, errors.New("broken")
	if err := p.run(8, func(i int) error { return map[int]error{6: broken}[i] }); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.Contains(cause, "a bug") {
			t.Errorf("got %s", cause)
		}
	}()
	_ = p.run(8, func(int) error { panic("a bug") })
}

func TestAWorkerPoolStepsABatchAsOneCoreDoes(t *testing.T) {
	const id, n = "slotcache-sampled-v0", 5
	withCores(t, 3)
	var envs []*instance
	for range n {
		envs = append(envs, &instance{Env: envcheck.Make(t, id, envcheck.Small(id))})
	}
	ours := newBatch(nil, envs, connectionParams{batch: n, autoreset: nextStep})
	theirs, _ := env.MakeBatch(id, envcheck.Small(id), n)
	_ = ours.reset(&request{seed: env.NoSeed})
	got := ours.results
	want, _ := theirs.Reset(env.NoSeed)
	for step := range 500 {
		if !slices.EqualFunc(got, want, func(x, y *env.Result) bool { return envtest.Digest(x) == envtest.Digest(y) }) {
			t.Fatalf("step %d differs", step)
		}
		actions := slices.Repeat([]int{step % 24}, n)
		ours.pool.work = time.Second
		_ = ours.step(actions)
		want, _ = theirs.Step(actions)
	}
}
