package trace

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Reading says how a file was understood.
type Reading struct {
	Format string `json:"format"`
	// Layers lists the compression and the encoding that were undone.
	Layers []string `json:"layers,omitempty"`
	// Columns says where each value came from, as in "id=lbn".
	Columns []string `json:"columns,omitempty"`
	// BadRows, ZeroSizes and FailedJobs count the rows that were skipped. So do Filtered, for the rows that
	// Options.Where and Options.Operations leave out, and Keyless, for those that are about no object.
	FailedJobs int `json:"failed_jobs"`
	BadRows    int `json:"bad_rows"`
	ZeroSizes  int `json:"zero_sizes"`
	Filtered   int `json:"filtered,omitempty"`
	Keyless    int `json:"keyless,omitempty"`
	// SampledFrom is the number of reads before Options.Sample was applied, or 0.
	SampledFrom int `json:"sampled_from,omitempty"`
	// RecordedSample is the share of the keys that a recording of the package cache kept, or 0 if the
	// file has them all.
	RecordedSample float64 `json:"recorded_sample,omitempty"`
	// Remarks name the guesses that were made.
	Remarks []string `json:"remarks,omitempty"`
	// Warnings name what may make the results wrong, and the remedy.
	Warnings []string `json:"warnings,omitempty"`
}

// String describes the trace and its reading in one line, without the warnings.
func (t *Trace) String() string {
	r := t.reading
	text := strings.Join(append([]string{r.Format}, r.Layers...), ", ")
	if len(r.Columns) > 0 {
		text += "; columns " + strings.Join(r.Columns, " ")
	}
	text += fmt.Sprintf("; %d requests, %d distinct objects, %d rows skipped",
		t.Len(), t.objects, r.BadRows+r.ZeroSizes+r.FailedJobs+r.Filtered+r.Keyless)
	if reasons := r.reasonsToSkip(); reasons != "" {
		text += " (" + reasons + ")"
	}
	if r.RecordedSample > 0 {
		text += fmt.Sprintf("; recorded for %v of the keys", r.RecordedSample)
	}
	if !t.HasSizes() {
		text += "; no sizes"
	}
	return strings.TrimPrefix(strings.Join(append([]string{text}, r.Remarks...), "; "), "; ")
}

func (r *Reading) reasonsToSkip() string {
	var reasons []string
	if r.BadRows+r.ZeroSizes > 0 {
		reasons = append(reasons, fmt.Sprintf("%d malformed, %d of size 0", r.BadRows, r.ZeroSizes))
	}
	if r.FailedJobs > 0 {
		reasons = append(reasons, fmt.Sprintf("%d of failed jobs", r.FailedJobs))
	}
	if r.Filtered > 0 {
		reasons = append(reasons, fmt.Sprintf("%d left out by --where or --operations", r.Filtered))
	}
	if r.Keyless > 0 {
		reasons = append(reasons, fmt.Sprintf("%d about no object", r.Keyless))
	}
	return strings.Join(reasons, ", ")
}

// conclude turns what was read into a trace. err is that of the reading.
func (b *builder) conclude(err error) (*Trace, error) {
	if errors.Is(err, errLimit) {
		b.remark("stopped at the limit of %d requests", b.Limit)
	} else if err != nil {
		return nil, err
	}
	var doubts []string
	for _, c := range b.conditions {
		if doubt := c.doubt(); doubt != "" {
			doubts = append(doubts, doubt)
		}
	}
	if b.count == b.leftOut {
		return nil, b.whyEmpty(doubts)
	}
	b.reading.Warnings = append(b.reading.Warnings, doubts...)
	if !b.mergesByTime {
		if err := b.checkOrder(); err != nil {
			return nil, err
		}
	}
	b.sayOperations()
	b.sayShaping()
	b.sayBadRows()
	b.sayPrefixes()
	urls := b.firstURLs()
	t := b.finish()
	b.sayStrippedQueries(urls)
	b.sayMirrors(urls, t)
	b.complete(t)
	t.reading = b.reading
	switch {
	case t.Len() == 0:
		return nil, b.whyEmpty(doubts)
	case t.HasOperations() && !slices.Contains(t.operations, OpRead):
		return nil, errors.New("it has writes or deletes but no read, so nothing would be scored; " +
			"leave out --operations")
	}
	return t, nil
}

func (b *builder) whyEmpty(doubts []string) error {
	r := &b.reading
	operations, counted := b.operations.list(OpWrite, OpDelete, opExpire, opOther)
	switch {
	case r.SampledFrom > 0:
		return fmt.Errorf("a sample of %v keeps no request; raise --sample", b.Sample)
	case doubts != nil:
		return fmt.Errorf("no requests are left: %s", doubts[0])
	case counted > 0 && b.Operations != allAsRequests:
		return fmt.Errorf("no operation is known as a read (%s); choose the reads with --where, "+
			"and leave out --operations", operations)
	case r.Filtered > 0:
		return fmt.Errorf("no requests are left (%s); check --where", r.reasonsToSkip())
	case r.BadRows+r.ZeroSizes > 0:
		return fmt.Errorf("no requests are left: %d rows are malformed and %d have size 0; check --columns",
			r.BadRows, r.ZeroSizes)
	}
	return errors.New("the trace is empty: it has no requests; check that this is the right file")
}

func (b *builder) sayShaping() {
	if b.sampleBelow != 0 {
		b.remark("sampled %v of the keys", b.Sample)
	}
	if b.sized && b.lowSizes.open == nil {
		b.remark("every size is 1, which is taken as none")
	}
	if b.sized && b.bytes == 0 && !b.hasUnknownSizes {
		b.warn("every size is 0 or empty; name another column with --columns size=NAME, or pass --columns size=none")
	}
	span := b.order.last - b.order.first
	switch {
	case b.TTL == "":
	case b.shortestTTL == forever && b.Operations == applyAll:
		b.warn("no request has a TTL, so nothing expires")
	case b.shortestTTL == forever:
		b.warn("no request has a TTL, so nothing expires; if the writes have them, pass --operations apply")
	case span > 0 && span < b.shortestTTL && !b.mergesByTime:
		b.warn("the log spans %.6g seconds and its shortest TTL is %.6g, so nothing expires; check the units of both",
			span, b.shortestTTL)
	case b.fixedTTL > 0 && span > b.fixedTTL*float64(b.rowsSeen):
		b.warn("the log has a row only every %.6g seconds, so nearly all expires at once; "+
			"if its times count milliseconds, pass --time-unit ms", span/float64(b.rowsSeen))
	}
}

// isNotable reports a part that is large enough to move a miss ratio.
func isNotable(part, whole int) bool {
	const oneIn = 100
	return part > 0 && oneIn*part >= whole
}

// sayBadRows warns if so many were skipped that they may be a kind of request, and not damage.
func (b *builder) sayBadRows() {
	bad := b.reading.BadRows
	if bad > 1 && isNotable(bad, int(b.rowsSeen)) {
		b.warn("%d rows were skipped as malformed, which is enough to change the results; "+
			"leave out --skip-bad-rows to see what is wrong with them", bad)
	}
}

// complete does what needs the whole trace at hand.
func (b *builder) complete(t *Trace) {
	if b.mergesByTime {
		t.sortByTime()
	}
	if b.hasFlushes {
		t.expandFlushes()
	}
	if !b.KeepKeys {
		t.keys = nil
	}
	if !b.needsTimes() {
		t.times = nil
	}
	b.fillSizes(t)
	t.sizeStates = nil
	t.resolveDeadlines()
	t.dropLeftOut()
}
