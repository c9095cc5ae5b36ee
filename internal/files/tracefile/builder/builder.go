// Package builder collects the requests of a log. It numbers their keys, applies the limit and the sample, and keeps
// the remarks and the warnings.
package builder

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

const (
	// MaxRequests keeps every position and id within 31 bits.
	MaxRequests = 2_000_000_000
	// KeyBatch keys are numbered together.
	KeyBatch = 512
)

// ErrLimit ends a reading that has as many requests as were asked for.
var ErrLimit = errors.New("limit reached")

// Request is a row on its way into a trace. Its key is Text, or Number if Text
// is nil.
type Request struct {
	Number uint64
	Text   []byte
	Size   int64
	Time   float64
	TTL    float64
	Cost   float64
	// Status is nil, or counts the reads of which the log says the same.
	Status *requests.StatusCount
	Mark   requests.Mark
	// KeyBytes is 0, or the length of a key that the server holds in another form than the trace does.
	KeyBytes uint32
	// Connection tells the clients apart.
	Connection uint32
	Database   uint8
	Kind       uint8
	// Operation is ops.Read unless operations are applied, or the row is left out.
	Operation ops.Kind
	SizeState requests.SizeState
}

// SetKey takes a key that is written in digits as a number, which is faster.
func (r *Request) SetKey(field []byte) {
	var isNumber bool
	r.Number, isNumber = textfile.Uint(field)
	if isNumber {
		r.Text = nil
	} else {
		r.Text = field
	}
}

// Builder collects requests. A reader says which columns it has, then calls Add.
type Builder struct {
	Options
	Reading             requests.Reading
	Sized, Timed, typed bool
	// Found says which of those three the latest rows have a column for.
	Found [3]bool
	// keyPrefixes counts the columns before the main one of the first keys.
	keyPrefixes int

	// These are parsed from the options. ChosenDelimiter is 0 unless one was chosen.
	ChosenColumns   schema.Choice
	Conditions      []*Condition
	ChosenDelimiter byte
	fixedTTL        float64
	// OperationsChosen and isTTLDefault tell what the user has set from what suits a server.
	OperationsChosen, isTTLDefault bool
	// Fills says which writes may be part of the read before them.
	Fills Fills
	// SizesFromValues reports a log that has no sizes but those of the values that it writes.
	SizesFromValues bool
	// Gaps counts the rows that a format knows to be only roughly modelled.
	Gaps Gaps

	Tally    ops.Tally
	Order    TimeOrder
	Web      schema.WebKeys
	prefixes prefixCheck
	// IsOfCacheServer reports the log of Redis or memcached.
	IsOfCacheServer bool
	// StoresTimes may be set where nothing needs the times, in case a folder's files must be merged.
	StoresTimes, MergesByTime bool
	// HasExtras reports that a request may have more to store than its key and its size.
	HasExtras bool
	// These report that some read states its size, that some size is -1, and that some row is ops.Flush.
	HasSizedReads, HasUnknownSizes, HasFlushes bool
	// ShortestTTL is +Inf until a row has one.
	ShortestTTL float64

	keys    keyTable
	waiting []uint64
	// Count includes the rows that are left out, of which there are leftOut. The reading ends when it reaches room.
	Count, leftOut, room  int
	bytes                 int64
	ids                   chunked[uint32]
	lowSizes, highSizes   chunked[uint32]
	times                 chunked[float64]
	sizeStates            chunked[requests.SizeState]
	kinds                 chunked[uint8]
	operationOf           chunked[ops.Kind]
	ttls                  chunked[float64]
	costs                 chunked[float64]
	marks                 chunked[requests.Mark]
	keyBytes, connections chunked[uint32]
	databases             chunked[uint8]
	kindNames             map[string]uint8
	sampleBelow           uint64
	FileHashes            []uint64

	// costColumns is nil unless the requests have costs. lastBlank is the number of the latest blank one.
	costColumns []CostColumn
	lastBlank   int
	statuses    []*requests.StatusCount
	// ColumnNames lists those of the first file.
	ColumnNames []string

	Purpose Purpose
	// prompts is nil until the requests turn out to be prompts.
	prompts *Prompts
	// FileName is that of a folder's present file.
	FileName string

	// Watch is nil, or that of trace.ReadFileWatched. RowsSeen counts the skipped rows too.
	Watch    func(bytes int64) error
	RowsSeen uint
	Length   LengthCheck
}

// New returns an empty builder. To read a file with it, first call ParseOptions.
func New(o Options, purpose Purpose) *Builder {
	b := &Builder{Options: o, Purpose: purpose, room: MaxRequests, kindNames: map[string]uint8{}}
	b.waiting = make([]uint64, 0, KeyBatch)
	b.OperationsChosen = o.Operations != ""
	// An entry of nginx takes a block even if its body is empty.
	b.KeepEmpty = o.KeepEmpty || purpose.Server == Nginx
	b.Operations = cmp.Or(o.Operations, AllAsRequests)
	b.StoresTimes = b.NeedsTimes()
	b.HasExtras = b.StoresTimes || b.Operations == ApplyAll
	b.Order.Last = ops.Forever
	b.ShortestTTL = ops.Forever
	if o.Limit > 0 {
		b.room = min(o.Limit, MaxRequests)
	}
	if 0 < o.Sample && o.Sample < 1 {
		b.sampleBelow = max(1, uint64(o.Sample*math.MaxUint64))
	}
	return b
}

// UseColumns says which columns the next requests have. Requests that lack what the earlier ones had take it from all.
func (b *Builder) UseColumns(at schema.Positions, keyPrefixes int, columns []string) {
	sized := at[schema.Size] != schema.Absent
	timed := at[schema.Time] != schema.Absent
	typed := at[schema.Type] != schema.Absent
	b.HasExtras = b.HasExtras || b.StoresTimes || typed || at[schema.Hit] != schema.Absent
	b.Found = [3]bool{sized, timed, typed}
	if b.Count == 0 {
		b.Sized = sized
		b.Timed = timed
		b.typed = typed
		b.keyPrefixes = keyPrefixes
		b.Reading.Columns = columns
		return
	}
	if b.Sized && !sized {
		b.Warn("from request %d on there are no sizes, so none are used", b.Count+1)
		b.Sized = false
		b.lowSizes = chunked[uint32]{}
		b.highSizes = chunked[uint32]{}
	}
	if b.Timed && !timed {
		b.Timed = false
		b.times = chunked[float64]{}
	}
	if b.typed && !typed {
		b.typed = false
		b.kinds = chunked[uint8]{}
	}
	// A query that is empty adds nothing to a key, but a host that was lacking does.
	if keyPrefixes != b.keyPrefixes {
		b.Warn("from request %d on the columns are %s, so an object may count as two; "+
			"if so, choose the key with --columns", b.Count+1, strings.Join(columns, " "))
	}
}

// Expect sets aside room for n requests, which saves a copy at the end.
func (b *Builder) Expect(n int) {
	if b.sampleBelow == 0 {
		n = min(n, b.room)
		b.ids.first = n
		b.lowSizes.first = n
		b.times.first = n
	}
}

// Add stores a request, unless it is empty or not in the sample. It returns ErrLimit once there are enough.
func (b *Builder) Add(r *Request) error {
	if err := b.CountRow(); err != nil {
		return err
	}
	if b.Timed && r.Operation != ops.LeftOut {
		if r.Time < b.Order.Last {
			b.Order.note(r.Time, b.Count)
		}
		b.Order.Last = r.Time
	}
	// Under "apply" even an empty write or delete matters.
	if r.Size == 0 && b.Sized && !b.KeepEmpty && b.Operations != ApplyAll && r.SizeState == requests.SizeKnown {
		b.Reading.ZeroSizes++
		return nil
	}
	if b.sampleBelow != 0 && !b.isSampled(r) {
		return nil
	}
	if r.Text != nil {
		b.flush()
		b.ids.add(b.keys.text(r.Text))
	} else {
		b.waiting = append(b.waiting, r.Number)
		if len(b.waiting) == KeyBatch {
			b.flush()
		}
	}
	if b.Sized {
		// Nothing is stored until a size is not 1, since sizes that are all 1 mean none.
		if b.lowSizes.open != nil {
			b.lowSizes.add(uint32(r.Size))
		} else if r.Size != 1 {
			b.lowSizes.addAfter(b.Count, 1, uint32(r.Size))
		}
		if r.Size>>32 != 0 || b.highSizes.open != nil {
			b.highSizes.addAfter(b.Count, 0, uint32(r.Size>>32))
		}
		b.bytes += r.Size
		if b.bytes < 0 {
			return errors.New("the sizes add up to more than 2^63 bytes; check the size column")
		}
	}
	if b.HasExtras {
		b.addExtras(r)
	}
	b.Count++
	if b.Count == b.room {
		return b.full()
	}
	return nil
}

// KeysOnly reports that every request is kept, and has nothing but its key.
func (b *Builder) KeysOnly() bool { return !b.Sized && !b.Timed && !b.HasExtras && b.sampleBelow == 0 }

// AddKey is a faster Add for a builder of keys only.
func (b *Builder) AddKey(key uint64) error {
	if err := b.CountRow(); err != nil {
		return err
	}
	b.waiting = append(b.waiting, key)
	if len(b.waiting) == KeyBatch {
		b.flush()
	}
	b.Count++
	if b.Count == b.room {
		return b.full()
	}
	return nil
}

// AddRun is AddKey for count numbers from first on.
func (b *Builder) AddRun(first, count uint64) error {
	for count > 0 {
		start := len(b.waiting)
		length := int(min(count, uint64(KeyBatch-start), uint64(b.room-b.Count)))
		b.keys.prefetchRun(first, length)
		b.waiting = b.waiting[:start+length]
		run := b.waiting[start:]
		for i := range run {
			run[i] = first + uint64(i)
		}
		if len(b.waiting) == KeyBatch {
			b.flush()
		}
		b.Count += length
		if err := b.countRows(length); err != nil {
			return err
		}
		if b.Count == b.room {
			return b.full()
		}
		first += uint64(length)
		count -= uint64(length)
	}
	return nil
}

func (b *Builder) full() error {
	if b.Count-b.leftOut == b.Limit {
		return ErrLimit
	}
	return errTooLong
}

func (b *Builder) Kind(name []byte) uint8 {
	kind, known := b.kindNames[string(name)]
	if !known {
		kind = uint8(len(b.kindNames))
		if kind < math.MaxUint8 {
			b.kindNames[string(name)] = kind
		}
	}
	return kind
}

// BadRow handles a malformed row: it is counted if such rows are skipped, and an
// error otherwise.
func (b *Builder) BadRow(unit string, position int, cause error) error {
	if errors.Is(cause, textfile.ErrTooWide) {
		return fmt.Errorf("%s %d: %w", unit, position, cause)
	}
	if !b.SkipBadRows {
		return fmt.Errorf("%s %d: %w; fix it, or if such rows are few, pass --skip-bad-rows", unit, position, cause)
	}
	b.Reading.BadRows++
	if b.Reading.BadRows == 1 {
		b.Remark("the first bad row is at %s %d: %v", unit, position, cause)
	}
	return b.CountRow()
}

// Remark notes a guess, and Warn what may make the results wrong. Each text is kept once.
func (b *Builder) Remark(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(b.Reading.Remarks, text) {
		b.Reading.Remarks = append(b.Reading.Remarks, text)
	}
}

func (b *Builder) Warn(format string, args ...any) {
	// A folder of many files could otherwise fill the screen.
	const mostWarnings = 20
	text := fmt.Sprintf(format, args...)
	if !slices.Contains(b.Reading.Warnings, text) && len(b.Reading.Warnings) < mostWarnings {
		b.Reading.Warnings = append(b.Reading.Warnings, text)
	}
}

func (b *Builder) flush() {
	if len(b.waiting) == 0 {
		return
	}
	b.addNumbers(b.waiting)
	b.waiting = b.waiting[:0]
}

// addNumbers stores the ids of up to KeyBatch keys.
func (b *Builder) addNumbers(keys []uint64) {
	for len(keys) > 0 {
		ids := b.ids.extend(len(keys))
		b.keys.numberAll(keys[:len(ids)], ids)
		keys = keys[len(ids):]
	}
}
