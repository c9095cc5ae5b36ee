package trace

import "math"

// batch holds the columns of some requests whose keys are numbers. All three have the same length, of at most
// keyBatch. A column that the format lacks is left alone.
type batch struct {
	keys  []uint64
	sizes []uint32
	times []float64
}

func newBatch(length int) batch {
	return batch{make([]uint64, length), make([]uint32, length), make([]float64, length)}
}

func (c batch) first(n int) batch { return batch{c.keys[:n], c.sizes[:n], c.times[:n]} }

// addBatch is add for each request of a batch. Where it can, it takes a column at a time, which is several times
// faster.
func (b *builder) addBatch(c batch) error {
	count := len(c.keys)
	mayEnd := count >= b.room-b.count || b.bytes > math.MaxInt64-int64(count)*math.MaxUint32
	if mayEnd || b.hasExtras || b.sampleBelow != 0 || b.highSizes.open != nil {
		return b.addEach(c)
	}
	if b.sized {
		bytes, hasEmpty := sumSizes(c.sizes)
		if hasEmpty && !b.KeepEmpty {
			return b.addEach(c)
		}
		b.bytes += bytes
		allOne := bytes == int64(count) && !hasEmpty
		if !allOne || b.lowSizes.open != nil {
			b.lowSizes.catchUp(b.count, 1)
			b.lowSizes.addAll(c.sizes)
		}
	}
	if b.timed {
		b.order.noteAll(c.times, b.count)
	}
	b.flush()
	b.addNumbers(c.keys)
	b.count += count
	return b.countRows(count)
}

func (b *builder) addEach(c batch) error {
	var r request
	for i, key := range c.keys {
		r.number = key
		r.size = int64(c.sizes[i])
		r.time = c.times[i]
		if err := b.add(&r); err != nil {
			return err
		}
	}
	return nil
}

func sumSizes(sizes []uint32) (bytes int64, hasEmpty bool) {
	// Only 0 turns negative when 1 is taken from it.
	var signs int64
	for _, size := range sizes {
		bytes += int64(size)
		signs |= int64(size) - 1
	}
	return bytes, signs < 0
}
