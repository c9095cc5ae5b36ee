package topology

import (
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// noLink holds what a matrix may have in place of a number.
var noLink = []string{"", "-", "x", "inf", "infinity", "nan", "na", "\u221e"}

// isMatrix reports whether rows are an adjacency or distance matrix. It may have a line
// of labels or of counts above it, and labels to its left.
func isMatrix(rows []textfile.Row, delimiter byte) bool {
	if len(rows) > textfile.MaxColumns {
		return false
	}
	var all [][]string
	for _, row := range rows {
		all = append(all, row.Fields())
	}
	if hasMatchingLabels(all) {
		return true
	}
	// Two nodes and the link between them come out the same either way.
	if len(all) == 2 && slices.Equal(slices.Concat(all...), []string{"0", "1", "1", "0"}) {
		return false
	}
	for _, labels := range []int{0, 1} {
		if squareOf(all, labels, delimiter).isMatrix() {
			return true
		}
		// Leaving out a row gives chance another try, so this takes more evidence.
		below := squareOf(all[1:], labels, delimiter)
		if below.isMatrix() && (below.startsEmpty() || len(below) > bareWidth) {
			return true
		}
	}
	return false
}

// hasMatchingLabels reports whether the first row ends with the first fields of the
// others. Numbers could match by chance, so they need a blank corner.
func hasMatchingLabels(all [][]string) bool {
	top := all[0]
	n := len(all) - 1
	if n < 2 || len(top) < n || len(top) > n+1 {
		return false
	}
	_, err := strconv.ParseFloat(top[len(top)-1], 64)
	if err == nil && top[0] != "" {
		return false
	}
	widest := 0
	for i, label := range top[len(top)-n:] {
		if all[i+1][0] != label {
			return false
		}
		widest = max(widest, len(all[i+1]))
	}
	return widest == n+1
}

// square holds the cells of a possible matrix. A cell without a number is "".
type square [][]string

// squareOf returns the rows without their first fields, or nil if those are no square of numbers.
func squareOf(rows [][]string, labels int, delimiter byte) square {
	var s square
	for _, fields := range rows {
		// A blank at the end of the diagonal is not among the fields.
		missing := len(rows) + labels - len(fields)
		if missing < 0 || missing > 1 {
			return nil
		}
		cells := make([]string, len(rows))
		for j, field := range fields[labels:] {
			number, err := textfile.Number([]byte(field), delimiter)
			if err == nil {
				cells[j] = strconv.FormatFloat(number, 'g', -1, 64)
			} else if !slices.Contains(noLink, strings.ToLower(field)) {
				return nil
			}
		}
		s = append(s, cells)
	}
	return s
}

// isMatrix looks for the patterns that links hardly ever form by chance. The smaller the
// square, the more it takes: "0 1" above "2 0" is two links.
func (s square) isMatrix() bool {
	if len(s) < 2 {
		return false
	}
	corner := s[0][0]
	symmetric := true
	evenDiagonal := true
	binary := true
	full := true
	for i, row := range s {
		evenDiagonal = evenDiagonal && row[i] == corner
		for j, cell := range row {
			symmetric = symmetric && cell == s[j][i]
			binary = binary && (cell == "0" || cell == "1")
			full = full && cell != ""
		}
	}
	if len(s) == 2 {
		return symmetric && evenDiagonal && s.startsEmpty()
	}
	return binary || evenDiagonal && (symmetric || corner == "0") || full && len(s) > bareWidth
}

// startsEmpty reports whether the first router has no link to itself.
func (s square) startsEmpty() bool { return s[0][0] == "0" || s[0][0] == "" }

// isAdjacencyList reports whether each row is a router and its neighbours, all of which
// name it in turn. With two neighbours, such a row would pass for a link and its cost.
func isAdjacencyList(rows []textfile.Row) bool {
	listed := map[string]bool{}
	lists := map[[2]string]bool{}
	for _, row := range rows {
		fields := row.Fields()
		if listed[fields[0]] {
			return false
		}
		listed[fields[0]] = true
		for _, neighbour := range fields[1:] {
			pair := [2]string{fields[0], neighbour}
			if neighbour == fields[0] || lists[pair] {
				return false
			}
			lists[pair] = true
		}
	}
	for pair := range lists {
		if !lists[[2]string{pair[1], pair[0]}] {
			return false
		}
	}
	return len(lists) > len(rows)
}
