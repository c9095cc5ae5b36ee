package results

import (
	"cmp"
	"math"
	"strconv"
	"strings"
)

const (
	plainLRU      = "lru"
	lruNeedsBlank = "It is blank if no size is enough, or if that is not known."
)

// lruPolicy names the LRU that capacities are matched with. A server's own stands for it where that ran.
func (b *Board) lruPolicy() string {
	if b.server() != "" {
		return b.Scoring.Reference
	}
	return plainLRU
}

func (b *Board) lruNeedsColumn() string { return b.lruPolicy() + " needs" }

func (b *Board) lruNeedsMeaning() string {
	if b.server() != "" {
		return "how much memory " + b.lruPolicy() + " must have to score as well, as a multiple of this capacity"
	}
	return "how large an LRU cache must be to score as well, as a multiple of this capacity"
}

// capacityInWords is empty unless one of the board's runs spells its capacity out.
func (b *Board) capacityInWords() string {
	for _, row := range b.Rows {
		for i := range row.Runs {
			if words := row.Runs[i].CapacityInWords; words != "" {
				return words
			}
		}
	}
	return ""
}

// heading is the title, with the capacity spelt out.
func (b *Board) heading() string {
	words := b.capacityInWords()
	if words == "" {
		return b.title()
	}
	typed, wasTyped := b.Scenario["capacity"]
	if !wasTyped {
		return b.title() + " (" + words + ")"
	}
	setting := " capacity=" + typed
	return strings.Replace(b.title(), setting, setting+" ("+words+")", 1)
}

// lruCapacityRatio is the mean over the seeds, or NaN unless each of them has one.
func (b *Board) lruCapacityRatio(r *Row) float64 {
	total := 0.0
	for i := range r.Runs {
		if r.Runs[i].LRUCapacityRatio <= 0 || cmp.Or(r.Runs[i].LRUPolicy, plainLRU) != b.lruPolicy() {
			return math.NaN()
		}
		total += r.Runs[i].LRUCapacityRatio
	}
	return total / float64(len(r.Runs))
}

func (b *Board) lruNeedsText(r *Row) string {
	// A server may hold much in the least memory that it takes, so a smaller ratio tells only of that least.
	const leastOfServer = 0.01
	ratio := b.lruCapacityRatio(r)
	if b.server() != "" && ratio < leastOfServer {
		return "<" + multipleText(leastOfServer)
	}
	return orBlank(ratio, multipleText)
}

// multipleText writes a ratio as 0.004x, 1.84x, 12.3x or 120x.
func multipleText(ratio float64) string {
	decimals := 2
	switch {
	case ratio >= 100:
		decimals = 0
	case ratio >= 10:
		decimals = 1
	case ratio < 0.01:
		decimals = int(math.Ceil(-math.Log10(ratio)))
	}
	return strconv.FormatFloat(ratio, 'f', decimals, 64) + "x"
}

func (b *Board) explainLRUNeeds() string {
	text := b.lruNeedsColumn() + ": " + b.lruNeedsMeaning() + "."
	for i := range b.Rows {
		if b.lruNeedsText(&b.Rows[i]) == "" {
			return text + " " + lruNeedsBlank
		}
	}
	return text
}
