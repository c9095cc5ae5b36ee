package trace

import (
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
)

// No finished trace holds these. They become writes, deletes and TTLs once all its rows are at hand.
const (
	// opOther is none of the others, or one that we do not know.
	opOther Operation = OpDelete + 1 + iota
	// opUpdate is a write that keeps the deadline of an object that is there. opModify is the same, but does
	// nothing if the object is gone.
	opUpdate
	opModify
	// opReplace is a write that does nothing if the object is gone.
	opReplace
	// opExpire sets the deadline of an object that is there. The four after it are Redis's NX, XX, GT and LT.
	opExpire
	opExpireIfNone
	opExpireIfSet
	opExpireIfLater
	opExpireIfSooner
	// opFlush deletes every object whose key starts with its own.
	opFlush
	// opLeftOut marks a row that is no request. It may tell its object's size.
	opLeftOut
)

func (o Operation) setsDeadline() bool { return opExpire <= o && o <= opExpireIfSooner }

func (o Operation) keepsDeadline() bool   { return o == opUpdate || o == opModify }
func (o Operation) needsObject() bool     { return o == opModify || o == opReplace }
func (o Operation) dependsOnObject() bool { return o.keepsDeadline() || o.needsObject() }

// stores reports a write that brings the whole of its object, and its TTL.
func (o Operation) stores() bool { return o == OpWrite || o == opUpdate || o == opReplace }

// The values of Options.Operations.
const (
	allAsRequests = "requests"
	onlyReads     = "reads"
	applyAll      = "apply"
)

// action is what a row does. It may both read its object and change it, as GETDEL does.
type action struct {
	reads bool
	// change is opOther if there is none.
	change Operation
}

var (
	readAction    = action{reads: true, change: opOther}
	writeAction   = action{change: OpWrite}
	deleteAction  = action{change: OpDelete}
	unknownAction = action{change: opOther}
)

// class is the operation under which an action is counted: a read, a write, a delete, opExpire or opOther.
func (a action) class() Operation {
	switch {
	case a.reads:
		return OpRead
	case a.change.dependsOnObject():
		return OpWrite
	case a.change == opFlush:
		return OpDelete
	case a.change.setsDeadline():
		return opExpire
	}
	return a.change
}

// operationWords are those of HTTP, memcached, file systems and disks, in lower case.
var operationWords = func() map[string]action {
	words := map[string]action{}
	for a, list := range map[action]string{
		readAction: "get head read r gets mg getlease lookup load fetch download pread pread64 readv " +
			"getobject headobject",
		writeAction: "put post patch write w set ms setlease insert update upsert store upload " +
			"pwrite pwrite64 writev putobject copyobject",
		deleteAction:                    "delete d md remove purge invalidate discard trim unmap deleteobject",
		{change: opReplace}:             "replace cas",
		{change: opUpdate}:              "add",
		{change: opModify}:              "incr decr append prepend",
		{reads: true, change: opExpire}: "gat gats touch",
	} {
		for word := range strings.FieldsSeq(list) {
			words[word] = a
		}
	}
	return words
}()

// scsiCommands are the codes of READ and WRITE with 6, 10, 12 and 16 bytes, and of UNMAP, in hexadecimal.
var scsiCommands = map[string]action{
	"08": readAction, "28": readAction, "a8": readAction, "88": readAction,
	"0a": writeAction, "2a": writeAction, "aa": writeAction, "8a": writeAction,
	"42": deleteAction,
}

// blockFlags matches blktrace's RWBS: a flush, then the operation, then its flags.
var blockFlags = regexp.MustCompile(`^f?([rwd])[fasme]*$`)

// classify returns what an operation does. A number means something only under a name that says what.
func classify(word, columnName string) action {
	a, known := classifyKnown(strings.ToLower(word), columnName)
	if known {
		return a
	}
	return classifyByVerb(word)
}

func classifyKnown(word, columnName string) (a action, known bool) {
	if a, known := operationWords[strings.ReplaceAll(word, "_", "")]; known {
		return a, true
	}
	if a, known := scsiCommands[strings.TrimPrefix(word, "0x")]; known {
		return a, true
	}
	if flags := blockFlags.FindStringSubmatch(word); flags != nil {
		return operationWords[flags[1]], true
	}
	if a, known := classifyRedis(word); known {
		return a, true
	}
	isSet, err := strconv.ParseBool(word)
	name := textfile.Fold(columnName)
	if err == nil && (name == "iswrite" || name == "iotype" || name == "isread") {
		if isSet == (name == "isread") {
			return readAction, true
		}
		return writeAction, true
	}
	return classifyS3(word)
}

// classifyS3 takes an operation such as rest.get.object. One on an object's tags or rights is not on the object.
func classifyS3(word string) (a action, known bool) {
	route, rest, _ := strings.Cut(word, ".")
	switch rest {
	case "get.object", "head.object", "copy.object_get":
		return readAction, true
	case "put.object", "post.object", "copy.object", "post.upload":
		return writeAction, true
	case "delete.object", "expire.object":
		return deleteAction, true
	}
	return unknownAction, route == "rest"
}

var (
	// callName matches the name of a call in an API, and callWord each word in it.
	callName = regexp.MustCompile(`^[a-zA-Z][\w.: -]*$`)
	callWord = regexp.MustCompile(`[A-Z]?[a-z]+|[A-Z]+`)
	// besideObjects are the nouns of calls that are about something else than an object's content.
	besideObjects = names(
		"acls? tags? tagging properties metadata attr attrs attributes policy list lease buckets? containers? service",
		"account location versioning cors lifecycle retention hold tier multipart uploads stats? status info config",
		"user token dir directory ranges",
	)
)

// classifyByVerb takes the name of a call, such as GetBlob, s3:PutObject or storage.objects.get.
func classifyByVerb(call string) action {
	const shortestVerb = 3
	if !callName.MatchString(call) {
		return unknownAction
	}
	found := unknownAction
	for _, word := range callWord.FindAllString(call, -1) {
		if besideObjects.has(word) {
			return unknownAction
		}
		a, isVerb := operationWords[strings.ToLower(word)]
		if isVerb && len(word) >= shortestVerb && found == unknownAction {
			found = a
		}
	}
	// Only memcached's own append needs its object to be there.
	if found.class() == OpWrite {
		return writeAction
	}
	return found
}

// isOperationWord leaves out codes, which could be any number, and the names of calls, which could be a column's.
func isOperationWord(text string) bool {
	a, _ := classifyKnown(strings.ToLower(text), "")
	return text != "" && text[0] > '9' && a != unknownAction
}

// isOperationName is isOperationWord with the names of calls.
func isOperationName(text string) bool {
	return text != "" && text[0] > '9' && classify(text, "") != unknownAction
}

func isRead(text string) bool { return isOperationName(text) && classify(text, "").reads }

// holdsOperations reports a column that has no name for it, but whose values can hardly be anything else.
func (s *schema) holdsOperations(column int) bool {
	const nearlyAll = 0.8
	values := s.values(column)
	return share(values, isOperationName) >= nearlyAll && slices.ContainsFunc(values, isRead)
}
