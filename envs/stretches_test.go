package envs_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/env/envtest"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// logRows has about 100 objects of a few MiB, and spans a month.
func logRows(length int) []string {
	rng := rand.New(rand.NewPCG(1, 1))
	rows := make([]string, length)
	for i := range rows {
		id := rng.IntN(1 + rng.IntN(120))
		rows[i] = fmt.Sprintf("%d,%d,%d\n", 1_700_000_000+1000*i, id, (1+id%7)<<20+i%3)
	}
	return rows
}

func logOf(t *testing.T, id string, rows []string) string {
	return envcheck.WriteLog(t, id, "time,id,size\n"+strings.Join(rows, ""))
}

// playAlike fails the test unless an agent and the reference baseline score on e as on a file cut by hand.
func playAlike(t *testing.T, e, cut env.Env, seed int64) {
	t.Helper()
	id := e.Spec().ID
	if got, want := envcheck.Suggested(t, e, seed), envcheck.Suggested(t, cut, seed); !maps.Equal(got, want) {
		t.Errorf("%s, seed %d: the agent scores %v, want %v", id, seed, got, want)
	}
	d, _ := env.Lookup(id)
	name := d.Scoring.Reference
	if got, want := envcheck.Baseline(t, e, name, seed), envcheck.Baseline(t, cut, name, seed); !maps.Equal(got, want) {
		t.Errorf("%s, seed %d: %s scores %v, want %v", id, seed, name, got, want)
	}
}

func TestEveryEnvironmentPlaysAPortionAsAFileCutByHand(t *testing.T) {
	rows := logRows(2501)
	for _, id := range env.IDs() {
		whole, cut := logOf(t, id, rows), logOf(t, id, rows[750:1250])
		options := envcheck.OnTrace(id, cut)
		options["capacity"] = "10%"
		byHand := envcheck.Make(t, id, options)
		options["trace"] = whole
		options["portion"] = "0.3-0.5"
		playAlike(t, envcheck.Make(t, id, options), byHand, 1)
	}
}

func TestEveryEnvironmentPlaysAStretchAsAFileCutByHand(t *testing.T) {
	const length = 400
	rows := logRows(2500)
	for _, id := range env.IDs() {
		options := envcheck.OnTrace(id, logOf(t, id, rows))
		options["warmup"] = "0.25"
		options["episode_requests"] = fmt.Sprint(length)
		envtest.Run(t, id, options)
		e := envcheck.Make(t, id, options)
		if e.Spec().FixedRequests {
			t.Errorf("%s says that every seed gives the same requests", id)
		}
		delete(options, "episode_requests")
		for seed := range int64(4) {
			workloadSeed, _ := episode.NewState(t.Context(), e.Spec()).Reseed(seed)
			start := e.(workload.Stretcher).Stretches().Start(workloadSeed)
			options["trace"] = logOf(t, id, rows[start:start+length])
			playAlike(t, e, envcheck.Make(t, id, options), seed)
		}
	}
}

func TestAShareIsOfTheWholeTraceInEveryStretch(t *testing.T) {
	const length = 2500
	for _, id := range env.IDs() {
		options := envcheck.OnTrace(id, logOf(t, id, logRows(length)))
		options["capacity"] = "10%"
		whole := envcheck.Make(t, id, options)
		options["episode_requests"] = "30"
		short := envcheck.Make(t, id, options).Spec()
		if short.Options["capacity"] != whole.Spec().Options["capacity"] || short.Actions != whole.Spec().Actions {
			t.Errorf("%s: stretches have %v, and the whole trace %v", id, short.Options, whole.Spec().Options)
		}
		options["episode_requests"] = fmt.Sprint(length + 1)
		playAlike(t, envcheck.Make(t, id, options), whole, 1)
	}
}

func TestStretchesAreRefusedWhereTheyMakeNoSense(t *testing.T) {
	for _, id := range env.IDs() {
		envcheck.Refused(t, id, map[string]string{"episode_requests": "10"}, "episode_requests", "without a trace")
	}
	const id = "chunkcache-v0"
	options := map[string]string{"trace": logOf(t, id, logRows(100)), "episode_requests": "10", "observation": "paper"}
	envcheck.Refused(t, id, options, "episode_requests", "observation=compact")
	growing := logOf(t, id, []string{"1,a,5\n", "2,a,9000000000000000\n"})
	envcheck.Refused(t, id, map[string]string{"trace": growing, "episode_requests": "1"}, "chunk_size")
}

func TestEveryPresetTrainsOnASetAndRemembersItsPortions(t *testing.T) {
	rows := logRows(3000)
	for _, id := range env.IDs() {
		paths := []string{logOf(t, id, rows[:1000]), logOf(t, id, rows[1000:])}
		d, _ := env.Lookup(id)
		for _, preset := range experiment.Presets(d) {
			options := envcheck.OnTrace(id, experiment.TraceList(paths))
			options["portion"] = "0-0.5"
			job := experiment.TrainingJob{
				Env: id, Options: options, Preset: preset.Name, Steps: 60, Path: filepath.Join(t.TempDir(), "model"),
				Note: func(string) {}, Progress: func(int, int) {},
			}
			m, err := job.Run(t.Context())
			if err != nil {
				t.Errorf("%s, %s: %v", id, preset.Name, err)
				continue
			}
			for portion, want := range map[string]bool{"0.5-1": false, "0.49-1": true} {
				options = experiment.MergeSettings(options, map[string]string{"trace": paths[1], "portion": portion})
				if m.TrainedOn(envcheck.Make(t, id, options)) != want {
					t.Errorf("%s, %s: trained on %s is not %v", id, preset.Name, portion, want)
				}
			}
		}
	}
}
