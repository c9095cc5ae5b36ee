package main

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs" // For the lists of baselines.
	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/files/published"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/numeric/kernel"
	"github.com/cachegym/cachegym/results"
)

func hardware() string {
	return fmt.Sprintf("It last ran on %s, with the %s kernels.", published.Hardware(), kernel.Name())
}

// runner runs cachegym's commands, and stores what they print.
type runner struct {
	binary, data string
	// store is a folder for this binary alone.
	store string
}

func newRunner(binary, data, stores string) (*runner, error) {
	content, err := os.ReadFile(binary)
	if err != nil {
		return nil, err
	}
	store := filepath.Join(stores, digest(content))
	return &runner{binary: binary, data: data, store: store}, os.MkdirAll(store, 0o755)
}

func digest(content []byte) string { return fmt.Sprintf("%x", sha256.Sum256(content)) }

// run returns the output of a line, which it runs only if none is stored.
func (r *runner) run(line, format string) ([]byte, error) {
	args := append(r.expand(line), "--format", format)
	path := filepath.Join(r.store, digest(fmt.Appendf(nil, "%q", args)))
	if stored, err := os.ReadFile(path); err == nil {
		return stored, nil
	}
	log.Print(line)
	out, err := exec.Command(r.binary, args...).Output()
	if failure, failed := errors.AsType[*exec.ExitError](err); failed {
		return nil, fmt.Errorf("%s: %w: %s", line, err, failure.Stderr)
	}
	if err != nil {
		return nil, err
	}
	return out, atomicfile.WriteBytes(path, out)
}

// expand splits a line into arguments. It expands $DATA, and braces as a shell does.
func (r *runner) expand(line string) []string {
	var args []string
	for word := range strings.FieldsSeq(line) {
		before, rest, _ := strings.Cut(word, "{")
		choices, after, _ := strings.Cut(rest, "}")
		for choice := range strings.SplitSeq(choices, ",") {
			args = append(args, strings.ReplaceAll(before+choice+after, "$DATA", r.data))
		}
	}
	return args
}

// decoded runs a line for its JSON.
func decoded[T any](p *publisher, line string) (*T, error) {
	out, err := p.run(line, "json")
	if err != nil {
		return nil, err
	}
	var value T
	return &value, json.Unmarshal(out, &value)
}

var (
	policyFlag         = regexp.MustCompile(` --policy \S+`)
	hyperparameterFlag = regexp.MustCompile(` --hp \S+`)
)

// withPolicies returns a line with other policies in place of its own.
func withPolicies(line string, policies ...string) string {
	return policyFlag.ReplaceAllLiteralString(line, "") + " --policy " + strings.Join(policies, ",")
}

// addPolicies runs those that a line's report lacks, and returns their names. Each has a command to itself,
// which other blocks can share.
func (p *publisher) addPolicies(report *results.Report, line string, policies ...string) (added []string, err error) {
	for _, policy := range policies {
		if slices.ContainsFunc(report.Runs, func(run results.Run) bool { return run.Policy == policy }) {
			continue
		}
		more, err := decoded[results.Report](p, withPolicies(line, policy))
		if err != nil {
			return nil, err
		}
		report.Runs = append(report.Runs, more.Runs...)
		added = append(added, policy)
	}
	return added, nil
}

// fairReport refuses a leaderboard that leaves out the strongest of the usual baselines.
func (p *publisher) fairReport(line string) (*results.Report, error) {
	report, err := decoded[results.Report](p, line)
	if err != nil || !policyFlag.MatchString(line) {
		return report, err
	}
	d, err := env.Lookup(report.Runs[0].Env)
	if err != nil {
		return nil, err
	}
	usual := experiment.BaselineNames(d.Baselines, false)
	line = hyperparameterFlag.ReplaceAllLiteralString(line, "")
	rivals, err := decoded[results.Report](p, withPolicies(line, usual...))
	if err != nil {
		return nil, err
	}
	return report, checkRivals(report, rivals)
}
