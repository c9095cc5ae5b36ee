package layout

import (
	"go/scanner"
	"go/token"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

func isGeneric(folder string) bool {
	return within(folder, "results", "httpapi", "trainers", "internal/lab") &&
		!within(folder, "internal/lab/reproduce", "internal/lab/live")
}

// sharedNames belong to an environment, but the generic layers have them for reasons of their own.
var sharedNames = []string{
	// Any environment may follow these conventions.
	"capacity", "control", "lru", "over_time",
	// These are trainers.
	"bandit", "dqn", "qtable",
	// These are keys, columns or choices of the layers themselves.
	"miss_ratio", "hit_ratio", "reward", "score", "transitions", "observation", "random", "decay", "none",
}

// sourceIn returns the text of each Go file, apart from tests, in the folders that pass a test.
func sourceIn(t *testing.T, passes func(folder string) bool) map[string]string {
	sources := map[string]string{}
	for _, file := range sourceFiles(t) {
		if path.Ext(file) != ".go" || strings.HasSuffix(file, "_test.go") || !passes(path.Dir(file)) {
			continue
		}
		content, err := fs.ReadFile(repository, file)
		if err != nil {
			t.Fatal(err)
		}
		sources[file] = string(content)
	}
	return sources
}

func stringsIn(source string) (literals []string) {
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(source)), []byte(source), nil, 0)
	for _, kind, text := s.Scan(); kind != token.EOF; _, kind, text = s.Scan() {
		if kind == token.STRING {
			literal, _ := strconv.Unquote(text)
			literals = append(literals, literal)
		}
	}
	return literals
}

// namesOf lists an environment's options, policies, parameters, metrics and tables.
func namesOf(t *testing.T, d *env.Definition) []string {
	e := envcheck.Make(t, d.ID, envcheck.Small(d.ID))
	envcheck.Baseline(t, e, d.Scoring.Reference, 1)
	names := slices.AppendSeq(slices.Clone(d.Scoring.Columns), maps.Keys(e.Metrics()))
	if detailer, ok := e.(env.Detailer); ok {
		names = slices.AppendSeq(names, maps.Keys(detailer.Details()))
	}
	if d.Display != nil {
		names = slices.AppendSeq(names, maps.Keys(d.Display.Meanings))
	}
	options := slices.Clone(d.Options)
	for _, b := range d.Baselines {
		names = append(names, b.Name)
		options = append(options, b.Tunable...)
	}
	for _, o := range options {
		names = append(names, o.Name)
	}
	for _, p := range d.Presets {
		names = append(names, p.Name)
	}
	return names
}

// vocabulary is what only the built-in environments may say.
type vocabulary struct {
	// families matches the first word of any id, and names holds all else.
	families *regexp.Regexp
	names    map[string]bool
}

// readVocabulary leaves out the names in envkit, which environments share.
func readVocabulary(t *testing.T) vocabulary {
	var families []string
	names := map[string]bool{}
	for _, id := range env.IDs() {
		family, _, _ := strings.Cut(id, "-")
		families = append(families, family)
		d, _ := env.Lookup(id)
		for _, name := range namesOf(t, d) {
			names[name] = !slices.Contains(sharedNames, name)
		}
	}
	isKit := func(folder string) bool { return within(folder, "internal/envkit/workload") }
	for _, source := range sourceIn(t, isKit) {
		for _, literal := range stringsIn(source) {
			delete(names, literal)
		}
	}
	return vocabulary{regexp.MustCompile(`(?i)\b(` + strings.Join(families, "|") + `)`), names}
}

// nameInText matches what is no plain word: an option before its value, or a name of several parts.
var nameInText = regexp.MustCompile(`\w+([_-]\w+)+|\w+=`)

// foundIn looks for the families anywhere, and for the other names in strings.
func (v vocabulary) foundIn(source string) []string {
	found := v.families.FindAllString(source, -1)
	for _, literal := range stringsIn(source) {
		for _, name := range append(nameInText.FindAllString(literal, -1), literal) {
			if v.names[strings.TrimSuffix(name, "=")] {
				found = append(found, name)
			}
		}
	}
	return found
}

func TestGenericLayersNameNoEnvironment(t *testing.T) {
	v := readVocabulary(t)
	for file, source := range sourceIn(t, isGeneric) {
		if found := v.foundIn(source); found != nil {
			t.Errorf("%s names %q; let the environment's definition declare that", file, found)
		}
	}
}

func TestEveryKindOfNameIsFound(t *testing.T) {
	v := readVocabulary(t)
	for _, source := range []string{
		`run.Env == "icn-v0"`,
		`strings.HasPrefix(id, "slotcache")`,
		`row.Metric("stall_reward")`,
		`row.Metric("throughput")`,
		`[]string{"lru", "second-hit"}`,
		`run.Details["routers"]`,
		`run.Config["routing_table"]`,
		`run.Parameters["admit_on"]`,
		`errors.New("rank it with --set bypass=true")`,
	} {
		if v.foundIn(source) == nil {
			t.Errorf("a generic layer may say %s", source)
		}
	}
}
