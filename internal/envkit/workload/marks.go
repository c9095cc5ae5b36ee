package workload

import (
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/trace"
)

var marksByTrace perTrace[requests.Mark]

// marksIn returns every mark that some request has.
func marksIn(t *trace.Trace) requests.Mark {
	if ListOf(t).Marks == nil {
		return 0
	}
	return marksByTrace.of(t, func(t *trace.Trace) (all requests.Mark) {
		for _, mark := range ListOf(t).Marks {
			all |= mark
		}
		return all
	})
}

// RecordsHits reports that a log says which of its reads the real cache answered.
func RecordsHits(t *trace.Trace) bool {
	return marksIn(t).Has(requests.LoggedHit | requests.LoggedMiss)
}

// HasChanges reports that a trace is more than reads which store what they miss, for good.
func HasChanges(t *trace.Trace) bool {
	return t.HasOperations() || t.HasTTLs() || marksIn(t).Has(requests.Absent|requests.Rewrites)
}
