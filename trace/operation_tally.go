package trace

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// operationCount counts the requests with one spelling of an operation, and one action.
type operationCount struct {
	word     string
	action   action
	requests int64
}

// operationTally counts a log's operations.
type operationTally struct {
	counts []*operationCount
	// rare lumps together the words that come after mostOperationWords others.
	rare map[action]*operationCount
}

// mostOperationWords bounds the search for each row, in a log whose noise has a new method on every line.
const mostOperationWords = 64

// find returns the count of a word, whose action follows from the word itself.
func (t *operationTally) find(word []byte, columnName string) *operationCount {
	for _, count := range t.counts {
		if count.word == string(word) {
			return count
		}
	}
	return t.add(word, classify(string(word), columnName))
}

// findAs is find for a format that knows the action.
func (t *operationTally) findAs(word []byte, a action) *operationCount {
	for _, count := range t.counts {
		if count.word == string(word) && count.action == a {
			return count
		}
	}
	return t.add(word, a)
}

func (t *operationTally) add(word []byte, a action) *operationCount {
	if len(t.counts) < mostOperationWords {
		count := &operationCount{word: string(word), action: a}
		t.counts = append(t.counts, count)
		return count
	}
	if t.rare == nil {
		t.rare = map[action]*operationCount{}
	}
	if t.rare[a] == nil {
		t.rare[a] = &operationCount{action: a}
	}
	return t.rare[a]
}

// byWord returns the counts of some classes, one for each word, the commonest first.
func (t *operationTally) byWord(classes []Operation) []operationCount {
	var counts []operationCount
	for _, count := range t.counts {
		same := slices.IndexFunc(counts, func(c operationCount) bool { return c.word == count.word })
		switch {
		case count.requests == 0 || !slices.Contains(classes, count.action.class()):
		case same >= 0:
			counts[same].requests += count.requests
		default:
			counts = append(counts, *count)
		}
	}
	slices.SortStableFunc(counts, func(a, b operationCount) int { return cmp.Compare(b.requests, a.requests) })
	return counts
}

var plainWord = regexp.MustCompile(`^[a-zA-Z][\w.-]{0,40}$`)

// list spells the counts of some classes of action, and returns their total.
func (t *operationTally) list(classes ...Operation) (text string, total int64) {
	const mostListed = 8
	var parts []string
	var unlisted int64
	for a, count := range t.rare {
		if slices.Contains(classes, a.class()) {
			unlisted += count.requests
		}
	}
	for _, count := range t.byWord(classes) {
		if len(parts) == mostListed {
			unlisted += count.requests
			continue
		}
		word := count.word
		if !plainWord.MatchString(word) {
			word = strconv.Quote(textfile.Excerpt([]byte(word)))
		}
		parts = append(parts, fmt.Sprint(count.requests, " ", word))
		total += count.requests
	}
	if unlisted > 0 {
		parts = append(parts, fmt.Sprint(unlisted, " others"))
	}
	return strings.Join(parts, ", "), total + unlisted
}

// sayOperations tells what became of the operations that are not reads.
func (b *builder) sayOperations() {
	t := &b.operations
	all, total := t.list(OpRead, OpWrite, OpDelete, opExpire, opOther)
	changes, changed := t.list(OpWrite, OpDelete, opExpire)
	others, unknown := t.list(opOther)
	switch {
	case b.Operations == allAsRequests:
		// One code in every row says nothing, whatever it means.
		if changed > 0 || unknown > 0 && (unknown < total || len(t.byWord([]Operation{opOther})) > 1) {
			b.warn("every operation counts as a request, and not all are reads (%s); pass --operations reads "+
				"to keep only the reads, or --operations apply to play writes and deletes too", all)
		}
		return
	case b.Operations == applyAll:
		b.sayApplied()
	case changed > 0:
		b.remark("left out %s", changes)
		if b.readsTTLs() && b.shortestTTL != forever {
			b.warn("the TTLs that writes set are left out with them; pass --operations apply")
		}
	}
	if unknown > 0 {
		b.warn("left out the operations that are not known as a read, a write or a delete (%s); "+
			"if some are reads, choose all the reads with --where and leave out --operations", others)
	}
}

func (b *builder) sayApplied() {
	classes := []Operation{OpWrite, OpDelete}
	if b.readsTTLs() {
		classes = append(classes, opExpire)
	} else if expiries, count := b.operations.list(opExpire); count > 0 {
		b.remark("left out %s", expiries)
	}
	if changes, changed := b.operations.list(classes...); changed > 0 {
		b.remark("%s are applied and not scored", changes)
	}
}
