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

// Operation is what a request does to its object.
type Operation uint8

// The operations. A trace has only reads unless it was read with Options.Operations set to "apply".
const (
	OpRead Operation = iota
	OpWrite
	OpDelete
	// opOther is one that is none of those, or that we do not know. No trace holds it.
	opOther
)

// The values of Options.Operations.
const (
	allAsRequests = "requests"
	onlyReads     = "reads"
	applyAll      = "apply"
)

// operationWords are those of HTTP, memcached, Redis, file systems and disks, in lower case.
var operationWords = func() map[string]Operation {
	words := map[string]Operation{}
	for operation, list := range []string{
		OpRead: "get head read r gets gat gats mg getlease lookup load fetch pread pread64 readv " +
			"getobject headobject " + redisReads,
		OpWrite: "put post patch write w set add replace cas append prepend incr decr ms setlease " +
			"insert update upsert store pwrite pwrite64 writev putobject copyobject " + redisWrites,
		OpDelete: "delete d md remove purge invalidate discard trim unmap deleteobject " + redisDeletes,
	} {
		for word := range strings.FieldsSeq(list) {
			words[word] = Operation(operation)
		}
	}
	return words
}()

// scsiCommands are the codes of READ and WRITE with 6, 10, 12 and 16 bytes, and of UNMAP, in hexadecimal.
var scsiCommands = map[string]Operation{
	"08": OpRead, "28": OpRead, "a8": OpRead, "88": OpRead,
	"0a": OpWrite, "2a": OpWrite, "aa": OpWrite, "8a": OpWrite,
	"42": OpDelete,
}

// blockFlags matches blktrace's RWBS: a flush, then the operation, then its flags.
var blockFlags = regexp.MustCompile(`^f?([rwd])[fasme]*$`)

// classify returns what an operation does. A number means something only under a name that says what.
func classify(word, columnName string) Operation {
	word = strings.ToLower(word)
	if operation, known := operationWords[strings.ReplaceAll(word, "_", "")]; known {
		return operation
	}
	if operation, known := scsiCommands[strings.TrimPrefix(word, "0x")]; known {
		return operation
	}
	if flags := blockFlags.FindStringSubmatch(word); flags != nil {
		return operationWords[flags[1]]
	}
	isSet, err := strconv.ParseBool(word)
	name := textfile.Fold(columnName)
	if err == nil && (name == "iswrite" || name == "iotype" || name == "isread") {
		if isSet == (name == "isread") {
			return OpRead
		}
		return OpWrite
	}
	return classifyObjectStore(word)
}

// classifyObjectStore takes an operation such as rest.get.object. One on an object's tags or rights is
// not on the object.
func classifyObjectStore(word string) Operation {
	_, action, _ := strings.Cut(word, ".")
	switch action {
	case "get.object", "head.object", "copy.object_get":
		return OpRead
	case "put.object", "post.object", "copy.object", "post.upload":
		return OpWrite
	case "delete.object", "expire.object":
		return OpDelete
	}
	return opOther
}

// isOperationWord leaves out codes, which could be any number.
func isOperationWord(text string) bool {
	return text != "" && text[0] > '9' && classify(text, "") != opOther
}

// holdsOperations reports a column that has no name for it, but whose values can hardly be anything else.
func (s *schema) holdsOperations(column int) bool {
	const nearlyAll = 0.8
	values := s.values(column)
	isRead := func(v string) bool { return classify(v, "") == OpRead }
	return share(values, isOperationWord) >= nearlyAll && slices.ContainsFunc(values, isRead)
}

// operationCount counts the requests with one spelling of an operation.
type operationCount struct {
	word      string
	operation Operation
	requests  int64
}

// operationTally counts a log's operations.
type operationTally struct {
	counts []*operationCount
	// rare lumps together the words that come after mostOperationWords others.
	rare [opOther + 1]operationCount
}

// mostOperationWords bounds the search for each row, in a log whose noise has a new method on every line.
const mostOperationWords = 64

func (t *operationTally) find(word []byte, columnName string) *operationCount {
	for _, count := range t.counts {
		if count.word == string(word) {
			return count
		}
	}
	operation := classify(string(word), columnName)
	if len(t.counts) == mostOperationWords {
		t.rare[operation].operation = operation
		return &t.rare[operation]
	}
	count := &operationCount{word: string(word), operation: operation}
	t.counts = append(t.counts, count)
	return count
}

var plainWord = regexp.MustCompile(`^[a-zA-Z][\w.-]{0,40}$`)

// list spells the counts of some operations, the commonest first, and returns their total.
func (t *operationTally) list(operations ...Operation) (text string, total int64) {
	const mostListed = 8
	counts := slices.Clone(t.counts)
	slices.SortStableFunc(counts, func(a, b *operationCount) int { return cmp.Compare(b.requests, a.requests) })
	var parts []string
	var unlisted int64
	for _, operation := range operations {
		unlisted += t.rare[operation].requests
	}
	for _, count := range counts {
		word := count.word
		if !plainWord.MatchString(word) {
			word = strconv.Quote(textfile.Excerpt([]byte(word)))
		}
		switch {
		case !slices.Contains(operations, count.operation) || count.requests == 0:
		case len(parts) == mostListed:
			unlisted += count.requests
		default:
			parts = append(parts, fmt.Sprint(count.requests, " ", word))
			total += count.requests
		}
	}
	if unlisted > 0 {
		parts = append(parts, fmt.Sprint(unlisted, " others"))
	}
	return strings.Join(parts, ", "), total + unlisted
}

// sayOperations tells what became of the operations that are not reads.
func (b *builder) sayOperations() {
	t := &b.operations
	all, total := t.list(OpRead, OpWrite, OpDelete, opOther)
	changes, changed := t.list(OpWrite, OpDelete)
	others, unknown := t.list(opOther)
	switch {
	case b.Operations == allAsRequests:
		// One code in every row says nothing, whatever it means.
		if changed > 0 || unknown > 0 && (unknown < total || len(t.counts) > 1) {
			b.warn("every operation counts as a request, and not all are reads (%s); pass --operations reads "+
				"to keep only the reads, or --operations apply to play writes and deletes too", all)
		}
		return
	case b.Operations == onlyReads && changed > 0:
		b.remark("left out %s", changes)
	case changed > 0:
		b.remark("of these, %s are applied and not scored", changes)
	}
	if unknown > 0 {
		b.warn("left out the operations that are not known as a read, a write or a delete (%s); "+
			"if some are reads, choose them with --where and leave out --operations", others)
	}
}
