package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/trace"
)

const (
	// costedFolder holds copies of the public traces, with made-up costs.
	costedFolder = storeFolder + "/costed"
	// costSigma is the standard deviation of the natural logarithm of a key's cost.
	costSigma = 1.5
)

// costed is cases for a line whose traces are in costedFolder. It writes them first, and adds dqn's tally.
func (p *publisher) costed(line string, named ...string) (string, error) {
	for _, path := range p.expand(line) {
		if !strings.HasPrefix(path, costedFolder) {
			continue
		}
		err := copyWithCosts(filepath.Join(p.data, "traces", filepath.Base(path)+".zst"), path)
		if err != nil {
			return "", err
		}
	}
	report, err := p.fairReport(line)
	if err != nil {
		return "", err
	}
	sum := fmt.Sprintf("\nThe wins, ties and losses of `%s` are %s.\n", learned, tally(report, learned))
	return quoted(line) + casesTable(report, named...) + sum, nil
}

// copyWithCosts gives each key a log-normal cost, which is the same on every run.
func copyWithCosts(from, to string) error {
	t, err := trace.ReadFile(from, trace.Options{KeepEmpty: true})
	if err != nil {
		return err
	}
	rng := rand.New(rand.NewPCG(uint64(t.Len()), 0))
	costs := make([]float64, t.Objects())
	for id := range costs {
		costs[id] = math.Exp(costSigma * rng.NormFloat64())
	}
	text := []byte("id,size,cost\n")
	for i, id := range t.IDs() {
		text = fmt.Appendf(text, "%d,%d,%.6g\n", id, t.Size(i), costs[id])
	}
	err = os.MkdirAll(filepath.Dir(to), 0o755)
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(to, text)
}
