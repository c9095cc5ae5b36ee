package experiment

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/trainers"
)

// trainingOf returns a quick job that saves a checkpoint at every report of progress.
func trainingOf(path string, steps int) TrainingJob {
	return TrainingJob{
		Env: "slotcache-v0", Options: settings{"capacity": "2", "features": "vt"}, Preset: "qtable",
		Steps: steps, Path: path, Note: func(string) {}, Progress: func(int, int) {},
		checkpointPeriod: -1,
	}
}

func resuming(job TrainingJob) TrainingJob {
	job.Resume = true
	return job
}

func newModelPath(t *testing.T) string { return filepath.Join(t.TempDir(), "m") }

func mustTrain(t *testing.T, job TrainingJob) {
	t.Helper()
	_, err := job.Run(t.Context())
	must(t, err)
}

// interruptAt returns the files as they were at a step, which is what a kill would leave.
// Then it interrupts the job.
func interruptAt(t *testing.T, job TrainingJob, step int) (killed map[string]string) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	job.Progress = func(steps, _ int) {
		if steps >= step {
			killed = filesBeside(t, job.Path)
			cancel()
		}
	}
	_, err := job.Run(ctx)
	if err == nil || !strings.Contains(err.Error(), "interrupted at step") {
		t.Fatalf("the interrupted job ended with %v", err)
	}
	return killed
}

// filesBeside maps the name of each file in path's folder to its content.
func filesBeside(t *testing.T, path string) map[string]string {
	t.Helper()
	folder := filepath.Dir(path)
	entries, err := os.ReadDir(folder)
	must(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		if entry.IsDir() {
			continue
		}
		content, err := os.ReadFile(filepath.Join(folder, entry.Name()))
		must(t, err)
		files[entry.Name()] = string(content)
	}
	return files
}

func checkNames(t *testing.T, files map[string]string, want ...string) {
	t.Helper()
	got := slices.Sorted(maps.Keys(files))
	if !slices.Equal(got, want) {
		t.Fatalf("the files are %v, want %v", got, want)
	}
}

func stepsIn(t *testing.T, content string) int {
	t.Helper()
	m, err := trainers.Decode([]byte(content))
	must(t, err)
	return m.Info().Steps
}

// checkOnlyResumes checks that the checkpoint at the job's path is kept from the job, and
// that it resumes to a finished model, which the job may replace.
func checkOnlyResumes(t *testing.T, job TrainingJob) {
	t.Helper()
	before := filesBeside(t, job.Path)
	repeated := job
	_, err := repeated.Run(t.Context())
	if !errors.Is(err, env.ErrInvalid) || !strings.Contains(err.Error(), job.Path+" holds interrupted training; add --resume") {
		t.Errorf("the repeated job ended with %v", err)
	}
	if !maps.Equal(filesBeside(t, job.Path), before) {
		t.Error("the repeated job changed the files")
	}
	mustTrain(t, resuming(job))
	resumed := stepsIn(t, filesBeside(t, job.Path)["m"])
	if resumed <= stepsIn(t, before["m"]) {
		t.Errorf("the resumed job ended at step %d", resumed)
	}
	job.Steps = 100
	mustTrain(t, job)
	checkNames(t, filesBeside(t, job.Path), "m", "m.curve.csv")
}

func TestRepeatingAnInterruptedJobKeepsItsCheckpoint(t *testing.T) {
	job := trainingOf(newModelPath(t), 2000)
	interruptAt(t, job, 512)
	checkNames(t, filesBeside(t, job.Path), "m", "m.curve.csv")
	checkOnlyResumes(t, job)
}

func TestAPassOverATraceHasCheckpointsToo(t *testing.T) {
	var requests strings.Builder
	requests.WriteString("id\n")
	for i := range 8000 {
		fmt.Fprintln(&requests, i)
	}
	job := trainingOf(newModelPath(t), 0)
	job.Options["trace"] = envcheck.WriteFile(t, "t.csv", requests.String())
	// At step 6,400 the curve has just got a row, so it looks like that of a finished model.
	checkpoint := interruptAt(t, job, 6400)["m"]
	job.Path = envcheck.WriteFile(t, "m", checkpoint)
	checkOnlyResumes(t, job)
	job.Path = newModelPath(t)
	mustTrain(t, job)
	if strings.Contains(filesBeside(t, job.Path)["m"], "mid_pass") {
		t.Error("the finished model has a key that those of the release lack")
	}
}

// Release 0.1.0 stored these at Ctrl-C, on its way to a goal and through a trace.
func TestTheReleasesCheckpointsAreRecognised(t *testing.T) {
	stored := filesBeside(t, storedModel)
	for _, name := range []string{"v1-interrupted.safetensors", "v1-mid-pass.safetensors"} {
		job := trainingOf(envcheck.WriteFile(t, "m", stored[name]), stepsIn(t, stored[name])+100)
		job.Options["workload"] = "zipf"
		checkOnlyResumes(t, job)
	}
	mustTrain(t, trainingOf(envcheck.WriteFile(t, "m", stored[filepath.Base(storedModel)]), 100))
}

func TestAFinishedModelAndItsCurveStayUntilTrainingFinishes(t *testing.T) {
	for _, resume := range []bool{false, true} {
		path := newModelPath(t)
		mustTrain(t, trainingOf(path, 300))
		finished := filesBeside(t, path)
		job := trainingOf(path, 3000)
		job.Resume = resume
		killed := interruptAt(t, job, 1024)
		interrupted := filesBeside(t, path)
		killedAgain := interruptAt(t, resuming(job), 1792)
		for step, files := range map[int]map[string]string{1024: killed, 1280: interrupted, 1792: killedAgain} {
			checkNames(t, files, "m", "m.checkpoint", "m.checkpoint.curve.csv", "m.curve.csv")
			if files["m"] != finished["m"] || files["m.curve.csv"] != finished["m.curve.csv"] {
				t.Errorf("resume=%v: the model or its curve had changed by step %d", resume, step)
			}
			// A curve has a header, and a row for each 100 steps.
			if stepsIn(t, files["m.checkpoint"]) != step || strings.Count(files["m.checkpoint.curve.csv"], "\n") != 1+step/100 {
				t.Errorf("resume=%v: the checkpoint or its curve is not that of step %d", resume, step)
			}
		}
		mustTrain(t, resuming(job))
		files := filesBeside(t, path)
		checkNames(t, files, "m", "m.curve.csv")
		if stepsIn(t, files["m"]) != 3000 || !strings.Contains(files["m.curve.csv"], "\n3000,") {
			t.Errorf("resume=%v: the new model or its curve is missing", resume)
		}
	}
}

func TestCheckpointsChangeNoResult(t *testing.T) {
	for _, trainer := range trainers.Names() {
		often, never := trainingOf(newModelPath(t), 2000), trainingOf(newModelPath(t), 2000)
		often.Preset, never.Preset = trainer, trainer
		never.checkpointPeriod = time.Hour
		mustTrain(t, often)
		mustTrain(t, never)
		if !maps.Equal(filesBeside(t, often.Path), filesBeside(t, never.Path)) {
			t.Errorf("%s gives other files with checkpoints", trainer)
		}
	}
}

func TestAKillLosesUnderThirtySeconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const steps, stepTime = 50, 2 * time.Second
		job := trainingOf(newModelPath(t), steps)
		job.checkpointPeriod = 0
		var saved []int
		job.Progress = func(int, int) {
			content, exists := filesBeside(t, job.Path)["m"]
			if exists {
				saved = append(saved, stepsIn(t, content))
			}
			time.Sleep(stepTime)
		}
		mustTrain(t, job)
		saved = slices.Compact(saved)
		if !slices.Equal(saved, []int{10, 20, 30, 40}) {
			t.Errorf("with %v for a step, the checkpoints were of the steps %v", stepTime, saved)
		}
	})
}

func TestDivergenceNamesTheCheckpointThatItLeaves(t *testing.T) {
	job := trainingOf(newModelPath(t), 5000)
	job.Preset = "dqn"
	job.Hyperparameters = settings{"lr": "1e9", "learning_starts": "600", "train_every": "1"}
	_, err := job.Run(t.Context())
	step := stepsIn(t, filesBeside(t, job.Path)["m"])
	want := fmt.Sprintf("the checkpoint of step %d is %s; delete it", step, job.Path)
	if !errors.Is(err, trainers.ErrDiverged) || !strings.Contains(err.Error(), want) || step == 0 {
		t.Errorf("got %v, want a divergence with %q", err, want)
	}
}

func TestTrainingOutlivesAFailedCheckpoint(t *testing.T) {
	job := trainingOf(newModelPath(t), 1000)
	mustTrain(t, job)
	// A folder is in the way of the checkpoint's curve.
	err := os.Mkdir(job.Path+".checkpoint.curve.csv", 0o700)
	must(t, err)
	var notes string
	job.Note = func(text string) { notes += text }
	mustTrain(t, job)
	if !strings.Contains(notes, "a checkpoint failed") {
		t.Errorf("the notes are %q", notes)
	}
}
