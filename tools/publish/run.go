package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs" // For the lists of baselines.
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/numeric/kernel"
	"github.com/cachegym/cachegym/results"
)

func hardware() string {
	processor := runtime.GOARCH
	info, _ := os.ReadFile("/proc/cpuinfo") // Other systems go without the name.
	if name := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); name != nil {
		processor = string(name[1])
	}
	return fmt.Sprintf("It last ran on %d cores (%s), with the %s kernels.", runtime.NumCPU(), processor, kernel.Name())
}

// run expands $DATA, and braces as a shell does.
func (p *publisher) run(line, format string) ([]byte, error) {
	var args []string
	for word := range strings.FieldsSeq(line) {
		before, rest, _ := strings.Cut(word, "{")
		choices, after, _ := strings.Cut(rest, "}")
		for choice := range strings.SplitSeq(choices, ",") {
			args = append(args, strings.ReplaceAll(before+choice+after, "$DATA", p.data))
		}
	}
	log.Print(line)
	out, err := exec.Command(p.binary, append(args, "--format", format)...).Output()
	if failure, failed := errors.AsType[*exec.ExitError](err); failed {
		return nil, fmt.Errorf("%s: %s", line, failure.Stderr)
	}
	return out, err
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
	policyFlag         = regexp.MustCompile(`--policy \S+`)
	hyperparameterFlag = regexp.MustCompile(` --hp \S+`)
)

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
	line = policyFlag.ReplaceAllLiteralString(line, "--policy "+strings.Join(usual, ","))
	rivals, err := decoded[results.Report](p, line)
	if err != nil {
		return nil, err
	}
	return report, checkRivals(report, rivals)
}
