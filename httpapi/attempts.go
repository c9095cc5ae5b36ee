package httpapi

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"sync"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/results"
)

// attemptStore keeps a file for each row of an outside agent. The file has the runs of the last
// attempt that was finished, and counts all that were begun.
type attemptStore struct {
	folder string
	mutex  sync.Mutex
}

func (s *attemptStore) probe() error {
	if s.folder == "" {
		return nil
	}
	if err := atomicfile.ProbeFolder(s.folder); err != nil {
		return env.Invalidf("%w", err)
	}
	return nil
}

// begin counts an attempt at the row of a run, and returns its number.
func (s *attemptStore) begin(row *results.Run) (int, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	runs, attempts, err := s.read(row)
	if err != nil {
		return 0, err
	}
	return attempts + 1, s.write(row, runs, attempts+1)
}

// finish replaces the runs of a row.
func (s *attemptStore) finish(runs []results.Run) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	_, attempts, err := s.read(&runs[0])
	if err != nil {
		return err
	}
	return s.write(&runs[0], runs, max(attempts, 1))
}

func (s *attemptStore) pathOf(row *results.Run) string {
	name := sha256.Sum256(fmt.Appendln(nil, row.Board, row.Policy, row.Variant, row.Protocol))
	return filepath.Join(s.folder, fmt.Sprintf("outside-%x.json", name[:16]))
}

func (s *attemptStore) read(row *results.Run) (runs []results.Run, attempts int, err error) {
	path := s.pathOf(row)
	if !experiment.Exists(path) {
		return nil, 0, nil
	}
	stored, err := results.Load(path)
	if err != nil {
		return nil, 0, failf(codeExecution, "the record of this agent's attempts cannot be read; "+
			"delete %s from the server's results, or choose another name", filepath.Base(path))
	}
	for i := range stored.Runs {
		experiment.MarkOutside(&stored.Runs[i])
		attempts = stored.Runs[i].Attempts
	}
	for _, omission := range stored.LeftOut {
		attempts = omission.Attempts
	}
	return stored.Runs, attempts, nil
}

func (s *attemptStore) write(row *results.Run, runs []results.Run, attempts int) error {
	report := results.Report{Runs: runs}
	for i := range runs {
		runs[i].Attempts = attempts
	}
	if len(runs) == 0 {
		report.LeftOut = []results.Omission{
			{Board: row.Board, Policy: row.Policy, Reason: "no attempt was finished", Attempts: attempts},
		}
	}
	return report.Save(s.pathOf(row))
}
