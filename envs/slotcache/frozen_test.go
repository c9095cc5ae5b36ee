package slotcache

import (
	"slices"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/reuse"
	"github.com/cachegym/cachegym/internal/policies/slots"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/trainers"
)

// missesOfTheCoreAlone replays an episode's requests with the core
// and a frozen network, and no environment or trainer in between.
func missesOfTheCoreAlone(t *testing.T, set *slots.FeatureSet, r *replay, seed int64) (misses float64) {
	network, err := set.LoadNetwork(set.Start, slots.EnvID)
	if err != nil {
		t.Fatal(err)
	}
	err = r.begin(seed)
	if err != nil {
		t.Fatal(err)
	}
	handles := make([]slots.Handle, r.requests.Objects())
	policy := slots.New(slots.Config{
		Bypass: r.bypass, Features: set, Draws: 16, Guard: true, Core: reuse.Config{
			Capacity: r.capacity,
			Sized:    r.inBytes,
			Cost:     r.cost,
			History:  2,
			Rand:     r.Rand,
			Forget:   func(handle slots.Handle) { handles[slices.Index(handles, handle)] = slots.None },
			// Watching draws random numbers, so it must go on for the same candidates to come up.
			Learn: func(reuse.Sample) {},
		},
	})
	for i, id := range r.ids {
		handle, hit := policy.Request(handles[id], uint64(id), r.requests.Size(i), r.costOf(i))
		handles[id] = handle
		if !hit {
			misses++
		}
		for policy.NeedsRoom() {
			policy.Evict(policy.Victim(network))
		}
	}
	return misses
}

func TestTheCoreAloneMissesExactlyAsTheTrainersModelDoes(t *testing.T) {
	sized := sizedFile(t)
	for _, o := range []options{
		{"features": "compact"},
		{"features": "rich"},
		{"trace": sized, "capacity": "1000B", "features": "compact"},
		{"trace": sized, "capacity": "1000B", "objective": "bytes", "bypass": "true", "features": "rich"},
	} {
		o["guard"] = "true"
		o["history"] = "2"
		e := envcheck.Make(t, slots.EnvID, o)
		set := e.(*sampledCache).features
		model, err := trainers.Decode(set.Start)
		if err == nil {
			err = model.Bind(e.Spec())
		}
		if err != nil {
			t.Fatal(err)
		}
		want := envcheck.Play(t, e, 1, model.Act)["misses"]
		got := missesOfTheCoreAlone(t, set, replayOf(e), 1)
		if got != want {
			t.Errorf("%v: %v misses alone, and %v in the environment", o, got, want)
		}
	}
}
