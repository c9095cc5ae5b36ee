package experiment

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/files/safetensors"
	"github.com/cachegym/cachegym/trainers"
)

// defaultCheckpointPeriod leaves time for a slow step and the writing within the promised 30 seconds.
const defaultCheckpointPeriod = 20 * time.Second

// checkpointBeside is where a checkpoint goes when path holds a finished model.
func checkpointBeside(path string) string { return path + ".checkpoint" }

// modelStore writes the checkpoints of one training, and at last its model.
type modelStore struct {
	model            *trainers.Model
	path, checkpoint string
	note             func(string)

	period time.Duration
	due    time.Time
	// saved reports whether this training has written a checkpoint, and savedStep at which step.
	saved     bool
	savedStep int
}

// openStore refuses training that could not be saved, or that would replace anything
// but a finished model or the checkpoint that it resumes.
func (t *TrainingJob) openStore(m *trainers.Model) (*modelStore, error) {
	err := cmp.Or(atomicfile.Probe(t.Path), atomicfile.Probe(t.CurvePath()))
	if err != nil {
		return nil, err
	}
	checkpoint := checkpointPath(t.Path)
	if Exists(checkpoint) && !t.Resume {
		return nil, fmt.Errorf("%s holds interrupted training; add --resume, or delete it", checkpoint)
	}
	if holdsOtherData(t.Path) {
		return nil, fmt.Errorf("%s is there already, and is not a model; name another file with --out", t.Path)
	}
	period := cmp.Or(t.checkpointPeriod, defaultCheckpointPeriod)
	return &modelStore{
		model: m, path: t.Path, checkpoint: checkpoint, note: t.Note,
		period: period, due: time.Now().Add(period),
	}, nil
}

// checkpointPath returns where the checkpoint of the model at path is, or is to go.
func checkpointPath(path string) string {
	beside := checkpointBeside(path)
	if Exists(beside) || Exists(path) && !isCheckpoint(path) {
		return beside
	}
	return path
}

func isCheckpoint(path string) bool {
	m, err := trainers.Load(path)
	return err == nil && m.Info().Unfinished
}

// holdsOtherData reports whether path is a file that is neither empty nor like a model.
func holdsOtherData(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	var start [9]byte
	n, _ := io.ReadFull(file, start[:])
	return n > 0 && !safetensors.Begins(start[:n])
}

func (s *modelStore) saveCheckpoint() error {
	err := s.model.Save(s.checkpoint)
	if err != nil {
		return err
	}
	s.saved, s.savedStep = true, s.model.Info().Steps
	return saveCurve(s.model, curveBeside(s.checkpoint))
}

// saveCheckpointIfDue only warns of a failure, as stopping would lose the work for certain.
func (s *modelStore) saveCheckpointIfDue() {
	if time.Now().Before(s.due) {
		return
	}
	err := s.saveCheckpoint()
	if err != nil {
		s.note(fmt.Sprintf("warning: training goes on, but a checkpoint failed: %v", err))
	}
	s.due = time.Now().Add(s.period)
}

// interrupt saves a checkpoint, and returns the error that says how to go on.
func (s *modelStore) interrupt() error {
	err := s.saveCheckpoint()
	if err != nil {
		return s.explain(err)
	}
	return fmt.Errorf("interrupted at step %d; the checkpoint is %s, "+
		"and the same command with --resume goes on from it", s.savedStep, s.checkpoint)
}

// finish saves the model, and only then removes the checkpoint beside it.
func (s *modelStore) finish() error {
	err := s.model.Save(s.path)
	if err != nil {
		return s.explain(err)
	}
	// There is often none. A curve may be left of one that was deleted by hand.
	beside := checkpointBeside(s.path)
	_ = os.Remove(beside)
	_ = os.Remove(curveBeside(beside))
	return saveCurve(s.model, curveBeside(s.path))
}

// explain adds to a failure what it leaves on the disk.
func (s *modelStore) explain(err error) error {
	if !s.saved {
		return fmt.Errorf("%w; %s was not changed", err, s.path)
	}
	return fmt.Errorf("%w; the checkpoint of step %d is %s; delete it to start again, or go on from it with --resume",
		err, s.savedStep, s.checkpoint)
}
