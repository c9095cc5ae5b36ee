package workload

import (
	"context"

	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/trace"
)

type rewritingKey struct{}

// ForRewriting returns a context for env.MakeContext, under which a trace keeps its keys and times, so that a part
// of it can be written out again.
func ForRewriting(ctx context.Context) context.Context {
	return context.WithValue(ctx, rewritingKey{}, true)
}

func isForRewriting(ctx context.Context) bool { return ctx.Value(rewritingKey{}) != nil }

// RecordMisses listens to the next episode. Once that is over, misses returns its reads that missed, with its writes
// and deletes.
func RecordMisses(e MissReporter) (misses func() *trace.Trace) {
	var missed []bool
	isOver := false
	e.ReportMisses(func(request int) {
		if isOver {
			return
		}
		if missed == nil {
			missed = make([]bool, e.Played().Len())
		}
		missed[request] = true
	})
	return func() *trace.Trace {
		isOver = true
		if missed == nil {
			missed = make([]bool, e.Played().Len())
		}
		return (*trace.Trace)((*requests.Frozen)(e.Played()).Misses(missed))
	}
}
