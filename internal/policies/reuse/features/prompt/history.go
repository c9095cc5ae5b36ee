// Package prompt describes runs of blocks in a language model's prompts. A run is known by its own requests, by
// the prompt that asked for it last, and by how soon runs like it have been coming back.
//
// Waits are measured in seconds, since a tool or a person takes no longer when the server is busy. Lengths and
// times reach the network only as ratios, so it serves any size of block and any speed of clock.
package prompt

import (
	"math"

	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// Fields are what a log says of a request that has been served.
type Fields struct {
	// Seconds is the time of the request.
	Seconds float64
	// OutputTokens and Turn are negative if the log lacks them.
	OutputTokens, Turn int32
	Finish             prompts.Finish
	// Type is 0 if the log lacks it.
	Type uint8
}

// Prompt is a request, and how it lies in the tree.
type Prompt struct {
	Fields
	// Blocks counts its full blocks, of which the first Reused were in earlier prompts.
	Blocks, Reused int
	// Kept is the share of an earlier prompt that it goes on from, or 0 if it opens a conversation.
	Kept float32
}

// record is what is known of a run. Its logarithms are to base 2.
type record struct {
	// request and seconds say when it was last requested.
	request int64
	seconds float64
	// requests counts those for the run. A new run starts with those of its conversation.
	requests float32
	// logGap is of the seconds between its last two requests. The mean and the deviation are running ones.
	logGap, meanLogGap, gapDeviation float32
	// gaps counts those that the means are over.
	gaps float32
	// logOutput is of the last answer's length, and meanLogOutput a running mean over the answers before it.
	logOutput, meanLogOutput float32
	hasOutput                bool
	finish                   prompts.Finish
	// These are of the last prompt: its blocks, its new blocks, and Prompt.Kept.
	logBlocks, logAdded, kept float32
	// logShare is of the run's share of that prompt.
	logShare float32
	// isNew reports that no prompt before the last had the run.
	isNew    bool
	isShared bool
	// passed, unless 0, is the share of the last prompt after which a later one turned away from this run.
	passed float32

	wait wait
}

// History implements reuse.History. Each request calls Begin, and then Request for each of its runs.
type History struct {
	traffic  *traffic.Traffic
	capacity float64
	records  []record
	// remembered counts the records in use.
	remembered int
	hazards    hazards

	prompt Prompt
	// seconds is the clock. It follows the log's, but never stands still or runs back.
	seconds float64
	// These are running means over the requests.
	blocks, interval, logOutput mean
	// logBlocks is of the mean of blocks, and unitSeconds the length of a unit.
	logBlocks      float32
	unitSeconds    float64
	logUnitSeconds float32
}

// New returns a history that reads a clock, and sets its unit: as many requests as the cache holds mean prompts.
func New(t *traffic.Traffic) *History { return &History{traffic: t, hazards: newHazards()} }

// Reset forgets everything.
func (h *History) Reset(capacity int64) {
	*h = History{traffic: h.traffic, capacity: float64(capacity), records: h.records[:0], hazards: h.hazards}
	h.hazards.reset()
}

// Resize takes effect at the next request.
func (h *History) Resize(capacity int64) { h.capacity = float64(capacity) }

// Create gives a handle a blank record.
func (h *History) Create(handle uint32, _ uint64) {
	for len(h.records) <= int(handle) {
		h.records = append(h.records, record{})
	}
	h.remembered++
}

// Forget ends a run's wait without a return.
func (h *History) Forget(handle uint32) {
	h.countWait(&h.records[handle])
	h.records[handle] = record{}
	h.remembered--
}

// InShadow is false, as the shell simulates LRU itself.
func (h *History) InShadow(uint32) bool { return false }

// SetSize does nothing, as a run saves as many blocks as it takes.
func (h *History) SetSize(uint32, float32) {}

// mean is a running mean. It is the plain one until it has as many values as it should remember.
type mean struct{ value, count float64 }

func (m *mean) add(x, memory float64) {
	m.count = min(m.count+1, memory)
	m.value += (x - m.value) / m.count
}

const (
	// leastInterval is added to the seconds between requests, so that those of a coarse clock still differ.
	leastInterval = 1e-4
	// longestInterval bounds the seconds between two requests, so that a quiet night does not skew their mean.
	longestInterval = 600
	// Lengths are averaged over so many requests. Intervals are averaged over fewer, as the load changes sooner.
	lengthMemory, intervalMemory = 2048, 256
)

// Begin moves the clock on to a request. It comes before the core's own clock moves.
func (h *History) Begin(fields Fields, blocks int) {
	if h.traffic.Now > 0 {
		interval := leastInterval + min(max(0, fields.Seconds-h.prompt.Seconds), longestInterval)
		h.seconds += interval
		h.interval.add(interval, intervalMemory)
	}
	h.prompt = Prompt{Fields: fields, Blocks: blocks}
	h.blocks.add(float64(max(1, blocks)), lengthMemory)
	if fields.OutputTokens >= 0 {
		h.logOutput.add(math.Log2(1+float64(fields.OutputTokens)), lengthMemory)
	}
	unit := max(1, h.capacity/h.blocks.value)
	h.traffic.Unit = traffic.NewUnit(float32(unit))
	h.logBlocks = log2(h.blocks.value)
	h.unitSeconds = unit * max(leastInterval, h.interval.value)
	h.logUnitSeconds = log2(h.unitSeconds)
	if h.traffic.Now >= h.hazards.refreshAt {
		h.refresh()
	}
}

func log2(x float64) float32 { return float32(math.Log2(x)) }

// Matched says how much of the present prompt was known, and what share of an earlier one it goes on from.
func (h *History) Matched(reused int, kept float32) {
	h.prompt.Reused = reused
	h.prompt.Kept = kept
}

// Split gives the first part of a run, which is a share of it, the record of the whole.
func (h *History) Split(whole, first uint32, share float32) {
	rest := &h.records[whole]
	h.countWait(rest)
	h.records[first] = *rest
	h.records[first].wait.weight *= share
	rest.wait.weight *= 1 - share
	rest.logShare += log2(float64(1 - share))
}

// Inherit starts a new run with the past of the run that it goes on from.
func (h *History) Inherit(run, parent uint32) {
	h.records[run] = h.records[parent]
	h.records[run].wait = wait{}
}

// Mark says what a run of the present prompt is. A shared one is a start that many conversations have.
func (h *History) Mark(run uint32, isNew, isShared bool) {
	h.records[run].isNew = isNew
	h.records[run].isShared = isShared
}

// Pass notes that the present prompt follows a run's last one for a share of its length, but not as far as the run.
func (h *History) Pass(run uint32, share float32) {
	r := &h.records[run]
	h.countWait(r)
	r.passed = share
	r.wait.classes = passedClasses(r)
	r.wait.weight = 1
}

// Requests returns the count of a run's requests.
func (h *History) Requests(run uint32) float32 { return h.records[run].requests }

// Request notes the present request for a run of some blocks.
func (h *History) Request(run uint32, blocks int64) bool {
	r := &h.records[run]
	if r.requests > 0 {
		h.countReturn(r)
		r.addGap(log2(h.seconds - r.seconds))
	}
	p := &h.prompt
	r.requests++
	if r.isNew {
		r.requests = max(r.requests, float32(p.Turn))
	}
	r.request = h.traffic.Now
	r.seconds = h.seconds
	r.addOutput(p.OutputTokens)
	r.finish = p.Finish
	r.logBlocks = log2(float64(p.Blocks))
	r.logAdded = log2(float64(1 + p.Blocks - p.Reused))
	r.kept = p.Kept
	r.passed = 0
	h.Join(run, blocks)
	r.wait.counted = 0
	r.wait.classes = classesOf(r, p)
	return false
}

// Join sets the length of a run of the present prompt.
func (h *History) Join(run uint32, blocks int64) {
	r := &h.records[run]
	r.logShare = log2(float64(blocks)) - r.logBlocks
	// The new blocks of a prompt count as one case in the hazard table, and its old ones as another.
	r.wait.weight = 1
	if !r.isNew {
		r.wait.weight = float32(blocks) / float32(h.prompt.Reused)
	}
}

// runMemory is how many of a run's gaps and answers its running means are over.
const runMemory = 6

func (r *record) addGap(logGap float32) {
	r.logGap = logGap
	r.gaps = min(r.gaps+1, runMemory)
	if r.gaps > 1 {
		r.gapDeviation += (max(logGap-r.meanLogGap, r.meanLogGap-logGap) - r.gapDeviation) / (r.gaps - 1)
	}
	r.meanLogGap += (logGap - r.meanLogGap) / r.gaps
}

// addOutput comes after addGap.
func (r *record) addOutput(tokens int32) {
	hadOutput := r.hasOutput
	r.hasOutput = tokens >= 0
	if !r.hasOutput {
		return
	}
	logOutput := log2(1 + float64(tokens))
	if hadOutput {
		r.meanLogOutput += (r.logOutput - r.meanLogOutput) / r.gaps
	} else {
		r.meanLogOutput = logOutput
	}
	r.logOutput = logOutput
}
