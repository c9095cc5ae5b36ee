package trainers_test

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/trainers"
)

// slowCorridor has episodes that are often shorter than a second, and 256 steps that take over a minute.
type slowCorridor struct{ corridor }

const slowStep = 300 * time.Millisecond

func (c *slowCorridor) Step(action int) (*env.Result, error) {
	time.Sleep(slowStep)
	return c.corridor.Step(action)
}

func TestSlowStepsDelayNeitherProgressNorInterruption(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const patience, longestGap = 100 * time.Second, time.Second + slowStep
		start := time.Now()
		last := start
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		defer cancel()
		e := &slowCorridor{}
		err := mustNew(t, "qtable", e.Spec(), nil).Train(ctx, e, trainers.Training{
			Steps: 1000,
			Progress: func(steps int) {
				if time.Since(last) > longestGap {
					t.Errorf("step %d is the first report in %v", steps, time.Since(last))
				}
				last = time.Now()
			},
		})
		if !errors.Is(err, context.DeadlineExceeded) || time.Since(start) > patience+longestGap {
			t.Errorf("training ended after %v with %v", time.Since(start), err)
		}
	})
}
