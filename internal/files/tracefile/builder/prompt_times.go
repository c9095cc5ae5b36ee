package builder

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// This file turns the times of prompts into seconds that never fall.

const (
	// leastDate is a Unix time in 2001, before any language model was served. Smaller times count from a log's start.
	leastDate = 1e9
	// usualLateness is the seconds by which a request may be late just because it was logged when it ended.
	usualLateness = 60
	// A run of requests that are all later than that is no such accident if it has longRun of them, or one in
	// longRunOneIn of the log.
	longRun, longRunOneIn = 1000, 10
	// mostRequestsPerSecond is more than a server of language models takes for long.
	mostRequestsPerSecond = 1000
)

// promptClock holds the times as the log has them, with NaN for those that it lacks.
type promptClock struct {
	arrivals, completions chunked[float64]
	// stated is nil, unless the log gives the unit. statedBy then says how.
	stated   *schema.TimeUnit
	statedBy string
	// suggestsSeconds reports a time with a fraction, or the members of Qwen's logs.
	suggestsSeconds bool
	// restarts holds the first request of each file, and that after each header.
	restarts []int
	// usesCompletions reports that they were taken in place of the arrivals.
	usesCompletions bool
}

// StateTimeUnit takes the unit that a log gives, and words for how it does. The option overrules it.
func (p *Prompts) StateTimeUnit(unit schema.TimeUnit, by string) error {
	c := &p.clock
	if c.stated == nil {
		c.stated = &unit
		c.statedBy = by
	}
	if c.stated.PerSecond != unit.PerSecond {
		return fmt.Errorf("the times are in %s from here on, and were in %s; read the two parts as separate traces",
			unit.Name, c.stated.Name)
	}
	return nil
}

// SuggestSeconds says that times which count from the start of the log are likely to be seconds.
func (p *Prompts) SuggestSeconds() { p.clock.suggestsSeconds = true }

// Restart says that the log's clock may start afresh with the next prompt.
func (p *Prompts) Restart() {
	if c := &p.clock; len(c.restarts) == 0 || c.restarts[len(c.restarts)-1] != p.count {
		c.restarts = append(c.restarts, p.count)
	}
}

func (p *Prompts) addTimes(r *Prompt) {
	c := &p.clock
	if !math.IsNaN(r.Time) || c.arrivals.open != nil {
		c.arrivals.addAfter(p.count, math.NaN(), r.Time)
	}
	if !math.IsNaN(r.Completion) || c.completions.open != nil {
		c.completions.addAfter(p.count, math.NaN(), r.Completion)
	}
	time := r.Time
	if math.IsNaN(time) {
		time = r.Completion
	}
	if math.IsNaN(time) {
		return
	}
	c.suggestsSeconds = c.suggestsSeconds || time != math.Trunc(time)
	// A folder's files are ordered, and merged, by what the builder knows of their times.
	b := p.b
	b.Timed = true
	if time < b.Order.Last {
		b.Order.note(time, b.Count)
	}
	b.Order.Last = time
}

// takeTimes returns the arrivals, unless the log is rather in the order of its completions. It may return nil.
func (c *promptClock) takeTimes() []float64 {
	c.usesCompletions = c.completions.open != nil &&
		(c.arrivals.open == nil || countFlaws(&c.completions) < countFlaws(&c.arrivals))
	chosen := c.arrivals
	if c.usesCompletions {
		chosen = c.completions
	}
	c.arrivals = chunked[float64]{}
	c.completions = chunked[float64]{}
	return chosen.join()
}

// countFlaws counts the times that are lacking, or less than the one before.
func countFlaws(times *chunked[float64]) (flaws int) {
	last := math.Inf(-1)
	for _, chunk := range append(slices.Clip(times.closed), times.open) {
		for _, time := range chunk {
			if math.IsNaN(time) || time < last {
				flaws++
			}
			last = time
		}
	}
	return flaws
}

// resolveTimes returns the log with its times in order. It is another one if the requests had to be sorted.
func (p *Prompts) resolveTimes(log *prompts.Log) (*prompts.Log, error) {
	times := log.Times
	if times == nil {
		return log, nil
	}
	if lacking := fillGaps(times); lacking > 0 {
		p.b.Warn("%d requests have no time, and were given that of the request before", lacking)
	}
	unit, origin := p.timeUnit(times)
	for i := range times {
		times[i] /= unit.PerSecond
	}
	p.b.Remark("the times are %s, %s", unit.Name, origin)
	if p.clock.usesCompletions {
		p.b.Remark("they are those of the completions, whose order the log has")
	}
	if p.b.MergesByTime {
		return sortedByTime(log), nil
	}
	p.joinRestarts(times)
	if err := p.refuseDisorder(times); err != nil {
		return nil, err
	}
	p.holdLevel(times)
	return log, nil
}

// fillGaps gives each request without a time the one before it, or the first that there is.
func fillGaps(times []float64) (lacking int) {
	last := times[slices.IndexFunc(times, func(time float64) bool { return !math.IsNaN(time) })]
	for i, time := range times {
		if math.IsNaN(time) {
			times[i] = last
			lacking++
		}
		last = times[i]
	}
	return lacking
}

// timeUnit also says where the unit is from.
func (p *Prompts) timeUnit(times []float64) (unit schema.TimeUnit, origin string) {
	c := &p.clock
	switch {
	case p.b.TimeUnit != "":
		return *schema.UnitBySymbol(p.b.TimeUnit), "as time_unit says"
	case c.stated != nil:
		return *c.stated, c.statedBy
	case times[0] >= leastDate:
		return schema.UnitOfSize(times[0]), "by their size (see time_unit)"
	case c.suggestsSeconds:
		return *schema.UnitBySymbol("s"), "as in Qwen's logs (see time_unit)"
	}
	unit = *schema.UnitBySymbol("ms")
	seconds := (slices.Max(times) - slices.Min(times)) / unit.PerSecond
	if seconds > 0 && float64(len(times)) > mostRequestsPerSecond*max(1, seconds) {
		p.b.Warn("as milliseconds, the times put %d requests in %.3g seconds; if they are seconds, pass --time-unit s",
			len(times), seconds)
	}
	return unit, "as in Mooncake's logs (see time_unit)"
}

func sortedByTime(log *prompts.Log) *prompts.Log {
	order := make([]uint32, log.Len())
	for i := range order {
		order[i] = uint32(i)
	}
	slices.SortFunc(order, func(x, y uint32) int {
		return cmp.Or(cmp.Compare(log.Times[x], log.Times[y]), cmp.Compare(x, y))
	})
	return log.Pick(order)
}

// joinRestarts moves each part of the log whose clock starts afresh to the end of the part before. Dates never do.
func (p *Prompts) joinRestarts(times []float64) {
	bounds := append(slices.Clip(p.clock.restarts), len(times))
	var moved []int
	for i := 1; i+1 < len(bounds); i++ {
		part := times[bounds[i]:bounds[i+1]]
		end := times[bounds[i]-1]
		if len(part) == 0 || part[0] >= end || part[0] >= leastDate {
			continue
		}
		start := part[0]
		for j := range part {
			part[j] = end + (part[j] - start)
		}
		moved = append(moved, bounds[i])
	}
	if moved != nil {
		p.b.Warn("the times run backwards at the start of %d of the log's parts, first at %s; each was played after "+
			"the part before, so if they ran side by side, merge them by time", len(moved), p.places.of(moved[0]))
	}
}

// refuseDisorder returns an error for a log that has its newest request first, or that steps far back and stays there.
func (p *Prompts) refuseDisorder(times []float64) error {
	const remedy = "sort the requests by time, the oldest first, or pass --columns time=none to play them as they stand"
	if fall, found := newestFirst(times); found {
		return fmt.Errorf("%s: the times run backwards, with the newest request first; %s", p.places.of(fall), remedy)
	}
	if start, found := longRunBehind(times); found {
		return fmt.Errorf("%s: the times run backwards by %.6g seconds and stay behind, as if two logs had been "+
			"joined; %s", p.places.of(start), slices.Max(times[:start])-times[start], remedy)
	}
	return nil
}

// newestFirst finds the first fall of times that mostly fall.
func newestFirst(times []float64) (firstFall int, found bool) {
	const fallsPerRise = 3
	var falls, rises int
	for i := 1; i < len(times); i++ {
		if times[i] < times[i-1] {
			firstFall = cmp.Or(firstFall, i)
			falls++
		} else if times[i] > times[i-1] {
			rises++
		}
	}
	return firstFall, falls > 1 && falls > fallsPerRise*rises && times[len(times)-1] < times[0]
}

// longRunBehind finds the start of a long run of requests that are all unusually late.
func longRunBehind(times []float64) (start int, found bool) {
	const shortestRun = 2
	tooLong := min(longRun, max(shortestRun, len(times)/longRunOneIn))
	latest := times[0]
	for i, time := range times {
		latest = max(latest, time)
		if latest-time <= usualLateness {
			start = i + 1
		} else if i+1-start == tooLong {
			return start, true
		}
	}
	return 0, false
}

// holdLevel raises each time that is less than an earlier one.
func (p *Prompts) holdLevel(times []float64) {
	var late, first int
	var most float64
	for i := 1; i < len(times); i++ {
		if times[i] < times[i-1] {
			late++
			first = cmp.Or(first, i)
			most = max(most, times[i-1]-times[i])
			times[i] = times[i-1]
		}
	}
	if late > 0 {
		p.b.Warn("the times run backwards at %d of the requests, first at %s, by up to %.6g seconds; those keep their "+
			"place and take the latest time so far, so sort the log by time if that is not the order in which they "+
			"were served", late, p.places.of(first), most)
	}
}
