//go:build sizing && linux

package servers

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/internal/files/published"
	"github.com/cachegym/cachegym/internal/testkit/cacheaside"
)

const (
	busyClients = 16
	// captureRounds is odd, so that it has a median. Each has a run without the capture, and one with it.
	captureRounds = 5
)

// This test is not parallel, so it has the machine to itself. It asserts nothing about speed.
func TestWhatCapturingCostsABusyServer(t *testing.T) {
	const header = "| Server | Capture | Requests a second without | Throughput with it | Server's CPU time with it | Bytes of log a request | Lines dropped |\n" +
		"|---|---|--:|--:|--:|--:|--:|\n"
	cases := []struct {
		sizing
		capture string
	}{
		{sizing{server: "redis-8.8", policy: "allkeys-lru", trace: "web07", memoryMiB: 4}, "`MONITOR`"},
		{sizing{server: "valkey-9.1", policy: "allkeys-lru", trace: "web07", memoryMiB: 4}, "`MONITOR`"},
		{sizing{server: "memcached", trace: "web07", memoryMiB: 64}, "`watch`"},
		{sizing{server: "nginx", trace: "web07", memoryMiB: 64, settings: "inactive=1h;"}, "three more fields"},
	}
	rows := make([]string, len(cases))
	for i, c := range cases {
		t.Run(c.server, func(t *testing.T) {
			rows[i] = tableRow(append([]string{c.server, c.capture}, c.captureCost(t)...)...)
		})
	}
	publish(t, "capture", header, rows, "It last ran on "+published.Hardware()+".")
}

// captureCost returns the figures of a row.
func (s sizing) captureCost(t *testing.T) []string {
	requests := requestsOf(t, s.trace, false)
	count := float64(len(requests))
	log := filepath.Join(t.TempDir(), "capture.log")
	var rates, throughputs, processorTimes, logBytes, dropped []float64
	for range captureRounds {
		without := s.load(t, requests, "")
		with := s.load(t, requests, log)
		content := must(os.ReadFile(log))
		check(os.Remove(log))
		lines := int64(bytes.Count(content, []byte("\n")))
		if lines+with.Dropped < int64(len(requests)) {
			t.Errorf("the log has %d lines and lost %d, for %d requests", lines, with.Dropped, len(requests))
		}
		rates = append(rates, count/without.Elapsed.Seconds())
		throughputs = append(throughputs, without.Elapsed.Seconds()/with.Elapsed.Seconds())
		processorTimes = append(processorTimes, with.ProcessorTime.Seconds()/without.ProcessorTime.Seconds())
		logBytes = append(logBytes, float64(len(content))/count)
		dropped = append(dropped, float64(with.Dropped)/float64(lines+with.Dropped))
	}
	return []string{
		fmt.Sprintf("%.0f,000", median(rates)/1000),
		withRange(throughputs),
		withRange(processorTimes),
		fmt.Sprintf("%.0f", median(logBytes)),
		fmt.Sprintf("%.1f%%", 100*median(dropped)),
	}
}

func (s sizing) load(t *testing.T, requests []cacheaside.Request, log string) cacheaside.Effort {
	setup := setupOf(t, s.lines(), log)
	defer os.RemoveAll(setup.Dir)
	effort, err := cacheaside.Load(starter(s.server), setup, requests, busyClients)
	if err != nil {
		t.Fatal(err)
	}
	if reads := effort.Hits + effort.Misses; reads != int64(len(requests)) {
		t.Errorf("the server counted %d reads of %d", reads, len(requests))
	}
	return effort
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func withRange(ratios []float64) string {
	return fmt.Sprintf("%.2f× (%.2f to %.2f)", median(ratios), slices.Min(ratios), slices.Max(ratios))
}
