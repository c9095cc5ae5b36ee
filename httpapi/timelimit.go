package httpapi

import "github.com/cachegym/cachegym/env"

// timeLimit truncates each episode after a number of steps, as Gymnasium's TimeLimit does.
type timeLimit struct {
	env.Env
	limit, steps int
	last         env.Result
}

func (l *timeLimit) Reset(seed int64) (*env.Result, error) {
	l.steps = 0
	return l.Env.Reset(seed)
}

func (l *timeLimit) Step(action int) (*env.Result, error) {
	r, err := l.Env.Step(action)
	if err != nil {
		return nil, err
	}
	l.steps++
	if l.steps < l.limit {
		return r, nil
	}
	l.last = *r
	l.last.Truncated = true
	return &l.last, nil
}
