package trace

import (
	"fmt"
	"os"
	"sync"
	"unsafe"
)

const (
	// rowsPerReport keeps the reports to a watcher cheap, and a few milliseconds apart.
	rowsPerReport = 1 << 14
	// bytesPerLayer is the window of a usual decompressor.
	bytesPerLayer = 8 << 20
)

// countRow tells the watcher, if there is one, how much memory the reading needs by now.
func (b *builder) countRow() error {
	b.rowsSeen++
	if b.rowsSeen%rowsPerReport != 0 {
		return nil
	}
	return b.report()
}

// countRows is countRow for up to rowsPerReport rows.
func (b *builder) countRows(n int) error {
	b.rowsSeen += uint(n)
	if b.rowsSeen%rowsPerReport >= uint(n) {
		return nil
	}
	return b.report()
}

func (b *builder) report() error {
	if err := b.foresee(0); err != nil {
		return err
	}
	columns := b.ids.peak() + b.lowSizes.peak() + b.highSizes.peak() + b.times.peak() + b.kinds.peak()
	columns += b.operationOf.peak() + b.ttls.peak() + b.sizeStates.peak()
	keys := b.keys.peak(b.KeepKeys)
	// A table of keys grows by making one of twice its size.
	if err := b.checkMemory(columns + 3*keys); err != nil || b.watch == nil {
		return err
	}
	return b.watch(columns + keys + bytesPerLayer*int64(len(b.reading.Layers)))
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

// memory returns the bytes that a finished trace holds.
func (t *Trace) memory() int64 {
	total := sizeOf(t.ids) + sizeOf(t.lowSizes) + sizeOf(t.highSizes) + sizeOf(t.times) + sizeOf(t.kinds)
	total += sizeOf(t.keys) + sizeOf(t.operations) + sizeOf(t.ttls)
	for _, key := range t.keys {
		total += int64(len(key))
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
func (b *builder) checkMemory(needed int64) error {
	if b.count < harmlessRequests || machineMemory() == 0 || needed <= machineMemory() {
		return nil
	}
	return fmt.Errorf("after %d requests, the trace would outgrow this machine's %d MiB of memory; "+
		"read its start with --limit, or a share of its keys with --sample", b.count, machineMemory()>>20)
}
