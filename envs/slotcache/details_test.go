package slotcache

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// The first 400 requests are all for different objects, and the last 400 repeat the last of them.
func TestOverTimeScoresEachStretchByItself(t *testing.T) {
	rows := []string{"id,size"}
	for i := range 800 {
		rows = append(rows, fmt.Sprintf("%d,%d", min(i, 399), 2+min(i, 399)%7))
	}
	path := envcheck.WriteFile(t, "halves.csv", strings.Join(rows, "\n"))
	for _, o := range []options{{"capacity": "10"}, {"capacity": "50B", "objective": "bytes"}, {"capacity": "10", "warmup": "0.375"}} {
		o["trace"] = path
		e := envcheck.Make(t, "slotcache-sampled-v0", o)
		envcheck.Baseline(t, e, "lru", 1)
		if _, kept := e.(env.Detailer).Details()["over_time"]; kept {
			t.Errorf("with %v, the course was kept unasked", o)
		}
		replayOf(e).KeepDetails()
		for _, play := range []func(){func() { envcheck.Baseline(t, e, "lru", 1) }, func() { envcheck.Suggested(t, e, 1) }} {
			play()
			course := e.(env.Detailer).Details()["over_time"].Rows
			if len(course) < timelineStretches-1 || course[len(course)-1][0] != 800 {
				t.Fatalf("with %v, the course is %v", o, course)
			}
			start := float64(replayOf(e).scoredFrom)
			for _, row := range course {
				end := row[0]
				envcheck.Near(t, fmt.Sprint(o, " up to ", end), row[1], max(0, min(end, 400)-start)/(end-start), 1e-9)
				start = end
			}
		}
	}
}
