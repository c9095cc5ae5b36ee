package cli

import (
	"context"
	"path/filepath"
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
