package slotcache

import (
	"fmt"
	"math"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
)

func TestTheServersModelsPredictTheMeasuredHitRatios(t *testing.T) {
	const worstAllowed, meanAllowed = 0.012, 0.005
	measurements := publicdata.Measurements(t)
	var sum, worst float64
	for _, m := range measurements {
		o := options{"trace": m.Path, "server": m.Server, "capacity": fmt.Sprint(m.MemoryMiB, "MiB")}
		if m.HasTTLs {
			o["ttl"] = "column"
		}
		if m.Limit > 0 {
			o["limit"] = fmt.Sprint(m.Limit)
		}
		predicted := 1 - playTuned(t, envcheck.Make(t, "slotcache-sampled-v0", o), m.Policy)["miss_ratio"]
		what := fmt.Sprintf("%s of %s on %s in %d MiB", m.Policy, m.Server, m.Trace, m.MemoryMiB)
		envcheck.Near(t, what, predicted, m.HitRatio, worstAllowed)
		sum += math.Abs(predicted - m.HitRatio)
		worst = max(worst, math.Abs(predicted-m.HitRatio))
	}
	mean := sum / float64(len(measurements))
	t.Logf("over %d measurements the error is %.4f on average, and at most %.4f", len(measurements), mean, worst)
	envcheck.Near(t, "the mean error", mean, 0, meanAllowed)
}
