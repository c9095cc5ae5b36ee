//go:build unix

package cli

import (
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// training is a child process that trains without end.
type training struct {
	*exec.Cmd
	logs string
}

// startTraining returns once training is under way. Nobody reads its standard error,
// as after a hangup.
func startTraining(t *testing.T, launcher []string, flags ...string) training {
	t.Helper()
	logs := t.TempDir()
	args := append(launcher, os.Args[0], "train", "slotcache-v0", "--steps=1000000000000", "--log-dir", logs)
	child := training{exec.CommandContext(t.Context(), args[0], append(args[1:], flags...)...), logs}
	child.Env = append(os.Environ(), "CACHEGYM_TEST_MAIN=1")
	reader, writer, err := os.Pipe()
	must(t, err)
	defer writer.Close()
	_ = reader.Close()
	child.Stderr = writer
	must(t, child.Start())
	child.awaitProgress(t)
	return child
}

// awaitProgress waits until the log has grown by some dozens of points.
func (c training) awaitProgress(t *testing.T) {
	t.Helper()
	const growth = 4096
	start := c.logSize(t)
	deadline := time.Now().Add(time.Minute)
	for c.logSize(t) < start+growth {
		if time.Now().After(deadline) {
			t.Fatal("training makes no progress")
		}
		time.Sleep(time.Millisecond)
	}
}

func (c training) logSize(t *testing.T) int {
	files, _ := filepath.Glob(filepath.Join(c.logs, "events.*"))
	if len(files) == 0 {
		return 0
	}
	return len(contentOf(t, files[0]))
}

func (c training) send(t *testing.T, s os.Signal) {
	t.Helper()
	err := c.Process.Signal(s)
	must(t, err)
}

func (c training) stop(t *testing.T, s os.Signal) {
	t.Helper()
	c.send(t, s)
	err := c.Wait()
	if c.ProcessState.ExitCode() != 1 {
		t.Errorf("after %v, training ended with %v", s, err)
	}
}

func TestSignalsSaveACheckpointBesideAFinishedModel(t *testing.T) {
	// If these tests run under nohup, their children must not inherit that.
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} {
		model := filepath.Join(t.TempDir(), "m")
		succeed(t, "train slotcache-v0 --trainer qtable --steps 500 --out {}", model)
		finished, curve := contentOf(t, model), contentOf(t, model+".curve.csv")
		startTraining(t, nil, "--resume", "--out", model).stop(t, s)
		if contentOf(t, model) != finished || contentOf(t, model+".curve.csv") != curve {
			t.Errorf("%v changed the finished model or its curve", s)
		}
		if stepsOf(t, model+".checkpoint") <= 500 {
			t.Errorf("%v saved no new steps", s)
		}
	}
}

func TestTrainingUnderNohupOutlivesAHangup(t *testing.T) {
	model := filepath.Join(t.TempDir(), "m")
	child := startTraining(t, []string{"nohup"}, "--trainer=qtable", "--out", model)
	child.send(t, syscall.SIGHUP)
	child.awaitProgress(t)
	child.stop(t, syscall.SIGTERM)
	refuse(t, model+" holds interrupted training; add --resume", "train slotcache-v0 --steps 100 --out {}", model)
}
