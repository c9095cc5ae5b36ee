package curve

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/envkit/advice"
	"github.com/cachegym/cachegym/internal/files/render"
)

// rankedSizes returns those of each hit ratio, the smallest first.
func (r *Result) rankedSizes() [][]Size {
	ranked := slices.Collect(slices.Chunk(slices.Clone(r.Sizes), len(r.policies)))
	for _, sizes := range ranked {
		slices.SortStableFunc(sizes, func(a, b Size) int {
			return cmp.Or(cmp.Compare(a.group(), b.group()), cmp.Compare(a.order(), b.order()))
		})
	}
	return ranked
}

// group puts the bounds last, and before them what the server cannot be set to.
func (s Size) group() int {
	switch {
	case s.Bound:
		return 2
	case s.NotSettable:
		return 1
	}
	return 0
}

// order puts the policies that fall short last.
func (s Size) order() int64 {
	if s.Capacity == nil {
		return math.MaxInt64
	}
	return s.taken()
}

// taken is for a size that is reached.
func (s Size) taken() int64 { return *s.Capacity + s.Excess }

func (r *Result) goal(hitRatio float64) string {
	kind := strings.ReplaceAll(strings.Replace(r.Metric, "miss", "hit", 1), "_", " ")
	return "a " + kind + " of " + strconv.FormatFloat(hitRatio, 'f', -1, 64)
}

func isReached(s Size) bool { return s.Capacity != nil }

// sizeSection has no table if no size is enough.
func (r *Result) sizeSection(sizes []Size) render.Section {
	if !slices.ContainsFunc(sizes, isReached) {
		return render.Section{}
	}
	lruNeedsColumn := r.reference + " needs"
	s := render.Section{
		Title:  "The smallest cache for " + r.goal(sizes[0].HitRatio),
		Header: []string{"policy", r.Unit, "about", lruNeedsColumn, "note"},
	}
	for _, size := range sizes {
		s.Rows = append(s.Rows, r.sizeRow(size))
	}
	dropEmptyColumns(&s)
	if slices.Contains(s.Header, lruNeedsColumn) {
		meaning := "how large an LRU cache must be"
		if r.LRUPolicy != "" {
			meaning = "how much memory that policy must have"
		}
		s.Notes = []string{lruNeedsColumn + ": " + meaning + ", as a multiple of the row's size."}
	}
	return s
}

func dropEmptyColumns(s *render.Section) {
	for column := range slices.Backward(s.Header) {
		if slices.ContainsFunc(s.Rows, func(row []string) bool { return row[column] != "" }) {
			continue
		}
		s.Header = slices.Delete(s.Header, column, column+1)
		for i, row := range s.Rows {
			s.Rows[i] = slices.Delete(row, column, column+1)
		}
	}
}

func (r *Result) sizeRow(size Size) []string {
	if size.Capacity == nil {
		return []string{size.Policy, "", "", "", "no size reaches it"}
	}
	capacity := float64(*size.Capacity)
	var about, multiple string
	switch {
	case r.Unit == Bytes:
		about = render.Bytes(capacity)
	case r.meanSize > 0:
		about = render.Bytes(capacity * r.meanSize)
	}
	if size.LRUCapacityRatio > 0 && len(r.policies) > 1 {
		multiple = fmt.Sprintf("%.2fx", size.LRUCapacityRatio)
	}
	var marks []string
	if size.Pretrained {
		marks = append(marks, "pretrained")
	}
	if size.Excess > 0 {
		marks = append(marks, "takes "+render.Bytes(float64(size.taken())))
	}
	if size.NotSettable {
		marks = slices.Insert(marks, 0, advice.NotSettable)
	}
	switch {
	case size.Bound:
		marks = append(marks, "bound")
	case size.Estimated:
		marks = append(marks, "from samples")
	}
	return []string{size.Policy, render.Count(capacity), about, multiple, strings.Join(marks, ", ")}
}

// answer sums up the ranked sizes of one hit ratio.
func (r *Result) answer(sizes []Size) string {
	best := sizes[0]
	goal := r.goal(best.HitRatio)
	if !isReached(best) && r.hasUnsettable() {
		return fmt.Sprintf("No size reaches %s with what %s can be set to here. The most that the log allows is %v.",
			goal, r.Server, r.bestHitRatioRounded())
	}
	if !isReached(best) {
		return fmt.Sprintf("No size reaches %s with these policies. The most that the log allows them is %v.",
			goal, r.bestHitRatioRounded())
	}
	var leaders []string
	for _, size := range sizes {
		if size.group() == best.group() && size.order() == best.order() && size.Excess == best.Excess {
			leaders = append(leaders, r.markedName(size.Policy))
		}
	}
	needs := "needs the least:"
	switch {
	case len(sizes) == 1:
		needs = "needs"
	case len(leaders) > 1:
		needs = "each need"
	}
	if r.hasUnsettable() {
		goal += ", of what " + r.Server + " can be set to"
	}
	text := fmt.Sprintf("For %s, %s %s %s.", goal, render.Listed(leaders), needs, r.inWords(*best.Capacity))
	if advice.TakesMore(best.taken(), *best.Capacity) {
		text += " With what it takes past that limit, it is " + render.Bytes(float64(best.taken())) + "."
	}
	return text + r.lruNeeds(best.LRUCapacityRatio)
}

// bestHitRatioRounded is rounded down, so that asking for it succeeds.
func (r *Result) bestHitRatioRounded() float64 {
	const decimals = 1e4
	return math.Floor(r.bestHitRatio*decimals+roundingError) / decimals
}
