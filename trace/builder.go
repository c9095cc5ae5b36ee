package trace

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

const (
	// maxRequests keeps every position and id within 31 bits.
	maxRequests = 2_000_000_000
	// keyBatch keys are numbered together.
	keyBatch = 512
)

// errLimit ends a reading that has as many requests as were asked for.
var errLimit = errors.New("limit reached")

// request is a row on its way into a trace. Its key is text, or number if text
// is nil.
type request struct {
	number uint64
	text   []byte
	size   int64
	time   float64
	ttl    float64
	kind   uint8
	// operation is OpRead unless operations are applied, or the row is left out.
	operation Operation
	sizeState sizeState
}

// setKey takes a key that is written in digits as a number, which is faster.
func (r *request) setKey(field []byte) {
	var isNumber bool
	r.number, isNumber = textfile.Uint(field)
	if isNumber {
		r.text = nil
	} else {
		r.text = field
	}
}

// builder collects requests. A reader says which columns it has, then calls add.
type builder struct {
	Options
	reading             Reading
	sized, timed, typed bool
	// found says which of those three the latest rows have a column for.
	found [3]bool
	// keyPrefixes counts the columns before the main one of the first keys.
	keyPrefixes int

	// These are parsed from the options. delimiter is 0 unless one was chosen.
	chosen     columnChoice
	conditions []*condition
	delimiter  byte
	fixedTTL   float64

	operations operationTally
	order      timeOrder
	web        webKeys
	prefixes   prefixCheck
	// storesTimes may be set where nothing needs the times, in case a folder's files must be merged.
	storesTimes, mergesByTime bool
	// hasExtras reports that a request may have more to store than its key and its size.
	hasExtras bool
	// These report that some read states its size, that some size is -1, and that some row is opFlush.
	hasSizedReads, hasUnknownSizes, hasFlushes bool
	// shortestTTL is +Inf until a row has one.
	shortestTTL float64

	keys    keyTable
	waiting []uint64
	// count includes the rows that are left out, of which there are leftOut. The reading ends when it reaches room.
	count, leftOut, room int
	bytes                int64
	ids                  chunked[uint32]
	lowSizes, highSizes  chunked[uint32]
	times                chunked[float64]
	sizeStates           chunked[sizeState]
	kinds                chunked[uint8]
	operationOf          chunked[Operation]
	ttls                 chunked[float64]
	kindNames            map[string]uint8
	sampleBelow          uint64
	fileHashes           []uint64

	// watch is nil, or that of ReadFileWatched. rowsSeen counts the skipped rows too.
	watch    func(bytes int64) error
	rowsSeen uint
	length   lengthCheck
}

func newBuilder(o Options) *builder {
	b := &builder{Options: o, room: maxRequests, waiting: make([]uint64, 0, keyBatch), kindNames: map[string]uint8{}}
	b.Operations = cmp.Or(o.Operations, allAsRequests)
	b.storesTimes = b.needsTimes()
	b.hasExtras = b.storesTimes || b.Operations == applyAll
	b.order.last = forever
	b.shortestTTL = forever
	if o.Limit > 0 {
		b.room = min(o.Limit, maxRequests)
	}
	if 0 < o.Sample && o.Sample < 1 {
		b.sampleBelow = max(1, uint64(o.Sample*math.MaxUint64))
	}
	return b
}

// use says which columns the next requests have. Requests that lack what the earlier ones had take it from all.
func (b *builder) use(at positions, keyPrefixes int, columns []string) {
	sized := at[roleSize] != absent
	timed := at[roleTime] != absent
	typed := at[roleType] != absent
	b.hasExtras = b.hasExtras || b.storesTimes || typed
	b.found = [3]bool{sized, timed, typed}
	if b.count == 0 {
		b.sized = sized
		b.timed = timed
		b.typed = typed
		b.keyPrefixes = keyPrefixes
		b.reading.Columns = columns
		return
	}
	if b.sized && !sized {
		b.warn("from request %d on there are no sizes, so none are used", b.count+1)
		b.sized = false
		b.lowSizes = chunked[uint32]{}
		b.highSizes = chunked[uint32]{}
	}
	if b.timed && !timed {
		b.timed = false
		b.times = chunked[float64]{}
	}
	if b.typed && !typed {
		b.typed = false
		b.kinds = chunked[uint8]{}
	}
	// A query that is empty adds nothing to a key, but a host that was lacking does.
	if keyPrefixes != b.keyPrefixes {
		b.warn("from request %d on the columns are %s, so an object may count as two; "+
			"if so, choose the key with --columns", b.count+1, strings.Join(columns, " "))
	}
}

// expect sets aside room for n requests, which saves a copy at the end.
func (b *builder) expect(n int) {
	if b.sampleBelow == 0 {
		n = min(n, b.room)
		b.ids.first = n
		b.lowSizes.first = n
		b.times.first = n
	}
}

func (b *builder) add(r *request) error {
	if err := b.countRow(); err != nil {
		return err
	}
	if b.timed && r.operation != opLeftOut {
		if r.time < b.order.last {
			b.order.note(r.time, b.count)
		}
		b.order.last = r.time
	}
	// Under "apply" even an empty write or delete matters.
	if r.size == 0 && b.sized && !b.KeepEmpty && b.Operations != applyAll && r.sizeState == sizeKnown {
		b.reading.ZeroSizes++
		return nil
	}
	if b.sampleBelow != 0 && !b.isSampled(r) {
		return nil
	}
	if r.text != nil {
		b.flush()
		b.ids.add(b.keys.text(r.text))
	} else {
		b.waiting = append(b.waiting, r.number)
		if len(b.waiting) == keyBatch {
			b.flush()
		}
	}
	if b.sized {
		// Nothing is stored until a size is not 1, since sizes that are all 1 mean none.
		if b.lowSizes.open != nil {
			b.lowSizes.add(uint32(r.size))
		} else if r.size != 1 {
			b.lowSizes.addAfter(b.count, 1, uint32(r.size))
		}
		if r.size>>32 != 0 || b.highSizes.open != nil {
			b.highSizes.addAfter(b.count, 0, uint32(r.size>>32))
		}
		b.bytes += r.size
		if b.bytes < 0 {
			return errors.New("the sizes add up to more than 2^63 bytes; check the size column")
		}
	}
	if b.hasExtras {
		b.addExtras(r)
	}
	b.count++
	if b.count == b.room {
		return b.full()
	}
	return nil
}

// keysOnly reports that every request is kept, and has nothing but its key.
func (b *builder) keysOnly() bool { return !b.sized && !b.timed && !b.hasExtras && b.sampleBelow == 0 }

// addKey is a faster add for a builder of keys only.
func (b *builder) addKey(key uint64) error {
	if err := b.countRow(); err != nil {
		return err
	}
	b.waiting = append(b.waiting, key)
	if len(b.waiting) == keyBatch {
		b.flush()
	}
	b.count++
	if b.count == b.room {
		return b.full()
	}
	return nil
}

// addRun is addKey for count numbers from first on.
func (b *builder) addRun(first, count uint64) error {
	for count > 0 {
		start := len(b.waiting)
		length := int(min(count, uint64(keyBatch-start), uint64(b.room-b.count)))
		b.keys.warmRun(first, length)
		b.waiting = b.waiting[:start+length]
		run := b.waiting[start:]
		for i := range run {
			run[i] = first + uint64(i)
		}
		if len(b.waiting) == keyBatch {
			b.flush()
		}
		b.count += length
		if err := b.countRows(length); err != nil {
			return err
		}
		if b.count == b.room {
			return b.full()
		}
		first += uint64(length)
		count -= uint64(length)
	}
	return nil
}

// addExtras stores what most traces do not have.
func (b *builder) addExtras(r *request) {
	if b.storesTimes && b.timed {
		b.times.add(r.time)
	}
	if b.typed {
		b.kinds.add(r.kind)
	}
	if r.operation != OpRead || b.operationOf.open != nil {
		b.operationOf.addAfter(b.count, OpRead, r.operation)
	}
	if b.readsTTLs() {
		b.ttls.add(r.ttl)
	}
	if r.sizeState != sizeKnown || b.sizeStates.open != nil {
		b.sizeStates.addAfter(b.count, sizeKnown, r.sizeState)
	}
	if r.operation == opLeftOut || r.operation.setsDeadline() {
		b.leftOut++
		b.room = min(b.room+1, maxRequests)
	}
}

func (b *builder) full() error {
	if b.count-b.leftOut == b.Limit {
		return errLimit
	}
	return errTooLong
}

func (b *builder) kind(name []byte) uint8 {
	kind, known := b.kindNames[string(name)]
	if !known {
		kind = uint8(len(b.kindNames))
		if kind < math.MaxUint8 {
			b.kindNames[string(name)] = kind
		}
	}
	return kind
}

// bad handles a malformed row: it is counted if such rows are skipped, and an
// error otherwise.
func (b *builder) bad(unit string, position int, cause error) error {
	if errors.Is(cause, textfile.ErrTooWide) {
		return fmt.Errorf("%s %d: %w", unit, position, cause)
	}
	if !b.SkipBadRows {
		return fmt.Errorf("%s %d: %w; fix it, or if such rows are few, pass --skip-bad-rows", unit, position, cause)
	}
	b.reading.BadRows++
	if b.reading.BadRows == 1 {
		b.remark("the first bad row is at %s %d: %v", unit, position, cause)
	}
	return b.countRow()
}

func (b *builder) remark(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(b.reading.Remarks, text) {
		b.reading.Remarks = append(b.reading.Remarks, text)
	}
}

func (b *builder) warn(format string, args ...any) {
	// A folder of many files could otherwise fill the screen.
	const mostWarnings = 20
	text := fmt.Sprintf(format, args...)
	if !slices.Contains(b.reading.Warnings, text) && len(b.reading.Warnings) < mostWarnings {
		b.reading.Warnings = append(b.reading.Warnings, text)
	}
}

func (b *builder) flush() {
	if len(b.waiting) == 0 {
		return
	}
	b.addNumbers(b.waiting)
	b.waiting = b.waiting[:0]
}

// addNumbers stores the ids of up to keyBatch keys.
func (b *builder) addNumbers(keys []uint64) {
	for len(keys) > 0 {
		ids := b.ids.extend(len(keys))
		b.keys.numberAll(keys[:len(ids)], ids)
		keys = keys[len(ids):]
	}
}

func (b *builder) finish() *Trace {
	b.flush()
	t := &Trace{objects: int(b.keys.count), reading: b.reading, fileHashes: b.fileHashes}
	if b.KeepKeys || b.hasFlushes {
		t.keys = b.keys.spell()
	}
	b.keys = keyTable{}
	t.ids = b.ids.join()
	t.lowSizes = b.lowSizes.join()
	t.highSizes = b.highSizes.join()
	t.sizeStates = b.sizeStates.join()
	t.times = b.times.join()
	t.kinds = b.kinds.join()
	t.operations = b.operationOf.join()
	t.ttls = b.ttls.join()
	t.fixedTTL = b.fixedTTL
	return t
}
