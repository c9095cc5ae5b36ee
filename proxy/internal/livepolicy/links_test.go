package livepolicy

import (
	"math"
	"testing"
	"time"
)

func TestLinksFollowTheirMeasurementsUnlessTheyAreGiven(t *testing.T) {
	for _, c := range []struct {
		options        map[string]string
		deliver, fetch float64
	}{
		{nil, 0.1, 2},
		{map[string]string{"r1": "4"}, 0.25, 2},
		{map[string]string{"r2": "4"}, 0.1, 0.25},
	} {
		p, err := New(Config{Policy: "lfu", Capacity: 1, Options: c.options})
		if err != nil {
			t.Fatal(err)
		}
		for range 20 {
			// Half of the players have paused.
			p.Delivered(0.1)
			p.Delivered(60)
			p.Fetched(time.Second)
			p.Fetched(3 * time.Second)
		}
		got := p.Service()
		if got.Deliver != c.deliver || math.Abs(got.Fetch-c.fetch) > 1e-9 {
			t.Errorf("with %v, the service is %+v", c.options, got)
		}
	}
}
