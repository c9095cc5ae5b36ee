package prefixes

import (
	"bytes"
	"encoding/json"
	"flag"
	"maps"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/conversation"
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/policies/reuse"
)

var update = flag.Bool("update", false, "rewrite "+vectorsPath)

// python/tests/test_engine_vectors.py holds the policy in NumPy to the same file.
const vectorsPath = "testdata/vectors.jsonl"

const (
	vectorCapacity = 600
	// After each so many requests, a line describes so many runs.
	requestsPerCheck, runsPerCheck = 40, 6
	// The file has four decimals, and the network's kernels round differently.
	vectorDecimals, vectorTolerance = 1e4, 1e-3
)

// vectorLine is a request, and what the policy made of it.
type vectorLine struct {
	// Its path leads to the block After, and then has some new ones. Blocks are numbered from 1 as they appear.
	After uint32 `json:"after"`
	Added int    `json:"added"`
	// Output is negative if it is absent.
	Output  int32          `json:"output"`
	Seconds float64        `json:"seconds"`
	Finish  prompts.Finish `json:"finish"`

	Hits      int         `json:"hits"`
	GuardActs bool        `json:"guard_acts,omitempty"`
	Runs      []vectorRun `json:"runs,omitempty"`
}

// vectorRun names a run by its first block.
type vectorRun struct {
	First    uint32    `json:"first"`
	Blocks   int       `json:"blocks"`
	Features []float64 `json:"features"`
	Score    float64   `json:"score"`
}

// generatedLines has chats and agents. Some of its requests lack the optional fields.
func generatedLines(t *testing.T) (lines []vectorLine) {
	const lackFieldsEvery = 7
	options, err := env.ParseOptions(EnvID, conversation.Options, map[string]string{"requests": "1000"})
	if err != nil {
		t.Fatal(err)
	}
	generator, err := conversation.NewGenerator(options)
	if err != nil {
		t.Fatal(err)
	}
	log := generator.Generate(1)
	newest := uint32(prompts.Root)
	for request := range log.Len() {
		fields := FieldsOf(log, request)
		line := vectorLine{Output: fields.OutputTokens, Seconds: rounded(fields.Seconds), Finish: fields.Finish}
		if request%lackFieldsEvery == 0 {
			line.Output = prompts.Absent
			line.Finish = prompts.FinishUnknown
		}
		for line.After = log.Last[request]; line.After > newest; line.After = log.Parents[line.After] {
			line.Added++
		}
		newest += uint32(line.Added)
		lines = append(lines, line)
	}
	return lines
}

func rounded(x float64) float64 { return math.Round(x*vectorDecimals) / vectorDecimals }

// playLines fills in what the policy makes of some requests. The victims do not depend on the network, so they
// are the same on every machine: the newest leaves for a while, which sets off the guard, and then the oldest.
func playLines(t *testing.T, requests []vectorLine) []vectorLine {
	const poorChoicesFrom, poorChoicesUntil, places = 200, 350, 8
	log := newLog()
	for _, line := range requests {
		var start []uint32
		for block := line.After; block != prompts.Root; block = log.Parents[block] {
			start = append(start, block)
		}
		slices.Reverse(start)
		log.add(start, line.Added)
	}
	p := New(Config{Capacity: vectorCapacity})
	p.Reset(log.Parents)
	lines := slices.Clone(requests)
	for i := range lines {
		line := &lines[i]
		fields := Fields{Seconds: line.Seconds, OutputTokens: line.Output, Finish: line.Finish, Turn: prompts.Absent}
		line.Hits = p.Serve(log.Path(i, nil), fields)
		line.GuardActs = p.guard.Acts()
		if i%requestsPerCheck == 0 {
			line.Runs = describeSome(t, p)
		}
		for p.NeedsRoom() {
			candidates := p.Candidates(places)
			if poorChoicesFrom <= i && i < poorChoicesUntil && len(candidates) > 1 {
				candidates = candidates[1:]
			}
			p.Evict(candidates[0])
		}
	}
	return lines
}

// describeSome takes the first run, the newest, and some between.
func describeSome(t *testing.T, p *Policy) (runs []vectorRun) {
	network, err := reuse.Prompt.LoadNetwork(Start, EnvID)
	if err != nil {
		t.Fatal(err)
	}
	firsts := slices.Sorted(maps.Keys(p.byFirst))
	for pick := range runsPerCheck {
		i := pick * (len(firsts) - 1) / (runsPerCheck - 1)
		handle := p.byFirst[firsts[i]]
		features := make([]float32, len(reuse.Prompt.List))
		p.core.Describe([]Handle{handle}, features)
		described := vectorRun{First: firsts[i], Blocks: p.runs[handle].blocks()}
		for _, feature := range features {
			described.Features = append(described.Features, rounded(float64(feature)))
		}
		described.Score = rounded(-float64(p.core.Merits(network, features)[0]))
		runs = append(runs, described)
	}
	return runs
}

func writeLines(t *testing.T, lines []vectorLine) {
	var content bytes.Buffer
	for _, line := range lines {
		if err := json.NewEncoder(&content).Encode(line); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.WriteFile(vectorsPath, content.Bytes(), 0o644); err != nil {
		t.Fatal(err)
	}
}

func readLines(t *testing.T) (lines []vectorLine) {
	content, err := os.ReadFile(vectorsPath)
	if err != nil {
		t.Fatal(err)
	}
	for text := range bytes.Lines(content) {
		var line vectorLine
		if err := json.Unmarshal(text, &line); err != nil {
			t.Fatal(err)
		}
		lines = append(lines, line)
	}
	return lines
}

func isNear(a, b float64) bool { return math.Abs(a-b) <= vectorTolerance }

func (r vectorRun) matches(other vectorRun) bool {
	isSameRun := r.First == other.First && r.Blocks == other.Blocks
	return isSameRun && isNear(r.Score, other.Score) && slices.EqualFunc(r.Features, other.Features, isNear)
}

func TestTheVectorsThatPythonIsHeldToAreOurs(t *testing.T) {
	if *update {
		writeLines(t, playLines(t, generatedLines(t)))
	}
	stored := readLines(t)
	for i, got := range playLines(t, stored) {
		want := stored[i]
		if got.Hits != want.Hits || got.GuardActs != want.GuardActs ||
			!slices.EqualFunc(got.Runs, want.Runs, vectorRun.matches) {
			t.Fatalf("line %d is now %+v; after a change to the policy or its weights, run this test with -update, "+
				"and then make test-python", i+1, got)
		}
	}
}
