package env_test

import (
	"fmt"
	"log"

	"github.com/cachegym/cachegym/env"
)

// An agent that evicts the slot that was used last, which is the best that can be
// done when six objects cycle through five slots.
func Example() {
	e, err := env.Make("slotcache-v0", map[string]string{"workload": "flood", "capacity": "5", "features": "vt"})
	if err != nil {
		log.Fatal(err)
	}
	r, err := e.Reset(1)
	for err == nil && !r.Done() {
		newest := 0
		for slot := range 5 {
			if r.Vector[slot] < r.Vector[newest] {
				newest = slot
			}
		}
		r, err = e.Step(newest)
	}
	fmt.Printf("%.2f %v\n", e.Metrics()["miss_ratio"], err)
	// Output: 0.20 <nil>
}
