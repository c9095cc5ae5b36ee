package trace

import (
	"errors"
	"fmt"
	"hash/crc64"
	"math"
	"runtime/debug"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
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
	kind   uint8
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

	keys                  keyTable
	waiting               []uint64
	count, room           int
	bytes                 int64
	ids                   column[uint32]
	lowSizes, highSizes   column[uint32]
	times                 column[float64]
	kinds                 column[uint8]
	kindNames             map[string]uint8
	sampleBelow, headHash uint64

	// watch is nil, or that of ReadFileWatched. rowsSeen counts the skipped rows too.
	watch    func(bytes int64) error
	rowsSeen uint
}

func newBuilder(o Options) *builder {
	b := &builder{Options: o, room: maxRequests, waiting: make([]uint64, 0, keyBatch), kindNames: map[string]uint8{}}
	if o.Limit > 0 {
		b.room = min(o.Limit, maxRequests)
	}
	if 0 < o.Sample && o.Sample < 1 {
		b.sampleBelow = max(1, uint64(o.Sample*math.MaxUint64))
	}
	return b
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
	if b.sized && r.size == 0 {
		b.reading.ZeroSizes++
		return nil
	}
	if b.sampleBelow != 0 && r.sampleHash() >= b.sampleBelow {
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
		if r.size != 1 || b.lowSizes.open != nil {
			b.addLowSize(uint32(r.size))
		}
		if r.size>>32 != 0 || b.highSizes.open != nil {
			b.addHighSize(uint32(r.size >> 32))
		}
		b.bytes += r.size
		if b.bytes < 0 {
			return errors.New("the sizes add up to more than 2^63 bytes; check the size column")
		}
	}
	if b.timed && b.KeepTimes {
		b.times.add(r.time)
	}
	if b.typed {
		b.kinds.add(r.kind)
	}
	b.count++
	if b.count == b.room {
		return b.full()
	}
	return nil
}

func (b *builder) full() error {
	if b.count == b.Limit {
		return errLimit
	}
	return fmt.Errorf("the trace is over the limit of %d requests; use --limit or --sample", maxRequests)
}

// addLowSize stores nothing until a size is not 1, since sizes that are all 1 mean none.
func (b *builder) addLowSize(low uint32) {
	if b.lowSizes.open == nil {
		for range b.count {
			b.lowSizes.add(1)
		}
	}
	b.lowSizes.add(low)
}

func (b *builder) addHighSize(high uint32) {
	if b.highSizes.open == nil {
		for range b.count {
			b.highSizes.add(0)
		}
	}
	b.highSizes.add(high)
}

var sampleTable = crc64.MakeTable(crc64.ECMA)

// sampleHash is the same on every machine and in every run.
func (r *request) sampleHash() uint64 {
	key := r.number
	if r.text != nil {
		key = crc64.Checksum(r.text, sampleTable)
	}
	return scramble(scramble(key))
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
		return fmt.Errorf("%s %d: %w; fix it, or pass --skip-bad-rows", unit, position, cause)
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

func (b *builder) flush() {
	if len(b.waiting) == 0 {
		return
	}
	var ids [keyBatch]uint32
	b.keys.numberAll(b.waiting, ids[:len(b.waiting)])
	b.ids.addAll(ids[:len(b.waiting)])
	b.waiting = b.waiting[:0]
}

func (b *builder) finish() *Trace {
	b.flush()
	t := &Trace{objects: int(b.keys.count), reading: b.reading, headHash: b.headHash}
	if b.KeepKeys {
		t.keys = b.keys.spell()
	}
	b.keys = keyTable{}
	t.ids = b.ids.join()
	t.lowSizes = b.lowSizes.join()
	t.highSizes = b.highSizes.join()
	t.times, t.kinds = b.times.join(), b.kinds.join()
	return t
}

// column grows in chunks. One growing slice would leave several times its size
// behind as garbage.
type column[T any] struct {
	first  int
	closed [][]T
	open   []T
}

func (c *column[T]) add(x T) {
	if len(c.open) == cap(c.open) {
		c.grow()
	}
	c.open = append(c.open, x)
}

func (c *column[T]) addAll(xs []T) {
	for len(xs) > 0 {
		if len(c.open) == cap(c.open) {
			c.grow()
		}
		n := min(len(xs), cap(c.open)-len(c.open))
		c.open, xs = append(c.open, xs[:n]...), xs[n:]
	}
}

func (c *column[T]) grow() {
	const smallest, largest = 1 << 10, 1 << 20
	size := max(c.first, smallest)
	if c.open != nil {
		c.closed = append(c.closed, c.open)
		size = min(4*len(c.open), largest)
	}
	c.open = hugepage.Make[T](size)[:0]
}

func (c *column[T]) join() []T {
	const large = 1 << 25
	if c.closed == nil {
		return c.open
	}
	total := len(c.open)
	for _, chunk := range c.closed {
		total += len(chunk)
	}
	if total > large {
		// Hand back the key table and the last column's chunks before doubling this one.
		debug.FreeOSMemory()
	}
	all := hugepage.Make[T](total)[:0]
	for _, chunk := range c.closed {
		all = append(all, chunk...)
	}
	all = append(all, c.open...)
	*c = column[T]{}
	return all
}
