// Package results holds run records, and ranks them in leaderboards.
//
// README.md in this folder leads to the current tables, and docs/results.md the
// stored format and the statistics.
package results

import (
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/advice"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
)

const (
	formatVersion = 1
	maxFileBytes  = 1 << 30
)

// Run is the score of one policy, on one configured environment, with one seed.
type Run struct {
	Env      string       `json:"env"`
	Policy   string       `json:"policy"`
	Seed     int64        `json:"seed"`
	Protocol env.Protocol `json:"protocol"`
	// Config holds every option of the environment.
	Config map[string]any `json:"config"`
	// Metrics holds means over the episodes. It is empty if the run failed.
	Metrics map[string]float64 `json:"metrics"`

	// Board is equal for runs that may be ranked together, and Scenario holds the
	// options that set them apart, as typed.
	Board    string            `json:"board"`
	Scenario map[string]string `json:"scenario"`
	// Variant lists the settings that the user gave this policy.
	Variant  string      `json:"variant,omitempty"`
	Scoring  env.Scoring `json:"scoring"`
	Episodes int         `json:"episodes"`
	// Seconds is the time taken, training included.
	Seconds float64 `json:"seconds"`
	// Parameters are a baseline's constants or a trainer's hyperparameters.
	Parameters map[string]any `json:"parameters,omitempty"`
	// Steps is how long a learned policy has trained, and Kernel on which kernels.
	Steps  int    `json:"steps,omitempty"`
	Kernel string `json:"kernel,omitempty"`
	// Pretrained marks a learner that did not start from random weights.
	Pretrained bool `json:"pretrained,omitempty"`
	// Bound marks a policy that is never ranked, and Outside one that played
	// through the server.
	Bound   bool `json:"bound,omitempty"`
	Outside bool `json:"outside,omitempty"`
	// Advantage, unless empty, says what the policy got that its rivals did not.
	// Such a policy is not ranked.
	Advantage string `json:"advantage,omitempty"`
	// Hindsight reports that the advantage lies only in picking the best of several settings.
	Hindsight bool `json:"hindsight,omitempty"`
	// Caveat, unless empty, says why the score may mislead: a few words, a colon, and the reason.
	Caveat string `json:"caveat,omitempty"`
	// CapacityInWords, unless empty, spells out a capacity that was typed as a share: 1,024 objects, about 3.1 MiB.
	CapacityInWords string `json:"capacity_in_words,omitempty"`
	// LRUCapacityRatio, unless 0, is the smallest capacity at which LRU scores as well, over this run's capacity.
	LRUCapacityRatio float64 `json:"lru_capacity_ratio,omitempty"`
	// LRUPolicy, unless empty, names the server's own LRU that the ratio is about.
	LRUPolicy string `json:"lru_policy,omitempty"`
	// Server, unless empty, names the real server that was modelled, and ServerMemory is its configured bytes.
	Server       string `json:"server,omitempty"`
	ServerMemory int64  `json:"server_memory,omitempty"`
	// Configuration has the lines that set that server to this policy and memory. It is empty if none do.
	Configuration []string `json:"configuration,omitempty"`
	// Attempts counts the evaluations that an outside agent began with these settings, finished
	// or not. The run is from the last one that it finished.
	Attempts int `json:"attempts,omitempty"`
	// OnTrust, unless empty, says what the server could not check about an outside agent.
	OnTrust string `json:"on_trust,omitempty"`
	// FixedRequests reports that every seed gives the same requests.
	FixedRequests bool `json:"fixed_requests,omitempty"`
	// Details break down the last episode, and hold the learning curve.
	Details map[string]env.Table `json:"details,omitempty"`
	// Error says why the run failed.
	Error string `json:"error,omitempty"`
}

// Omission is a policy that does not apply to a board, or an outside agent that finished none
// of its attempts.
type Omission struct {
	Board    string `json:"board"`
	Policy   string `json:"policy"`
	Reason   string `json:"reason"`
	Attempts int    `json:"attempts,omitempty"`
}

// Report is a set of runs.
type Report struct {
	Runs    []Run      `json:"runs"`
	LeftOut []Omission `json:"left_out,omitempty"`
	// Notes are printed after the tables.
	Notes []string `json:"notes,omitempty"`
}

type storedReport struct {
	FormatVersion int `json:"format_version"`
	Report
	Summary       []standing             `json:"summary,omitempty"`
	Configuration []advice.Configuration `json:"configuration,omitempty"`
}

func (r *Report) writeJSON(w io.Writer) error {
	boards := r.Boards()
	stored := storedReport{formatVersion, *r, summarize(boards), configurations(boards)}
	if stored.Runs == nil {
		stored.Runs = []Run{}
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", " ")
	return encoder.Encode(stored)
}

// Save writes the report atomically, as JSON.
func (r *Report) Save(path string) error { return atomicfile.Write(path, r.writeJSON) }

// Load reads one JSON file, or all those in a folder and below it.
func Load(path string) (*Report, error) {
	all := &Report{}
	root := path
	if info, err := os.Stat(path); err != nil {
		return nil, env.Invalidf("cannot read results from %s: no such file or folder; check the path", path)
	} else if info.IsDir() {
		root += string(filepath.Separator) // WalkDir then follows a link to a folder.
	}
	err := filepath.WalkDir(root, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() ||
			name != root && (filepath.Ext(name) != ".json" || strings.HasPrefix(entry.Name(), ".")) {
			return err
		}
		one, err := loadFile(name)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		all.Runs, all.LeftOut = append(all.Runs, one.Runs...), append(all.LeftOut, one.LeftOut...)
		return nil
	})
	if err != nil {
		return nil, env.Invalidf("%w", err)
	}
	return all, nil
}

func loadFile(path string) (*Report, error) {
	if info, err := os.Stat(path); err == nil && (info.Size() > maxFileBytes || !info.Mode().IsRegular()) {
		return nil, fmt.Errorf("it is not a regular file of at most %d GiB; move it out of the folder",
			maxFileBytes>>30)
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var stored storedReport
	err = json.Unmarshal([]byte(strings.TrimPrefix(string(content), "\ufeff")), &stored)
	switch {
	case stored.FormatVersion > formatVersion:
		return nil, fmt.Errorf("it has format version %d, and this cachegym reads up to %d; upgrade cachegym",
			stored.FormatVersion, formatVersion)
	case err != nil:
		return nil, fmt.Errorf("it is not a whole result file (%w); delete it, or move it out of the folder", err)
	case stored.FormatVersion < 1:
		return nil, fmt.Errorf("it has no format_version, so it is not a result file; move it out of the folder")
	}
	for i, run := range stored.Runs {
		_, scored := run.Metrics[run.Scoring.Metric]
		if run.Env == "" || run.Policy == "" || run.Board == "" || !scored && run.Error == "" {
			return nil, fmt.Errorf("run %d lacks its env, policy, board or score; delete the file and run it again",
				i+1)
		}
	}
	return &stored.Report, nil
}
