// Package hazard counts how soon objects have been coming back, by their class and their age.
//
// The hazard of a class at an age is the returns that came at that age, over the time that objects
// spent waiting there. A history reports both to a [Table]. The table counts every request, so it
// follows a change in the workload long before a network could.
package hazard

import (
	"gonum.org/v1/gonum/blas/gonum"

	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// A Class is a column of the table. An object may be in several, one for each way of sorting objects.
type Class = uint8

// The table has two memories. One follows a change of phase quickly, and the other has less noise.
const (
	Recent = iota
	Lasting
	Memories
)

// priorWait is the time that one return takes when there is no evidence, in widths of its age
// bin. That is about seven times the age, so an unknown object is not worth much.
const priorWait = 24

// Shape describes a table.
type Shape struct {
	// Classes counts the columns. Every object is in exactly one of the first Main.
	Classes, Main int
	// Widths holds the length of each age bin, in the measure that waits are counted in.
	Widths []float32
	// HalfLives are the times, in units, in which each memory forgets half of its counts.
	HalfLives [Memories]float32
}

// Table holds the counts. What it answers changes only at a [Table.Refresh]. Call Reset first.
type Table struct {
	shape Shape
	// bins is the number of age bins in use.
	bins int
	// fresh has the counts since the last refresh.
	fresh    counts
	memories [Memories]counts
	// pooled holds the hazard at each age over all objects, and meanWaits its inverse.
	pooled, meanWaits [Memories][]float32
}

// counts has a row of classes for every age bin, in each slice.
type counts struct{ returns, waited []float32 }

func newCounts(cells int) counts {
	return counts{returns: make([]float32, cells), waited: make([]float32, cells)}
}

// empty leaves tiny counts in the first cells, which keep those that decay from becoming denormal.
func (c *counts) empty(cells int) {
	returns := c.returns[:cells]
	returns[0] = traffic.Tiny
	for filled := 1; filled < cells; filled *= 2 {
		copy(returns[filled:], returns[:filled])
	}
	copy(c.waited, returns)
}

// absorb keeps a share of the old counts in the first cells, and adds the fresh ones.
func (c *counts) absorb(fresh *counts, cells int, kept float32) {
	AddScaled(c.returns, c.returns[:cells], kept-1)
	AddScaled(c.returns, fresh.returns[:cells], 1)
	AddScaled(c.waited, c.waited[:cells], kept-1)
	AddScaled(c.waited, fresh.waited[:cells], 1)
}

// AddScaled adds factor times x to the start of sums.
func AddScaled(sums, x []float32, factor float32) {
	gonum.Implementation{}.Saxpy(len(x), factor, x, 1, sums, 1)
}

// NewTable returns a table of a shape.
func NewTable(shape Shape) Table {
	bins := len(shape.Widths)
	t := Table{shape: shape, fresh: newCounts(bins * shape.Classes)}
	for memory := range Memories {
		t.memories[memory] = newCounts(bins * shape.Classes)
		t.pooled[memory] = make([]float32, bins)
		t.meanWaits[memory] = make([]float32, bins)
	}
	return t
}

// Reset forgets every count.
func (t *Table) Reset() {
	t.bins = 0
	t.fresh.empty(len(t.fresh.returns))
	for memory := range Memories {
		t.memories[memory].empty(len(t.fresh.returns))
	}
}

// Bins returns the number of age bins in use, which is how many values each answer has.
func (t *Table) Bins() int { return t.bins }

// CountReturn counts the request for an object of some classes, at an age in some bin.
func (t *Table) CountReturn(classes []Class, bin int) {
	row := t.fresh.returns[bin*t.shape.Classes:]
	for _, class := range classes {
		row[class]++
	}
}

// CountReturns counts some returns in one class. They need not be a whole number.
func (t *Table) CountReturns(class Class, bin int, returns float32) {
	t.fresh.returns[bin*t.shape.Classes+int(class)] += returns
}

// CountWait counts the time that the objects of a class have together waited in a bin.
func (t *Table) CountWait(class Class, bin int, time float32) {
	t.fresh.waited[bin*t.shape.Classes+int(class)] += time
}

// CountWaits takes the number of objects in each class that have waited in a bin for some time.
func (t *Table) CountWaits(objects []float32, bin int, time float32) {
	AddScaled(t.fresh.waited[bin*t.shape.Classes:], objects, time)
}

// Refresh folds the counts of the last few units into the memories. From now on at least so many
// age bins are in use. The others cost no time.
func (t *Table) Refresh(units float32, bins int) {
	t.bins = max(t.bins, bins)
	cells := t.bins * t.shape.Classes
	for memory := range Memories {
		c := &t.memories[memory]
		c.absorb(&t.fresh, cells, fastmath.Exp2(-units/t.shape.HalfLives[memory]))
		for bin, width := range t.shape.Widths[:t.bins] {
			returns, waited := t.sumsOfMain(c, bin)
			returns++
			waited += priorWait * width
			t.meanWaits[memory][bin] = waited / returns
			t.pooled[memory][bin] = returns / waited
		}
	}
	t.fresh.empty(cells)
}

// sumsOfMain adds up the main classes in a bin. No count is negative.
func (t *Table) sumsOfMain(c *counts, bin int) (returns, waited float32) {
	start := bin * t.shape.Classes
	waits := c.waited[start:][:t.shape.Main]
	for class, count := range c.returns[start:][:len(waits)] {
		returns += count
		waited += waits[class]
	}
	return returns, waited
}

// Pooled returns the hazard at each age over all objects. It must not be modified.
func (t *Table) Pooled(memory int) []float32 { return t.pooled[memory][:t.bins] }

// Hazards writes the hazard of a class at each age. The prior is one return, after the mean wait of all objects.
func (t *Table) Hazards(memory int, class Class, hazards []float32) {
	c := &t.memories[memory]
	for bin, meanWait := range t.meanWaits[memory][:t.bins] {
		cell := bin*t.shape.Classes + int(class)
		hazards[bin] = (c.returns[cell] + 1) / (c.waited[cell] + meanWait)
	}
}

// Evidence writes, as a feature, the number of cases behind a class's lasting hazard at each age. They are the
// returns that were seen, and those that the mean wait would have given. Each later bin counts half as much as
// the one before.
func (t *Table) Evidence(class Class, evidence []float32) {
	c := &t.memories[Lasting]
	var cases float32
	for bin := t.bins - 1; bin >= 0; bin-- {
		cell := bin*t.shape.Classes + int(class)
		cases = cases/2 + c.returns[cell] + c.waited[cell]/t.meanWaits[Lasting][bin]
		evidence[bin] = traffic.ScaledLog(1+cases) / 2
	}
}
