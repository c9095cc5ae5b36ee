package builder

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
)

// Finish turns what was read into a trace. err is that of the reading.
func (b *Builder) Finish(err error) (*requests.List, error) {
	if errors.Is(err, ErrLimit) {
		b.Remark("stopped at the limit of %d requests", b.Limit)
	} else if err != nil {
		return nil, err
	}
	var doubts []string
	for _, c := range b.Conditions {
		if doubt := c.doubt(); doubt != "" {
			doubts = append(doubts, doubt)
		}
	}
	if b.Count == b.leftOut {
		return nil, b.whyEmpty(doubts)
	}
	b.Reading.Warnings = append(b.Reading.Warnings, doubts...)
	if b.prompts != nil {
		return b.prompts.finish()
	}
	if !b.MergesByTime {
		if err := b.checkOrder(); err != nil {
			return nil, err
		}
	}
	b.reportOperations()
	b.reportShaping()
	b.reportGaps()
	b.reportBadRows()
	b.reportPrefixes()
	urls := b.firstURLs()
	t := b.List()
	b.reportStrippedQueries(urls)
	b.reportMirrors(urls, t)
	b.reportStatuses(t)
	if err := b.complete(t); err != nil {
		return nil, err
	}
	t.Reading = b.Reading
	switch {
	case t.Len() == 0:
		return nil, b.whyEmpty(doubts)
	case t.HasOperations() && !slices.Contains(t.Operations, ops.Read):
		return nil, errors.New("it has writes or deletes but no read, so nothing would be scored; " +
			"leave out --operations")
	}
	return t, nil
}

func (b *Builder) whyEmpty(doubts []string) error {
	r := &b.Reading
	operations, counted := b.Tally.List(ops.Write, ops.Delete, ops.Expire, ops.Other)
	switch {
	case r.SampledFrom > 0:
		return fmt.Errorf("a sample of %v keeps no request; raise --sample", b.Sample)
	case doubts != nil:
		return fmt.Errorf("no requests are left: %s", doubts[0])
	case counted > 0 && b.Operations != AllAsRequests:
		return fmt.Errorf("no operation is known as a read (%s); choose the reads with --where, "+
			"and leave out --operations", operations)
	case r.Filtered > 0:
		return fmt.Errorf("no requests are left (%s); check --where", r.ReasonsToSkip())
	case r.BadRows > 0 && b.prompts != nil:
		return fmt.Errorf("no requests are left: %d rows are malformed; leave out --skip-bad-rows to see why",
			r.BadRows)
	case r.BadRows+r.ZeroSizes > 0:
		return fmt.Errorf("no requests are left: %d rows are malformed and %d have size 0; check --columns",
			r.BadRows, r.ZeroSizes)
	}
	return ErrEmpty
}

func (b *Builder) reportShaping() {
	if b.sampleBelow != 0 {
		b.Remark("sampled %v of the keys", b.Sample)
	}
	if b.Sized && b.lowSizes.open == nil {
		b.Remark("every size is 1, which is taken as none")
	}
	if b.Sized && b.bytes == 0 && !b.HasUnknownSizes {
		b.Warn("every size is 0 or empty; name another column with --columns size=NAME, or pass --columns size=none")
	}
	span := b.Order.Last - b.Order.First
	switch {
	case b.TTL == "" || b.isTTLDefault:
	case b.ShortestTTL == ops.Forever && b.Operations == ApplyAll:
		b.Warn("no request has a TTL, so nothing expires")
	case b.ShortestTTL == ops.Forever:
		b.Warn("no request has a TTL, so nothing expires; if the writes have them, pass --operations apply")
	case span > 0 && span < b.ShortestTTL && !b.MergesByTime:
		b.Warn("the log spans %.6g seconds and its shortest TTL is %.6g, so nothing expires; check the units of both",
			span, b.ShortestTTL)
	case b.fixedTTL > 0 && span > b.fixedTTL*float64(b.RowsSeen):
		b.Warn("the log has a row only every %.6g seconds, so nearly all expires at once; "+
			"if its times count milliseconds, pass --time-unit ms", span/float64(b.RowsSeen))
	}
}

// isNotable reports a part that is large enough to move a miss ratio.
func isNotable(part, whole int) bool {
	const oneIn = 100
	return part > 0 && oneIn*part >= whole
}

// reportBadRows warns if so many were skipped that they may be a kind of request, and not damage.
func (b *Builder) reportBadRows() {
	bad := b.Reading.BadRows
	if bad > 1 && isNotable(bad, int(b.RowsSeen)) {
		b.Warn("%d rows were skipped as malformed, which is enough to change the results; "+
			"leave out --skip-bad-rows to see what is wrong with them", bad)
	}
}

// complete does what needs the whole trace at hand.
func (b *Builder) complete(t *requests.List) error {
	if b.MergesByTime {
		t.SortByTime()
	}
	if b.HasFlushes {
		t.ExpandFlushes()
	}
	if !b.KeepKeys {
		t.Keys = nil
	}
	b.suggestTTL(t)
	b.reportChanges(b.foldFills(t))
	if b.Purpose.Server != "" {
		t.CountClients()
	}
	t.Connections = nil
	if !b.NeedsTimes() {
		t.Times = nil
	}
	b.fillSizes(t)
	t.SizeStates = nil
	t.ResolveDeadlines()
	t.DropLeftOut()
	t.DropReadingMarks()
	t.OperationsUsed, t.TTLUsed = b.Operations, b.TTL
	if b.isTTLDefault && b.ShortestTTL == ops.Forever {
		t.TTLs, t.TTLUsed = nil, ""
	}
	return b.fillCosts(t)
}

// ErrEmpty is about an input without a request.
var ErrEmpty = errors.New("the trace is empty: it has no requests; check that this is the right file")

// reportOperations tells what became of the operations that are not reads.
func (b *Builder) reportOperations() {
	t := &b.Tally
	all, total := t.List(ops.Read, ops.Write, ops.Delete, ops.Expire, ops.Other)
	changes, changed := t.List(ops.Write, ops.Delete, ops.Expire)
	others, unknown := t.List(ops.Other)
	switch {
	case b.Operations == AllAsRequests:
		// One code in every row says nothing, whatever it means.
		if changed > 0 || unknown > 0 && (unknown < total || len(t.ByWord([]ops.Kind{ops.Other})) > 1) {
			b.Warn("every operation counts as a request, and not all are reads (%s); pass --operations reads "+
				"to keep only the reads, or --operations apply to play writes and deletes too%s", all, b.fillsAsHits())
		}
		return
	case b.Operations == ApplyAll:
		if expiries, count := t.List(ops.Expire); count > 0 && !b.ReadsTTLs() {
			b.Remark("left out %s", expiries)
		}
	case changed > 0:
		b.Remark("left out %s", changes)
		if b.ReadsTTLs() && b.ShortestTTL != ops.Forever {
			b.Warn("the TTLs that writes set are left out with them; pass --operations apply")
		}
	}
	if unknown > 0 {
		b.Warn("left out the operations that are not known as a read, a write or a delete (%s); "+
			"if some are reads, choose all the reads with --where and leave out --operations", others)
	}
}

// reportChanges tells what became of the writes and deletes under "apply".
func (b *Builder) reportChanges(folded requests.FoldCounts) {
	classes := []ops.Kind{ops.Write, ops.Delete}
	if b.ReadsTTLs() {
		classes = append(classes, ops.Expire)
	}
	changes, changed := b.Tally.List(classes...)
	var fates []string
	if folded.Fills > 0 {
		fates = append(fates, fmt.Sprint(folded.Fills, " fill a miss"))
	}
	if folded.Rewrites > 0 {
		fates = append(fates, fmt.Sprint(folded.Rewrites, " update what was just read"))
	}
	switch {
	case b.Operations != ApplyAll || changed == 0:
	case fates == nil:
		b.Remark("%s are applied and not scored", changes)
	default:
		b.Remark("of %s, %s, each as one use with its read, and any others are applied and not scored",
			changes, strings.Join(fates, " and "))
	}
	if folded.Absent > 0 {
		b.Remark("%d reads are for keys that are gone and that nothing fills, so they miss and store nothing",
			folded.Absent)
	}
}

// fillSizes gives each row without a size that of another row for its object.
func (b *Builder) fillSizes(t *requests.List) {
	if t.SizeStates == nil || !t.HasSizes() {
		return
	}
	// Where only the writes have sizes, a read of size 0 need be no miss.
	if !b.HasSizedReads {
		for i, state := range t.SizeStates {
			if state == requests.SizeMissed {
				t.SizeStates[i] = requests.SizeBlank
			}
		}
	}
	t.CopySizes(slices.Backward(t.IDs), requests.SizeMissed)
	t.CopySizes(slices.All(t.IDs), requests.SizeMissed, requests.SizeBlank, requests.SizeUnknown)
	t.CopySizes(slices.Backward(t.IDs), requests.SizeBlank, requests.SizeUnknown)
	b.fillUnsized(t)
}

// fillUnsized deals with the objects that have a size in no row.
func (b *Builder) fillUnsized(t *requests.List) {
	var usual int64
	if b.HasUnknownSizes {
		usual = t.MedianSize()
	}
	if usual == 0 && b.HasUnknownSizes {
		if b.SizesFromValues {
			b.Remark("it writes no value, which is what gives a size")
		} else {
			b.Remark("every size is unknown")
		}
		t.LowSizes, t.HighSizes = nil, nil
		return
	}
	var counts [requests.SizeStateCount]int
	parts := 0
	skipsEmpty := !b.KeepEmpty && b.Operations != ApplyAll
	for i, state := range t.SizeStates {
		if t.Operation(i) == ops.Read && !t.Mark(i).Has(requests.Absent) {
			counts[state]++
		}
		if state == requests.SizeBlank && t.Size(i) > 0 {
			parts++
		}
		if state == requests.SizeUnknown {
			t.SetSize(i, usual)
		} else if state != requests.SizeKnown && skipsEmpty && t.Size(i) == 0 {
			t.LeaveOut(i)
			b.Reading.ZeroSizes++
		}
	}
	switch {
	case counts[requests.SizeUnknown] == 0:
	case b.SizesFromValues:
		b.caveat("%d reads are for keys that the log never writes, so they were given the median size, %d bytes, "+
			"and count as stored from their first read on; if they do not exist, the hit ratio is too high",
			counts[requests.SizeUnknown], usual)
	default:
		b.Warn("%d requests are for objects whose size is unknown in every row; they were given the median, %d bytes",
			counts[requests.SizeUnknown], usual)
	}
	if parts > 0 && b.Purpose.Server == Nginx {
		b.Warn("%d responses are partial (206), and no row has the size of their whole object, so they count as "+
			"no larger than the part, and nginx may need more room than is shown", parts)
	}
	if isNotable(counts[requests.SizeMissed], t.Len()) {
		b.Warn("%d requests are for keys that never have a value; a real cache misses them all, but here they are "+
			"stored, or in bytes skipped if they have no size at all, so the miss ratio may be too low",
			counts[requests.SizeMissed])
	}
}
