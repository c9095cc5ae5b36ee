//go:build sizing && linux

package servers

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cachegym/cachegym/internal/testkit/publicdata"
)

// How far the models may be from the hit ratios of measured.csv.
const (
	worstTolerance = 0.012
	meanTolerance  = 0.005
)

func TestTheCommandAgreesWithEarlierMeasurements(t *testing.T) {
	t.Parallel()
	var servers []string
	errors := map[string][]float64{}
	for _, m := range publicdata.Measurements(t) {
		flags := []string{"--server", m.Server, "--trace", m.Path, "--policy", m.Policy, "--capacity", fmt.Sprintf("%dMiB", m.MemoryMiB)}
		if m.Limit > 0 {
			flags = append(flags, "--limit", fmt.Sprint(m.Limit))
		}
		if m.HasTTLs {
			flags = append(flags, "--ttl", "column")
		} else {
			flags = append(flags, "--columns", "ttl=none")
		}
		predicted := predict(t, flags...)
		wantNear(t, fmt.Sprintf("%s, %s on %s in %d MiB", m.Server, m.Policy, m.Trace, m.MemoryMiB), predicted, m.HitRatio, worstTolerance)
		if errors[m.Server] == nil {
			servers = append(servers, m.Server)
		}
		for _, group := range []string{m.Server, "all"} {
			errors[group] = append(errors[group], math.Abs(predicted-m.HitRatio))
		}
	}
	var rows []string
	for _, group := range append(servers, "all") {
		worst, mean := slices.Max(errors[group]), stat.Mean(errors[group], nil)
		rows = append(rows, tableRow(group, fmt.Sprint(len(errors[group])), fmt.Sprintf("%.4f", worst), fmt.Sprintf("%.4f", mean)))
	}
	wantNear(t, "the mean error", stat.Mean(errors["all"], nil), 0, meanTolerance)
	publish(t, "measured", "| Server | Measurements | Worst error | Mean error |\n|---|--:|--:|--:|\n", rows, "")
}

// Those measurements were made with another client, so they check our player and its clock.
func TestThePlayerRepeatsEarlierMeasurements(t *testing.T) {
	t.Parallel()
	// Redis samples keys at random, and the system's memcached may be of another version.
	const tolerance = 0.006
	for _, s := range []sizing{
		{server: "redis-8.8", policy: "allkeys-lru", trace: "web07", memoryMiB: 8},
		{server: "memcached", policy: "memcached", trace: "web07-big", memoryMiB: 24},
		{server: "nginx", policy: "nginx:inactive=86400s:min_uses=1", trace: "web07-big", memoryMiB: 8, settings: "inactive=1d;"},
		{server: "nginx", policy: "nginx:inactive=120s:min_uses=1", trace: "web07-big", memoryMiB: 1000, settings: "inactive=2m;"},
	} {
		t.Run(s.server, func(t *testing.T) {
			t.Parallel()
			all := publicdata.Measurements(t)
			i := slices.IndexFunc(all, func(m publicdata.Measurement) bool {
				return strings.HasPrefix(m.Server, s.server) && m.Policy == s.policy && m.Trace == s.trace && m.MemoryMiB == s.memoryMiB
			})
			if i < 0 {
				t.Fatalf("measured.csv has no row for %+v", s)
			}
			requests := requestsOf(t, s.trace, false)
			if all[i].Limit > 0 {
				requests = requests[:all[i].Limit]
			}
			wantNear(t, s.policy, play(t, s.server, s.lines(), requests, ""), all[i].HitRatio, tolerance)
		})
	}
}
