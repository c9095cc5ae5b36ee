package reuse

import (
	"math"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse/features/prompt"
)

// A new object is split at once, and only one part is ever requested again.
func TestAPartTakesItsShareOfTheWatches(t *testing.T) {
	const share = 0.25
	age, requests := inference.IndexOf(Prompt.List, "age"), inference.IndexOf(Prompt.List, "requests")
	var samples, hits float64
	c := New(Prompt, Config{Capacity: 10, History: 1e6, Learn: func(s Sample) {
		// These watches began at the request for a whole object.
		if s.Features[age] < -1 && s.Features[requests] == 0 {
			samples++
			hits += math.Ceil(s.Reward)
		}
	}})
	history := c.History.(*prompt.History)
	request := func(handle Handle) {
		history.Begin(prompt.Fields{}, 1)
		history.Matched(1, 0)
		c.RequestParts([]Handle{handle}, func(Handle) int64 { return 1 })
		c.EndParts([]Handle{handle})
	}
	for range 2000 {
		whole := c.Create()
		request(whole)
		part := c.Split(whole, share)
		history.Split(whole, part, share)
		request(part)
	}
	if samples < 2000 || math.Abs(hits/samples-share) > 0.02 {
		t.Errorf("%v of %v watches saw a request; want a share of %v", hits, samples, share)
	}
}
