package render

import (
	"strconv"
	"strings"
	"testing"

	"github.com/olekukonko/tablewriter/pkg/twwidth"
)

func textAt(t *testing.T, width int, s Section) string {
	t.Helper()
	t.Setenv("COLUMNS", strconv.Itoa(width))
	var out strings.Builder
	if err := (&Document{Sections: []Section{s}}).Text(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestHeadersWrapBeforeAColumnIsLeftOut(t *testing.T) {
	s := Section{
		Header:   []string{"policy", "miss_ratio", "seconds"},
		Rows:     [][]string{{"lru", "0.5", "1.25"}},
		Optional: []string{"seconds"},
	}
	for width, want := range map[int]string{
		27: "policy  miss_ratio  seconds\n───────────────────────────\nlru            0.5     1.25\n",
		22: "policy  miss_  seconds\n        ratio\n──────────────────────\nlru       0.5     1.25\n",
		21: "policy  miss_ratio\n──────────────────\nlru            0.5\nA wider terminal, " +
			"or\n--format markdown,\nalso shows seconds.\n",
	} {
		if got := textAt(t, width, s); got != want {
			t.Errorf("in %d columns, got\n%s", width, got)
		}
	}
}

func TestWrappingFitsAndLosesNothing(t *testing.T) {
	s := Section{
		Title:  strings.Repeat("T", 100),
		Header: []string{"name", "share", "meaning"},
		Rows:   [][]string{{strings.Repeat("漢", 60), "12.5%", strings.Repeat("xyz ", 50)}},
		Notes:  []string{strings.Repeat("Q ", 90)},
	}
	for width := 20; width < 160; width++ {
		text := textAt(t, width, s)
		for line := range strings.SplitSeq(text, "\n") {
			if twwidth.Width(line) > width {
				t.Fatalf("%q is over %d columns", line, width)
			}
		}
		for piece, count := range map[string]int{"T": 100, "漢": 60, "12.5%": 1, "xyz": 50, "Q": 90} {
			if strings.Count(text, piece) != count {
				t.Fatalf("in %d columns, %q is not there %d times:\n%s", width, piece, count, text)
			}
		}
	}
}
