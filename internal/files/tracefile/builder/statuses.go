package builder

import (
	"cmp"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

var outcomeMarks = [...]requests.Mark{
	ops.Hit:         requests.LoggedHit,
	ops.Miss:        requests.LoggedMiss,
	ops.StaleHit:    requests.LoggedHit | requests.Expired,
	ops.ExpiredMiss: requests.LoggedMiss | requests.Expired,
}

// otherStatuses names, by their marks, the statuses that come after mostStatuses others.
var otherStatuses = [...]string{
	0: "other", requests.LoggedHit: "other hits", requests.LoggedMiss: "other misses",
}

// mostStatuses bounds the search for each row, in a log whose statuses name a machine or hold noise.
const mostStatuses = 32

// Status returns the count of what a log says of a read, and the marks that it gives.
func (b *Builder) Status(cell []byte, trueIsMiss bool) (*requests.StatusCount, requests.Mark) {
	if len(cell) == 0 {
		cell = []byte("-")
	}
	for _, count := range b.statuses {
		if count.Status == string(cell) {
			return count, count.Mark
		}
	}
	status := string(cell)
	mark := outcomeMarks[ops.OutcomeOfCell(status, trueIsMiss)]
	if len(b.statuses) >= mostStatuses {
		status = otherStatuses[mark&^requests.Expired]
	}
	at := slices.IndexFunc(b.statuses, func(c *requests.StatusCount) bool { return c.Status == status })
	if at < 0 {
		at = len(b.statuses)
		b.statuses = append(b.statuses, &requests.StatusCount{Status: status, Mark: mark})
	}
	return b.statuses[at], mark
}

// countedStatuses returns those that some read has, the commonest first.
func (b *Builder) countedStatuses() (counts []requests.StatusCount) {
	for _, count := range b.statuses {
		if count.Reads > 0 {
			status := textfile.Excerpt([]byte(count.Status))
			counts = append(counts, requests.StatusCount{Status: status, Mark: count.Mark, Reads: count.Reads})
		}
	}
	slices.SortStableFunc(counts, func(x, y requests.StatusCount) int { return cmp.Compare(y.Reads, x.Reads) })
	return counts
}

// reportStatuses tells of the statuses that we do not know, if they are enough to matter.
func (b *Builder) reportStatuses(t *requests.List) {
	unknown, example := 0, ""
	for _, count := range t.Statuses {
		if count.Mark == 0 && count.Status != "-" && !ops.IsCacheStatus(count.Status) {
			unknown += count.Reads
			example = cmp.Or(example, count.Status)
		}
	}
	report := b.caveat
	if b.ChosenColumns[schema.Hit] != "" {
		report = b.Warn
	}
	if isNotable(unknown, t.Len()) {
		report("%d reads have a status, such as %q, that is not known as a hit or a miss, "+
			"so the logged hit ratio leaves them out", unknown, example)
	}
}
