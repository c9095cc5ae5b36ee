package builder

import (
	"fmt"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
)

// Only the whole trace shows whether a blank cost is a fault. Until then each blank is held as minus its number among
// the rows of all files, so that an error can name its place.

// CostColumn describes the costs of a file, or of its rows under one header.
type CostColumn struct {
	Name string
	// Unit is what the rows are counted in, as in "line".
	Unit string
	// TimesHits reports a figure that is known to be the time taken to answer, for a hit too.
	TimesHits bool

	file string
	// firstBlank is the number that a blank in row 0 would have.
	firstBlank int
}

// UseCosts says where the costs of the next requests come from.
func (b *Builder) UseCosts(c CostColumn) {
	c.file = b.FileName
	c.firstBlank = b.lastBlank + 1
	b.lastBlank = c.firstBlank
	b.costColumns = append(b.costColumns, c)
	b.HasExtras = true
}

// BlankCost returns what stands for a blank in a row of the present file.
func (b *Builder) BlankCost(row int) float64 {
	b.lastBlank = b.costColumns[len(b.costColumns)-1].firstBlank + row
	return -float64(b.lastBlank)
}

// missingCost handles a blank that nothing can fill as a bad row.
func (b *Builder) missingCost(blank float64) error {
	number := int(-blank)
	var column CostColumn
	for _, c := range b.costColumns {
		if c.firstBlank <= number {
			column = c
		}
	}
	cause := fmt.Errorf("the cost in column %s is missing, and no earlier row has one for its object "+
		"(--where can leave such rows out)", column.Name)
	err := b.BadRow(column.Unit, number-column.firstBlank, cause)
	if err != nil && column.file != "" {
		return fmt.Errorf("%s: %w", column.file, err)
	}
	return err
}

// fillCosts gives each request a cost, or says which has none.
func (b *Builder) fillCosts(t *requests.List) error {
	if t.Costs == nil {
		return nil
	}
	name := b.costColumns[0].Name
	if b.costColumns[0].TimesHits || t.HitsCostLess() {
		if hits := t.BlankCostsOfHits(); hits > 0 {
			b.Remark("for %d hits, %s is not what a miss costs, so they have the cost of their object's last miss",
				hits, name)
		}
	}
	median, hasCosts := t.MedianCost()
	t.CopyCosts()
	guesses := 0
	for i, cost := range t.Costs {
		if cost >= 0 {
			continue
		}
		t.Costs[i] = median
		switch {
		case t.Operation(i) != ops.Read:
		case t.Mark(i).Has(requests.LoggedHit):
			guesses++
		default:
			if err := b.missingCost(cost); err != nil {
				return err
			}
			t.LeaveOut(i)
		}
	}
	if !hasCosts {
		return fmt.Errorf("no miss has a cost in column %s; name another with --columns cost=NAME", name)
	}
	if guesses > 0 {
		b.Warn("%d hits are for objects that have a cost in no row; they were given the median, %.6g", guesses, median)
	}
	t.DropLeftOut()
	return nil
}
