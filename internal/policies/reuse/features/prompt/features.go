package prompt

import (
	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// The places of the features.
const (
	age = iota
	ageSeconds
	requests
	gap
	meanGap
	gapDeviation
	overdue
	output
	outputChange
	calledTool
	stopped
	isNew
	isShared
	passed
	kept
	length
	added
	share
	experience
	firstRate
	logCost = firstRate + len(rateHorizons)*(sortings+1)
	width   = logCost + 1
)

func flag(name, meaning string) inference.Feature {
	return inference.Feature{Name: name, High: 1, Meaning: meaning}
}

// Features describes a run.
var Features = func() [width]inference.Feature {
	logOf := traffic.LogFeature
	list := [width]inference.Feature{
		age:          logOf("age", "log of the requests since the run's last, in units"),
		ageSeconds:   logOf("age_seconds", "log of the seconds since then, over the seconds in a unit"),
		requests:     logOf("requests", "log of its requests; a new run starts with those of its conversation"),
		gap:          logOf("gap", "log of the seconds between its last two requests, over the seconds in a unit"),
		meanGap:      logOf("mean_gap", "the running mean of `gap`"),
		gapDeviation: logOf("gap_deviation", "the running mean of the octaves between a gap and that mean, halved"),
		overdue:      logOf("overdue", "the octaves by which its age in seconds is over its mean gap, halved"),
		output:       logOf("output", "the octaves by which the last answer was longer than the mean answer, halved"),
		outputChange: logOf("output_change", "the same, against the earlier answers of this run"),
		calledTool:   flag("called_tool", "1 if that answer called a tool"),
		stopped:      flag("stopped", "1 if it handed the turn to a person"),
		isNew:        flag("new", "1 if the run has been in one prompt only"),
		isShared:     flag("shared", "1 if prompts often go different ways after it, as after a system prompt"),
		passed:       flag("passed", "if a later prompt turned away before the run, the share that it followed"),
		kept:         flag("kept", "the share of an earlier prompt that the run's last prompt went on from"),
		length:       logOf("length", "log of the blocks in that prompt, over the mean"),
		added:        logOf("added", "log of 1 plus its new blocks, over the mean blocks of a prompt"),
		share:        logOf("share", "log of the run's share of that prompt"),
		experience:   logOf("experience", "log of the requests so far, which says how far the rates can be trusted"),
		logCost: {
			Name: "log_cost", Low: -traffic.MaxLogSize, High: traffic.MaxLogSize,
			Meaning: "minus the natural logarithm of what computing one of its blocks costs",
		},
	}
	sorted := [sortings + 1]struct{ name, runs string }{
		byTurn:   {"turn", "runs with as many requests, which are as new or as shared"},
		byAnswer: {"answer", "runs after an answer of that length and finish reason"},
		byGap:    {"gap", "runs with that mean gap"},
		byInput:  {"input", "runs whose prompt added as many blocks"},
		byType:   {"type", "runs after a request of that type and finish reason"},
		sortings: {"all", "all runs"},
	}
	for i, s := range sorted {
		soon := firstRate + i*len(rateHorizons)
		list[soon] = logOf(s.name+"_rate", "log of the hits in a unit, from this age on, of "+s.runs)
		list[soon+1] = logOf(s.name+"_rate_long", "the same with a horizon of 16 units, in place of 1")
	}
	return list
}()

// Describe writes the features of one run after another.
func (h *History) Describe(handles []uint32, features []float32) {
	for i, handle := range handles {
		h.describe(&h.records[handle], (*[width]float32)(features[i*width:]))
	}
}

// halved turns a difference of a few octaves into a feature.
func halved(octaves float32) float32 { return fastmath.ClampMagnitude(octaves/2, traffic.LogBound) }

func (h *History) describe(r *record, f *[width]float32) {
	// An age has half the mean interval added, so that it has a logarithm.
	const half = 0.5
	seconds := h.seconds - r.seconds
	logSeconds := log2(seconds + half*max(leastInterval, h.interval.value))
	*f = [width]float32{
		age:        traffic.Scaled(log2((float64(h.traffic.Now-r.request) + half) / float64(h.traffic.Unit.Requests))),
		ageSeconds: traffic.Scaled(logSeconds - h.logUnitSeconds),
		requests:   traffic.Scaled(log2(float64(r.requests))),
		calledTool: traffic.Indicator(r.finish == prompts.FinishTool),
		stopped:    traffic.Indicator(r.finish == prompts.FinishStop),
		isNew:      traffic.Indicator(r.isNew),
		isShared:   traffic.Indicator(r.isShared),
		passed:     r.passed,
		kept:       r.kept,
		length:     traffic.Scaled(r.logBlocks - h.logBlocks),
		added:      traffic.Scaled(r.logAdded - h.logBlocks),
		share:      traffic.Scaled(r.logShare),
		experience: traffic.Scaled(log2(float64(h.traffic.Now))),
	}
	if r.gaps > 0 {
		f[gap] = traffic.Scaled(r.logGap - h.logUnitSeconds)
		f[meanGap] = traffic.Scaled(r.meanLogGap - h.logUnitSeconds)
		f[gapDeviation] = halved(r.gapDeviation)
		f[overdue] = halved(logSeconds - r.meanLogGap)
	}
	if r.hasOutput {
		f[output] = halved(r.logOutput - float32(h.logOutput.value))
		f[outputChange] = halved(r.logOutput - r.meanLogOutput)
	}
	position := positionOf(seconds)
	for horizon := range rateHorizons {
		rates := f[firstRate+horizon:]
		for sorting, class := range r.wait.classes {
			rates[sorting*len(rateHorizons)] = h.hazards.rate(horizon, int(class), position)
		}
		rates[sortings*len(rateHorizons)] = h.hazards.rate(horizon, pooledClass, position)
	}
}
