package builder

import (
	"math"
)

// Batch holds the columns of some requests whose keys are numbers. All three have the same length, of at most
// KeyBatch. A column that the format lacks is left alone.
type Batch struct {
	Keys  []uint64
	Sizes []uint32
	Times []float64
}

func NewBatch(length int) Batch {
	return Batch{make([]uint64, length), make([]uint32, length), make([]float64, length)}
}

func (c Batch) First(n int) Batch { return Batch{c.Keys[:n], c.Sizes[:n], c.Times[:n]} }

// AddBatch is Add for each request of a batch. Where it can, it takes a column at a time, which is several times
// faster.
func (b *Builder) AddBatch(c Batch) error {
	count := len(c.Keys)
	mayEnd := count >= b.room-b.Count || b.bytes > math.MaxInt64-int64(count)*math.MaxUint32
	if mayEnd || b.HasExtras || b.sampleBelow != 0 || b.highSizes.open != nil {
		return b.addEach(c)
	}
	if b.Sized {
		bytes, hasEmpty := sumSizes(c.Sizes)
		if hasEmpty && !b.KeepEmpty {
			return b.addEach(c)
		}
		b.bytes += bytes
		allOne := bytes == int64(count) && !hasEmpty
		if !allOne || b.lowSizes.open != nil {
			b.lowSizes.catchUp(b.Count, 1)
			b.lowSizes.addAll(c.Sizes)
		}
	}
	if b.Timed {
		b.Order.noteAll(c.Times, b.Count)
	}
	b.flush()
	b.addNumbers(c.Keys)
	b.Count += count
	return b.countRows(count)
}

func (b *Builder) addEach(c Batch) error {
	var r Request
	for i, key := range c.Keys {
		r.Number = key
		r.Size = int64(c.Sizes[i])
		r.Time = c.Times[i]
		if err := b.Add(&r); err != nil {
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
