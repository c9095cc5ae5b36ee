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

// attemptBook keeps a file for each row of an outside agent. The file has the runs of the last
// attempt that was finished, and counts all that were begun.
type attemptBook struct {
	folder string
	mutex  sync.Mutex
}

func (b *attemptBook) probe() error {
	if b.folder == "" {
		return nil
	}
	if err := atomicfile.ProbeFolder(b.folder); err != nil {
		return env.Invalidf("%w", err)
	}
	return nil
}

// begin counts an attempt at the row of a run, and returns its number.
func (b *attemptBook) begin(row *results.Run) (int, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	runs, attempts, err := b.read(row)
	if err != nil {
		return 0, err
	}
	return attempts + 1, b.write(row, runs, attempts+1)
}

// finish replaces the runs of a row.
func (b *attemptBook) finish(runs []results.Run) error {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	_, attempts, err := b.read(&runs[0])
	if err != nil {
		return err
	}
	return b.write(&runs[0], runs, max(attempts, 1))
}

func (b *attemptBook) pathOf(row *results.Run) string {
	name := sha256.Sum256(fmt.Appendln(nil, row.Board, row.Policy, row.Variant, row.Protocol))
	return filepath.Join(b.folder, fmt.Sprintf("outside-%x.json", name[:16]))
}

func (b *attemptBook) read(row *results.Run) (runs []results.Run, attempts int, err error) {
	path := b.pathOf(row)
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

func (b *attemptBook) write(row *results.Run, runs []results.Run, attempts int) error {
	report := results.Report{Runs: runs}
	for i := range runs {
		runs[i].Attempts = attempts
	}
	if len(runs) == 0 {
		report.LeftOut = []results.Omission{
			{Board: row.Board, Policy: row.Policy, Reason: "no attempt was finished", Attempts: attempts},
		}
	}
	return report.Save(b.pathOf(row))
}
