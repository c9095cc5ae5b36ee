package trace

import "unsafe"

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
	if b.watch == nil {
		return nil
	}
	columns := b.ids.peak() + b.lowSizes.peak() + b.highSizes.peak() + b.times.peak() + b.kinds.peak()
	columns += b.operationOf.peak() + b.ttls.peak()
	return b.watch(columns + b.keys.peak(b.KeepKeys) + bytesPerLayer*int64(len(b.reading.Layers)))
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
