package builder

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"unsafe"

	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
)

// This file tells a watcher what memory the reading needs, and refuses a trace that would be too large. A small file
// that stands for too many requests is refused before memory is spent on them.

const (
	// ManyRequests for one written key suggest that the file may be such a one. So do manyPerByte for each byte of it,
	// which is far more than real traces compress to.
	ManyRequests = 1024
	manyPerByte  = 64
	// harmlessRequests take too little memory to be worth a look ahead.
	harmlessRequests = 1 << 21
)

var errTooLong = fmt.Errorf("the trace is over the limit of %d requests; "+
	"read its start with --limit, or a share of its keys with --sample", MaxRequests)

// LengthCheck counts a trace's requests ahead of the reading, at most once.
type LengthCheck struct {
	// reread gives a builder the input again, or its start if it is a stream. It is nil once that is done.
	reread func(*Builder) error
	// fileBytes is 0 for a stream.
	fileBytes int64
	IsReady   bool
	// OnlyCounts marks the builder that does the counting.
	OnlyCounts bool
}

// SetReread says how to read the input again. fileBytes is 0 for a stream.
func (b *Builder) SetReread(reread func(*Builder) error, fileBytes int64) {
	b.Length = LengthCheck{reread: reread, fileBytes: fileBytes, IsReady: true}
}

// CheckRows is checkLength for a format that knows how many rows it has.
func (b *Builder) CheckRows(rows int64) error {
	if b.ShapesRows() {
		return nil
	}
	return b.checkLength(rows)
}

// checkLength refuses a file of so many requests, unless the options leave few enough.
func (b *Builder) checkLength(requests int64) error {
	kept := float64(requests)
	if b.sampleBelow != 0 {
		kept *= b.Sample
	}
	if kept > MaxRequests && !b.isLimited() {
		return errTooLong
	}
	return nil
}

func (b *Builder) isLimited() bool { return 0 < b.Limit && b.Limit <= MaxRequests }

// CountAhead is told how many requests the next key stands for. It counts them all if the file expands greatly.
func (b *Builder) CountAhead(keyRequests int64) error {
	c := &b.Length
	soFar := int64(b.Count) + keyRequests
	expands := keyRequests >= ManyRequests || c.fileBytes > 0 && soFar/c.fileBytes >= manyPerByte
	if !expands || soFar < harmlessRequests || c.reread == nil || b.isLimited() {
		return nil
	}
	reread := c.reread
	c.reread = nil
	counter := b.newCounter()
	err := reread(counter)
	if errors.Is(err, errTooLong) {
		return err
	}
	// Any other error is left to the reading proper.
	return b.checkLength(int64(counter.Reading.SampledFrom))
}

// newCounter returns a builder with the same options, which samples no key and so stores nothing.
func (b *Builder) newCounter() *Builder {
	counter := New(b.Options, b.Purpose)
	_ = counter.ParseOptions() // They have been checked.
	counter.sampleBelow = 1
	counter.Length = LengthCheck{IsReady: true, OnlyCounts: true}
	counter.Watch = func(int64) error {
		if err := b.checkLength(int64(counter.Reading.SampledFrom)); err != nil {
			return err
		}
		return b.ReportMemory()
	}
	return counter
}

const (
	// rowsPerReport keeps the reports to a watcher cheap, and a few milliseconds apart.
	rowsPerReport = 1 << 14
	// bytesPerLayer is the window of a usual decompressor.
	bytesPerLayer = 8 << 20
)

// CountRow tells the watcher, if there is one, how much memory the reading needs by now.
func (b *Builder) CountRow() error {
	b.RowsSeen++
	if b.RowsSeen%rowsPerReport != 0 {
		return nil
	}
	return b.ReportMemory()
}

// countRows is CountRow for up to rowsPerReport rows.
func (b *Builder) countRows(n int) error {
	b.RowsSeen += uint(n)
	if b.RowsSeen%rowsPerReport >= uint(n) {
		return nil
	}
	return b.ReportMemory()
}

// ReportMemory tells the watcher, and returns an error if the reading must end.
func (b *Builder) ReportMemory() error {
	if err := b.CountAhead(0); err != nil {
		return err
	}
	columns := b.ids.peak() + b.lowSizes.peak() + b.highSizes.peak() + b.times.peak() + b.kinds.peak()
	columns += b.operationOf.peak() + b.ttls.peak() + b.sizeStates.peak() + b.prompts.peak()
	columns += b.costs.peak() + b.marks.peak() + b.keyBytes.peak() + b.connections.peak() + b.databases.peak()
	if b.Fills.Kind != NoFills {
		columns += requests.FoldingBytes * int64(b.Count)
	}
	keys := b.keys.peak(b.KeepKeys)
	// A table of keys grows by making one of twice its size.
	if err := b.checkMemory(columns + 3*keys); err != nil || b.Watch == nil {
		return err
	}
	return b.Watch(columns + keys + bytesPerLayer*int64(len(b.Reading.Layers)))
}

func sizeOf[T any](table []T) int64 { return int64(len(table)) * int64(unsafe.Sizeof(*new(T))) }

// peak counts the copy that joining the chunks will make.
func (c *chunked[T]) peak() int64 {
	total := sizeOf(c.open)
	if c.closed == nil {
		return total
	}
	for _, chunk := range c.closed {
		total += sizeOf(chunk)
	}
	return 2 * total
}

// peak counts the keys' strings, if they are to be spelt out.
func (k *keyTable) peak(spelt bool) int64 {
	total := sizeOf(k.small) + sizeOf(k.numbers) + sizeOf(k.texts) + sizeOf(k.textEnds) + sizeOf(k.textIDs)
	total += sizeOf(k.arena)
	if spelt {
		total += int64(k.count)*int64(unsafe.Sizeof("")) + sizeOf(k.arena)
	}
	return total
}

// MemoryOf returns the bytes that a finished trace holds.
func MemoryOf(t *requests.List) int64 {
	total := sizeOf(t.IDs) + sizeOf(t.LowSizes) + sizeOf(t.HighSizes) + sizeOf(t.Times) + sizeOf(t.Kinds)
	total += sizeOf(t.Keys) + sizeOf(t.Operations) + sizeOf(t.TTLs) + sizeOf(t.Costs) + sizeOf(t.Marks)
	total += sizeOf(t.KeyBytes) + sizeOf(t.Databases)
	for _, key := range t.Keys {
		total += int64(len(key))
	}
	if p := t.Prompts; p != nil {
		total += sizeOf(p.Parents) + sizeOf(p.InputTokens) + sizeOf(p.Times) + sizeOf(p.OutputTokens)
		total += sizeOf(p.Turns) + sizeOf(p.Finishes) + sizeOf(p.Types)
	}
	return total
}

// machineMemory returns the bytes that this machine or its container has, or 0 on a system that does not say.
var machineMemory = sync.OnceValue(func() int64 {
	const bytesPerKiB = 1024
	var total, limit int64
	// A file that is absent, or that says "max", leaves its number at 0.
	meminfo, _ := os.ReadFile("/proc/meminfo")
	_, _ = fmt.Sscanf(string(meminfo), "MemTotal: %d", &total)
	cgroup, _ := os.ReadFile("/sys/fs/cgroup/memory.max")
	_, _ = fmt.Sscan(string(cgroup), &limit)
	if limit > 0 {
		return min(limit, total*bytesPerKiB)
	}
	return total * bytesPerKiB
})

// checkMemory ends a reading that would otherwise be killed.
func (b *Builder) checkMemory(needed int64) error {
	if b.Count < harmlessRequests && b.prompts == nil || machineMemory() == 0 || needed <= machineMemory() {
		return nil
	}
	remedy := "read its start with --limit"
	if b.prompts == nil {
		remedy += ", or a share of its keys with --sample"
	}
	return fmt.Errorf("after %d requests, the trace would outgrow this machine's %d MiB of memory; %s",
		b.Count, machineMemory()>>20, remedy)
}
