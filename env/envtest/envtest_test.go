package envtest_test

import (
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/env/envtest"
	_ "github.com/cachegym/cachegym/envs/slotcache"
)

// faulty is a sound environment with one fault added.
type faulty struct {
	env.Env
	fault  string
	resets int64
}

var garbage []byte

func (f *faulty) Reset(seed int64) (*env.Result, error) {
	f.resets++
	switch f.fault {
	case "a random workload varies":
		seed = 1
	case "a reset environment equals a new one":
		seed = f.resets
	}
	return f.Env.Reset(seed)
}

func (f *faulty) Step(action int) (*env.Result, error) {
	if f.fault == "a bad action changes nothing" {
		action = max(action, 0)
	}
	r, err := f.Env.Step(action)
	switch {
	case err != nil:
	case f.fault == "outside its box":
		r.Vector[0] = -1
	case f.fault == "a warm step allocates nothing":
		garbage = make([]byte, 100)
	}
	return r, err
}

func (f *faulty) Snapshot() (env.Snapshot, error) {
	if f.fault == "a restored snapshot gives the same steps" {
		if _, err := f.Env.Step(0); err != nil {
			return nil, err
		}
	}
	return f.Env.(env.Snapshotter).Snapshot()
}

func TestEachFaultIsCaught(t *testing.T) {
	for _, fault := range []string{
		"a random workload varies", "a reset environment equals a new one", "a bad action changes nothing",
		"outside its box", "a warm step allocates nothing", "a restored snapshot gives the same steps",
	} {
		err := envtest.Check(func() (env.Env, error) {
			e, err := env.Make("slotcache-v0", map[string]string{"capacity": "4"})
			return &faulty{Env: e, fault: fault}, err
		}, envtest.Config{Steps: 200})
		if err == nil || !strings.Contains(err.Error(), fault) {
			t.Errorf("%s: got %v", fault, err)
		}
	}
}
