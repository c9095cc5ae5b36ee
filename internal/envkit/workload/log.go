package workload

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/policies/servers"
	"github.com/cachegym/cachegym/internal/policies/stack"
	"github.com/cachegym/cachegym/trace"
)

// SampleError is the metric that says how far a sample's ratio may be from the whole log's.
const SampleError = "sample_error"

// ErrNoSizes is why a capacity cannot be in bytes.
var ErrNoSizes = errors.New("the requests have no sizes")

// Log is a trace file, as one cache replays it. Its capacities suit the trace as it was read, so those of a sample
// are already scaled.
type Log struct {
	env.Replay[*trace.Trace]
	// Prefixes is nil for a cache of whole objects.
	Prefixes *Prefixes
	// Server, unless nil, charges for each object. The log's capacities are then the room for items, and those that
	// the user gives are the configured memory.
	Server *servers.Server
}

// Prefixes describes a cache of prompts' blocks. The capacities of its Log are in blocks, and InBytes says only how
// the user gives them.
type Prefixes struct {
	stack.Prompts
	// BlockBytes is 0 if it is not known.
	BlockBytes int64
}

// LogReplayer is an [env.Replayer] whose cache may also be of prefixes, or a server's.
type LogReplayer interface{ Log() (Log, bool) }

// MissReporter is an environment that can tell which requests missed.
type MissReporter interface {
	// ReportMisses is called before an episode. The listener gets the position of each read that misses, in
	// order, and those of the warm-up too.
	ReportMisses(listener func(request int))
	// Played returns the requests of the last episode.
	Played() *trace.Trace
}

// LogIn reports false unless e is an [env.Replayer] or a [LogReplayer], on a trace file.
func LogIn(e env.Env) (Log, bool) {
	if replayer, ok := e.(LogReplayer); ok {
		return replayer.Log()
	}
	replayer, ok := e.(env.Replayer[*trace.Trace])
	if !ok {
		return Log{}, false
	}
	replay, isFile := replayer.Replay()
	replay.KeyShare = cmp.Or(replay.KeyShare, 1)
	return Log{Replay: replay}, isFile
}

// Replaying returns a context for env.MakeContext, under which t stands in for the file that the options name.
func Replaying(ctx context.Context, t *trace.Trace) context.Context {
	return WithSupervisor(ctx, func(Loader) (*trace.Trace, error) { return t, nil })
}

// Subset returns the requests for the objects that keep accepts, as a trace of their own.
func Subset(t *trace.Trace, keep func(id uint32) bool) *trace.Trace {
	return (*trace.Trace)((*requests.Frozen)(t).Subset(keep))
}

// ListOf returns the columns of a trace, to be read only.
func ListOf(t *trace.Trace) *requests.List { return (*requests.Frozen)(t).List() }

// CountsBytes reports that the log's own capacities are bytes, and not only those that the user gives.
func (l Log) CountsBytes() bool { return l.InBytes && l.Prefixes == nil }

// Whole returns the capacity that holds every object.
func (l Log) Whole() int64 {
	switch {
	case l.Prefixes != nil:
		return int64(max(1, l.Prefixes.Log.Blocks()))
	case l.Server != nil:
		return max(1, ChargesOf(l.Trace, l.Server).Footprint)
	case !l.InBytes:
		return int64(l.Trace.Objects())
	}
	// A request of size 0 takes one byte.
	return max(ResizingOf(l.Trace).Footprint, int64(l.Trace.Objects()))
}

// Resolve returns the log's capacity for one that a user gave.
func (l Log) Resolve(c Capacity) (int64, error) {
	switch {
	case l.Prefixes != nil:
		return c.InBlocks(l.Prefixes.Log.Blocks(), l.Prefixes.BlockBytes)
	case l.Server != nil:
		return c.RoomIn(l.Server, l.KeyShare)
	}
	return c.Resolve(l.Trace.Objects(), l.KeyShare)
}

// Unscaled returns the capacity that a user would give to get this one. For a server, that is rounded up to what it
// can be set to.
func (l Log) Unscaled(capacity int64) int64 {
	// roundingError keeps 3 / 0.1 from becoming 31.
	const roundingError = 1e-14
	if l.Prefixes != nil && l.InBytes {
		return capacity * l.Prefixes.BlockBytes
	}
	if l.KeyShare != 1 {
		capacity = int64(math.Ceil(float64(capacity) / l.KeyShare * (1 - roundingError)))
	}
	if l.Server != nil {
		return l.Server.RoundUp(capacity + l.Server.FixedMemory)
	}
	return capacity
}

// Typed returns the option that gives this capacity.
func (l Log) Typed(capacity int64) string {
	if l.InBytes {
		return fmt.Sprint(l.Unscaled(capacity), "B")
	}
	return fmt.Sprint(l.Unscaled(capacity))
}

// MeanSize returns the bytes of an average object, or of a block. It is 0 if they have no sizes.
func (l Log) MeanSize() float64 {
	if l.Prefixes != nil {
		return float64(l.Prefixes.BlockBytes)
	}
	if !l.Trace.HasSizes() {
		return 0
	}
	return float64(ResizingOf(l.Trace).Footprint) / float64(l.Trace.Objects())
}

// UsualSize returns the mean size without the largest hundredth of the objects, if those make MeanSize many times
// larger. Otherwise it returns 0.
func (l Log) UsualSize() float64 {
	const (
		mostSizes = 100_000
		outsized  = 0.01
		manyTimes = 10
	)
	if l.Prefixes != nil {
		return 0
	}
	stride := uint32(l.Trace.Objects()/mostSizes + 1)
	var sizes []float64
	var next uint32
	for i, id := range l.Trace.IDs() {
		if id == next {
			sizes = append(sizes, float64(l.Trace.Size(i)))
			next += stride
		}
	}
	slices.Sort(sizes)
	usual := sizes[:len(sizes)-int(math.Ceil(outsized*float64(len(sizes))))]
	total := 0.0
	for _, size := range usual {
		total += size
	}
	if total == 0 || manyTimes*total/float64(len(usual)) > l.MeanSize() {
		return 0
	}
	return total / float64(len(usual))
}

// CountInWords spells out a capacity, as in "1,024 objects, about 3.14 MiB". A mean size of 0 is unknown.
func CountInWords(count int64, noun string, meanSize float64) string {
	words := render.CountOf(float64(count), noun)
	if meanSize > 0 {
		words += ", about " + render.Bytes(float64(count)*meanSize)
	}
	return words
}

// Stack returns LRU's curve from stack distances, and the least capacity for which it holds. It is nil if objects
// are written, deleted, resized or expire, since a larger cache then need not hold all that a smaller one does.
func (l Log) Stack() (curve *stack.Curve, holdsFrom int64) {
	if l.Prefixes != nil {
		return stack.NewPrefixCurve(l.Prefixes.Prompts), 1
	}
	t := l.Trace
	if HasChanges(t) {
		return nil, 0
	}
	played := stack.Requests{IDs: t.IDs(), Objects: t.Objects(), ScoredFrom: l.ScoredFrom, MissCost: l.MissCost}
	if !l.InBytes {
		return stack.NewCurve(played), 1
	}
	sizes := ResizingOf(t)
	if sizes.Objects > 0 {
		return nil, 0
	}
	if l.Server == nil {
		played.Room = t.Size
		return stack.NewCurve(played), sizes.Largest
	}
	charges := ChargesOf(t, l.Server)
	if charges.Unstorable > 0 {
		return nil, 0
	}
	played.Room = func(i int) int64 { return l.Server.Charge(ItemOf(t, i)) }
	return stack.NewCurve(played), charges.Largest
}
