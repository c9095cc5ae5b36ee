package benchmark

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/results"
	"github.com/cachegym/cachegym/trace"
)

// loop goes three times through 200 objects, under keys that start with a prefix.
func loop(prefix string) string {
	var text strings.Builder
	for i := range 600 {
		fmt.Fprintf(&text, "%s%d\n", prefix, i%200)
	}
	return text.String()
}

// smallBenchmark has a split of one trace, which is a loop.
func smallBenchmark(t *testing.T) *Benchmark {
	t.Helper()
	read, err := trace.Read(strings.NewReader(loop("")), trace.Options{})
	must(t, err)
	splits["small"] = []publicTrace{{"loop", 600, 200, hashOf(read)}}
	t.Cleanup(func() { delete(splits, "small") })
	b := newBenchmark(t, "small")
	b.DataDir = t.TempDir()
	b.Fetch = func(_, path string) error { return os.WriteFile(path, []byte(loop("")), 0o600) }
	return b
}

// play returns the runs of a plan, and how many of them the store had.
func play(ctx context.Context, t *testing.T, b *Benchmark, s *Store, p Plan) (runs []results.Run, kept int) {
	t.Helper()
	p.Seeds = 1
	work, err := b.Prepare(p)
	must(t, err)
	must(t, work.Keep(s))
	runner := experiment.Runner{FolderOf: work.FolderOf, Resume: true}
	for i := range work.Jobs {
		if _, isKept := runner.Stored(&work.Jobs[i]); isKept {
			kept++
		}
	}
	report, err := runner.Run(ctx, &work.JobList)
	if !errors.Is(err, context.Canceled) {
		must(t, err)
	}
	return report.Runs, kept
}

func TestTheHashIsOfNumbersAndSizes(t *testing.T) {
	read, err := trace.Read(strings.NewReader("id,size\nb,258\na,3\n"), trace.Options{})
	must(t, err)
	want := sha256.Sum256([]byte{0, 0, 0, 0, 2, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 3, 0, 0, 0, 0, 0, 0, 0})
	if got := hashOf(read); got != fmt.Sprintf("%x", want) {
		t.Errorf("got %s", got)
	}
}

func TestOnlyTheSameRequestsPassForATrace(t *testing.T) {
	for content, want := range map[string]string{
		loop("other-key"): "",
		strings.TrimSuffix(loop(""), "198\n199\n") + "199\n198\n":  "differ in their order",
		"id,size\n" + strings.ReplaceAll(loop(""), "\n", ",512\n"): "or their sizes",
		loop("") + "0\n": "601 requests",
		"":               "cannot be played",
	} {
		b := smallBenchmark(t)
		must(t, os.WriteFile(filepath.Join(b.DataDir, "loop.csv.zst"), []byte(content), 0o600))
		_, err := b.Prepare(Plan{Seeds: 1})
		if want == "" {
			must(t, err)
		} else if !errors.Is(err, env.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestKeptRunsAreServedOnlyToWhatPlayedThem(t *testing.T) {
	const cases = 3
	b := smallBenchmark(t)
	s := b.StoreIn(t.TempDir())
	plan := Plan{Policies: []string{"mru"}}
	first, _ := play(t.Context(), t, b, s, plan)
	// In a loop, the newest object is the one that is needed last.
	if score, err := b.ScoreOf("mru", first); err != nil || score.Mean != 1 {
		t.Errorf("got %+v and %v", score, err)
	}

	files, _ := filepath.Glob(filepath.Join(s.root, "mru-*", "*", "*.json"))
	must(t, os.Remove(files[0]))
	must(t, os.WriteFile(files[1], []byte("{"), 0o600))
	if _, kept := play(t.Context(), t, b, s, plan); kept != 3*cases-2 {
		t.Errorf("%d were kept, after the loss of two", kept)
	}

	// These are now the runs of another binary.
	folder := filepath.Dir(files[0])
	must(t, os.Rename(folder, filepath.Join(filepath.Dir(folder), "0123456789abcdef")))
	if _, kept := play(t.Context(), t, b, s, plan); kept != 2*cases {
		t.Errorf("%d were kept, with those of another binary", kept)
	}
	if all, err := results.Load(s.root); err != nil || len(all.Runs) != 3*cases {
		t.Errorf("the other binary's runs are left, or %v", err)
	}

	s.Fresh = true
	if _, kept := play(t.Context(), t, b, s, plan); kept != 0 {
		t.Errorf("%d were kept in a fresh store", kept)
	}
}

func saveModel(t *testing.T, b *Benchmark, path string, seed int64) {
	t.Helper()
	preset, err := experiment.FindPreset(b.definition, "dqn-scratch")
	must(t, err)
	e, err := env.Make(b.Env, preset.Options)
	must(t, err)
	m, err := experiment.NewModel(preset, e, nil, seed)
	must(t, err)
	must(t, m.Save(path))
}

func TestAModelIsPretrainedAndItsChangeIsSeen(t *testing.T) {
	b := smallBenchmark(t)
	s := b.StoreIn(t.TempDir())
	path := filepath.Join(t.TempDir(), "model.safetensors")
	plan := Plan{Policies: []string{path, "dqn-scratch"}, ModelName: "mine"}
	saveModel(t, b, path, 1)
	play(t.Context(), t, b, s, plan)
	stored, err := s.Runs()
	must(t, err)
	result, err := b.Score(stored)
	must(t, err)
	model, learner := result.ScoreOf("mine"), result.ScoreOf("dqn-scratch")
	if !model.Pretrained || model.Protocol != env.Frozen || learner.Pretrained || learner.Protocol != env.Online {
		t.Errorf("got %+v and %+v", model, learner)
	}
	if entered, err := s.EnteredRuns(); err != nil || len(entered) != 3 {
		t.Errorf("got %d entered runs and %v", len(entered), err)
	}

	saveModel(t, b, path, 2)
	stopped, stop := context.WithCancel(t.Context())
	stop()
	play(stopped, t, b, s, plan)
	if entered, err := s.EnteredRuns(); err != nil || len(entered) != 0 {
		t.Errorf("%d runs of the old model still count, or %v", len(entered), err)
	}
}

func TestAFolderOfVersion1Opens(t *testing.T) {
	b := smallBenchmark(t)
	runs, err := b.StoreIn("testdata").Runs()
	must(t, err)
	if score, err := b.ScoreOf("mru", runs); err != nil || score.Mean != 1 {
		t.Errorf("got %+v and %v", score, err)
	}
}

func TestARecordOfALaterFormatIsRefused(t *testing.T) {
	s := newBenchmark(t, Test).StoreIn(t.TempDir())
	must(t, os.MkdirAll(filepath.Join(s.root, "row"), 0o700))
	for content, want := range map[string]string{`{"format_version": 2}`: "upgrade", "{": "delete its folder"} {
		must(t, os.WriteFile(filepath.Join(s.root, "row", recordName), []byte(content), 0o600))
		if _, err := s.Runs(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
