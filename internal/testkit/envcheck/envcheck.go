// Package envcheck holds what the tests of several packages share.
package envcheck

import (
	"errors"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
)

func family(id string) string {
	name, _, _ := strings.Cut(id, "-")
	return name
}

// Small returns options that make a built-in environment's episodes short.
func Small(id string) map[string]string {
	return map[string]map[string]string{
		"slotcache":   {"requests": "600", "capacity": "8"},
		"chunkcache":  {"requests": "200"},
		"icn":         {"requests": "300", "capacity": "3"},
		"datalake":    {"scale": "0.002", "days": "12", "capacity": "20TiB"},
		"prefixcache": {"requests": "300", "capacity": "300"},
	}[family(id)]
}

// OnTrace returns options that replay a trace of about 100 objects of a few MiB,
// and score all of it.
func OnTrace(id, path string) map[string]string {
	capacity := map[string]string{
		"slotcache": "10", "chunkcache": "40", "icn": "3", "datalake": "60MiB", "prefixcache": "30",
	}[family(id)]
	return map[string]string{"trace": path, "capacity": capacity, "warmup": "0"}
}

// Make builds an environment or ends the test.
func Make(t testing.TB, id string, options map[string]string) env.Env {
	t.Helper()
	e, err := env.Make(id, options)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// Baseline plays one episode of a baseline, and returns its metrics.
func Baseline(t testing.TB, e env.Env, name string, seed int64) map[string]float64 {
	t.Helper()
	d, err := env.Lookup(e.Spec().ID)
	if err != nil {
		t.Fatal(err)
	}
	i := slices.IndexFunc(d.Baselines, func(b env.Baseline) bool { return b.Name == name })
	if i < 0 {
		t.Fatalf("%s has no baseline %s", d.ID, name)
	}
	if err := d.Baselines[i].Play(t.Context(), e, seed); err != nil {
		t.Fatal(err)
	}
	return e.Metrics()
}

// Mean returns a baseline's metric, averaged over the seeds from 1 to seeds.
func Mean(t testing.TB, e env.Env, name, metric string, seeds int) float64 {
	t.Helper()
	total := 0.0
	for seed := range int64(seeds) {
		total += Baseline(t, e, name, seed+1)[metric]
	}
	return total / float64(seeds)
}

// Play plays one episode of an agent, and returns its metrics.
func Play(t testing.TB, e env.Env, seed int64, act func(*env.Observation) int) map[string]float64 {
	t.Helper()
	if err := env.Play(t.Context(), e, seed, act); err != nil {
		t.Fatal(err)
	}
	return e.Metrics()
}

// Suggested plays one episode of the suggested actions, and returns its metrics.
func Suggested(t testing.TB, e env.Env, seed int64) map[string]float64 {
	t.Helper()
	return Play(t, e, seed, func(o *env.Observation) int { return o.Suggested })
}

// Suggests fails the test unless the suggested actions score just as a baseline does. It returns the metrics.
func Suggests(t testing.TB, e env.Env, name string, seed int64) map[string]float64 {
	t.Helper()
	stepped, fast := Suggested(t, e, seed), Baseline(t, e, name, seed)
	if !maps.Equal(stepped, fast) {
		t.Errorf("%s with %v: %v through Step, and %v from %s", e.Spec().ID, e.Spec().Options, stepped, fast, name)
	}
	return fast
}

// Reset starts an episode with seed 1, or ends the test.
func Reset(t testing.TB, e env.Env) *env.Result {
	t.Helper()
	r, err := e.Reset(1)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// Step plays an action, or ends the test.
func Step(t testing.TB, e env.Env, action int) *env.Result {
	t.Helper()
	r, err := e.Step(action)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// Near fails the test unless got is within tolerance of want.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v within %v", what, got, want, tolerance)
	}
}

// Refused fails the test unless the options are refused with a message that holds
// every one of the words.
func Refused(t testing.TB, id string, options map[string]string, words ...string) {
	t.Helper()
	_, err := env.Make(id, options)
	if !errors.Is(err, env.ErrInvalid) ||
		slices.ContainsFunc(words, func(w string) bool { return !strings.Contains(err.Error(), w) }) {
		t.Errorf("%v: got %v, want a refusal that mentions %q", options, err, words)
	}
}

// WriteFile puts content in a new temporary folder, and returns its path.
func WriteFile(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
