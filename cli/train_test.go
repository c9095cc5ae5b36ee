package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

func TestABadLogDirIsRefusedBeforeTraining(t *testing.T) {
	const line = "train slotcache-v0 --steps 100 --out {} --log-dir {}"
	model := filepath.Join(t.TempDir(), "m")
	file := envcheck.WriteFile(t, "notes.txt", "my only copy")
	refuse(t, "--log-dir: cannot write into "+file, line, model, file)
	refuse(t, "it is a folder", line, model, model+".curve.csv")
	if experiment.Exists(model) {
		t.Error("a model was trained")
	}
	other := filepath.Join(t.TempDir(), "m")
	refuse(t, "it is a folder", line, other, other)
}

// A new event file would hide the checkpoint's curves in TensorBoard.
func TestARefusedCommandAddsNothingToTheLog(t *testing.T) {
	const line = "train slotcache-v0 --steps 100 --out {} --log-dir {}"
	model, logs := filepath.Join(t.TempDir(), "m"), t.TempDir()
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	execute(interrupted, line, model, logs)
	refuse(t, "add --resume", line, model, logs)
	files, _ := filepath.Glob(filepath.Join(logs, "*"))
	if len(files) != 1 {
		t.Errorf("the log has the files %v", files)
	}
}

// unrelatedTraces returns a folder of three traces whose keys are the same numbers, and the files in it.
func unrelatedTraces(t *testing.T) (folder string, files []string) {
	t.Helper()
	folder = t.TempDir()
	for seed := range 3 {
		files = append(files, filepath.Join(folder, fmt.Sprintf("site-%c.csv", 'a'+seed)))
		succeed(t, fmt.Sprintf("trace generate --requests 2000 --objects 200 --exponent 0.8 --seed %d --out {}", seed), files[seed])
	}
	return folder, files
}

func TestTrainKeepsAFoldersTracesApart(t *testing.T) {
	const train = "train --trace {} --capacity 150 --preset scratch --out {} "
	folder, files := unrelatedTraces(t)
	model := filepath.Join(t.TempDir(), "m")
	// With room for 150 of 200 keys, merged traces would fill one cache once, and so have far more steps.
	want := 0
	for _, file := range files {
		succeed(t, train+"--hp guided_updates=100000", file, model)
		want += stepsOf(t, model)
	}
	succeed(t, train+"--hp guided_updates=100000", folder, model)
	if got := stepsOf(t, model); got != want {
		t.Errorf("the folder took %d steps, and its files %d", got, want)
	}
	succeed(t, "train slotcache-sampled-v0 --resume --out {}", model)
	if got := stepsOf(t, model); got != 2*want {
		t.Errorf("a second pass ends at step %d, want %d", got, 2*want)
	}
}

func TestAModelIsScoredOnNoFileOfItsFolder(t *testing.T) {
	folder, files := unrelatedTraces(t)
	_, others := unrelatedTraces(t)
	succeed(t, "trace generate --requests 2000 --seed 9 --out {}", others[0])
	for _, flag := range []string{"", "--join"} {
		model := filepath.Join(t.TempDir(), "m")
		succeed(t, "train --trace {} --capacity 20 --out {} "+flag, folder, model)
		for _, file := range files {
			refuse(t, "trained on this trace", "eval --trace {} --policy {}", file, model)
		}
		succeed(t, "eval --trace {} --seeds 1 --policy {}", others[0], model)
	}
	model := filepath.Join(t.TempDir(), "m")
	succeed(t, "train --trace {} --capacity 20 --out {}", files[2], model)
	refuse(t, "trained on this trace", "eval --trace {} --join --policy {}", folder, model)
}

func TestMergingAFoldersKeysUnaskedGetsAWarning(t *testing.T) {
	folder, _ := unrelatedTraces(t)
	for flag, want := range map[string]bool{"": true, "--join": false} {
		_, _, said := execute(t.Context(), "curve --trace {} --policy lru "+flag, folder)
		if strings.Contains(said, "were read as one trace") != want {
			t.Errorf("%q: got %s", flag, said)
		}
	}
}

func TestTrainingWarnsIfItEndsBeforeLearningStarts(t *testing.T) {
	for wait, want := range map[string]bool{"0": false, "1": false, "1000": true} {
		line := "train slotcache-sampled-v0 --preset small --steps 1000 --out {} --set watch_after=" + wait
		status, _, stderr := execute(t.Context(), line, filepath.Join(t.TempDir(), "m"))
		if status != 0 || strings.Contains(stderr, "watch_after=0") != want {
			t.Errorf("with watch_after=%s the status is %d, and the notes are %q", wait, status, stderr)
		}
	}
}
