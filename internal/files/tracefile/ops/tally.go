package ops

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// Count counts the requests with one spelling of an operation, and one action.
type Count struct {
	word     string
	Action   Action
	Requests int64
}

// Tally counts a log's operations.
type Tally struct {
	counts []*Count
	// rare lumps together the words that come after mostOperationWords others.
	rare map[Action]*Count
}

// mostOperationWords bounds the search for each row, in a log whose noise has a new method on every line.
const mostOperationWords = 64

// Find returns the count of a word, whose action follows from the word itself.
func (t *Tally) Find(word []byte, columnName string) *Count {
	for _, count := range t.counts {
		if count.word == string(word) {
			return count
		}
	}
	return t.add(word, classify(string(word), columnName))
}

// FindAs is Find for a format that knows the action.
func (t *Tally) FindAs(word []byte, a Action) *Count {
	for _, count := range t.counts {
		if count.word == string(word) && count.Action == a {
			return count
		}
	}
	return t.add(word, a)
}

func (t *Tally) add(word []byte, a Action) *Count {
	if len(t.counts) < mostOperationWords {
		count := &Count{word: string(word), Action: a}
		t.counts = append(t.counts, count)
		return count
	}
	if t.rare == nil {
		t.rare = map[Action]*Count{}
	}
	if t.rare[a] == nil {
		t.rare[a] = &Count{Action: a}
	}
	return t.rare[a]
}

// ByWord returns the counts of some classes, one for each word, the commonest first.
func (t *Tally) ByWord(classes []Kind) []Count {
	var counts []Count
	for _, count := range t.counts {
		same := slices.IndexFunc(counts, func(c Count) bool { return c.word == count.word })
		switch {
		case count.Requests == 0 || !slices.Contains(classes, count.Action.Class()):
		case same >= 0:
			counts[same].Requests += count.Requests
		default:
			counts = append(counts, *count)
		}
	}
	slices.SortStableFunc(counts, func(a, b Count) int { return cmp.Compare(b.Requests, a.Requests) })
	return counts
}

var plainWord = regexp.MustCompile(`^[a-zA-Z][\w.-]{0,40}$`)

// List spells the counts of some classes of action, and returns their total.
func (t *Tally) List(classes ...Kind) (text string, total int64) {
	const mostListed = 8
	var parts []string
	var unlisted int64
	for a, count := range t.rare {
		if slices.Contains(classes, a.Class()) {
			unlisted += count.Requests
		}
	}
	for _, count := range t.ByWord(classes) {
		if len(parts) == mostListed {
			unlisted += count.Requests
			continue
		}
		word := count.word
		if !plainWord.MatchString(word) {
			word = strconv.Quote(textfile.Excerpt([]byte(word)))
		}
		parts = append(parts, fmt.Sprint(count.Requests, " ", word))
		total += count.Requests
	}
	if unlisted > 0 {
		parts = append(parts, fmt.Sprint(unlisted, " others"))
	}
	return strings.Join(parts, ", "), total + unlisted
}
