// Package ops says what the operations in a log do to their objects, and to the deadlines at which those expire.
package ops

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// Kind is what a request does to its object.
type Kind uint8

// These are the values of trace.Operation.
const (
	Read Kind = iota
	Write
	Delete
)

// No finished trace holds these. They become writes, deletes and TTLs once all its rows are at hand.
const (
	// Other is none of the others, or one that we do not know.
	Other Kind = Delete + 1 + iota
	// Update is a write that keeps the deadline of an object that is there. Modify is the same, but does
	// nothing if the object is gone.
	Update
	Modify
	// Replace is a write that does nothing if the object is gone.
	Replace
	// Expire sets the deadline of an object that is there. The four after it are Redis's NX, XX, GT and LT.
	Expire
	ExpireIfNone
	ExpireIfSet
	ExpireIfLater
	ExpireIfSooner
	// Flush deletes every object whose key starts with its own.
	Flush
	// LeftOut marks a row that is no request. It may tell its object's size.
	LeftOut
)

func (o Kind) SetsDeadline() bool { return Expire <= o && o <= ExpireIfSooner }

func (o Kind) KeepsDeadline() bool   { return o == Update || o == Modify }
func (o Kind) NeedsObject() bool     { return o == Modify || o == Replace }
func (o Kind) DependsOnObject() bool { return o.KeepsDeadline() || o.NeedsObject() }

// Stores reports a write that brings the whole of its object, and its TTL.
func (o Kind) Stores() bool { return o == Write || o == Update || o == Replace }

// Action is what a row does. It may both read its object and change it, as GETDEL does.
type Action struct {
	Reads bool
	// Change is Other if there is none.
	Change Kind
}

var (
	ReadAction    = Action{Reads: true, Change: Other}
	WriteAction   = Action{Change: Write}
	DeleteAction  = Action{Change: Delete}
	unknownAction = Action{Change: Other}
)

// Class is the operation under which an action is counted: a read, a write, a delete, Expire or Other.
func (a Action) Class() Kind {
	switch {
	case a.Reads:
		return Read
	case a.Change.DependsOnObject():
		return Write
	case a.Change == Flush:
		return Delete
	case a.Change.SetsDeadline():
		return Expire
	}
	return a.Change
}

// OperationWords are those of HTTP, memcached, file systems and disks, in lower case.
var OperationWords = func() map[string]Action {
	words := map[string]Action{}
	for a, list := range map[Action]string{
		ReadAction: "get head read r gets mg getlease lookup load fetch download pread pread64 readv " +
			"getobject headobject",
		WriteAction: "put post patch write w set ms setlease insert update upsert store upload " +
			"pwrite pwrite64 writev putobject copyobject",
		DeleteAction:                  "delete d md remove purge invalidate discard trim unmap deleteobject",
		{Change: Replace}:             "replace cas",
		{Change: Update}:              "add",
		{Change: Modify}:              "incr decr append prepend",
		{Reads: true, Change: Expire}: "gat gats touch",
	} {
		for word := range strings.FieldsSeq(list) {
			words[word] = a
		}
	}
	return words
}()

// scsiCommands are the codes of READ and WRITE with 6, 10, 12 and 16 bytes, and of UNMAP, in hexadecimal.
var scsiCommands = map[string]Action{
	"08": ReadAction, "28": ReadAction, "a8": ReadAction, "88": ReadAction,
	"0a": WriteAction, "2a": WriteAction, "aa": WriteAction, "8a": WriteAction,
	"42": DeleteAction,
}

// blockFlags matches blktrace's RWBS: a flush, then the operation, then its flags.
var blockFlags = regexp.MustCompile(`^f?([rwd])[fasme]*$`)

// classify returns what an operation does. A number means something only under a name that says what.
func classify(word, columnName string) Action {
	a, known := classifyKnown(strings.ToLower(word), columnName)
	if known {
		return a
	}
	return classifyByVerb(word)
}

func classifyKnown(word, columnName string) (a Action, known bool) {
	if a, known := OperationWords[strings.ReplaceAll(word, "_", "")]; known {
		return a, true
	}
	if a, known := scsiCommands[strings.TrimPrefix(word, "0x")]; known {
		return a, true
	}
	if flags := blockFlags.FindStringSubmatch(word); flags != nil {
		return OperationWords[flags[1]], true
	}
	if a, known := classifyRedis(word); known {
		return a, true
	}
	isSet, err := strconv.ParseBool(word)
	name := textfile.Fold(columnName)
	if err == nil && (name == "iswrite" || name == "iotype" || name == "isread") {
		if isSet == (name == "isread") {
			return ReadAction, true
		}
		return WriteAction, true
	}
	return classifyS3(word)
}

// classifyS3 takes an operation such as rest.get.object. One on an object's tags or rights is not on the object.
func classifyS3(word string) (a Action, known bool) {
	route, rest, _ := strings.Cut(word, ".")
	switch rest {
	case "get.object", "head.object", "copy.object_get":
		return ReadAction, true
	case "put.object", "post.object", "copy.object", "post.upload":
		return WriteAction, true
	case "delete.object", "expire.object":
		return DeleteAction, true
	}
	return unknownAction, route == "rest"
}

var (
	// callName matches the name of a call in an API, and callWord each word in it.
	callName = regexp.MustCompile(`^[a-zA-Z][\w.: -]*$`)
	callWord = regexp.MustCompile(`[A-Z]?[a-z]+|[A-Z]+`)
	// besideObjects are the nouns of calls that are about something else than an object's content.
	besideObjects = textfile.NewNameSet(
		"acls? tags? tagging properties metadata attr attrs attributes policy list lease buckets? containers? service",
		"account location versioning cors lifecycle retention hold tier multipart uploads stats? status info config",
		"user token dir directory ranges",
	)
)

// classifyByVerb takes the name of a call, such as GetBlob, s3:PutObject or storage.objects.get.
func classifyByVerb(call string) Action {
	const shortestVerb = 3
	if !callName.MatchString(call) {
		return unknownAction
	}
	found := unknownAction
	for _, word := range callWord.FindAllString(call, -1) {
		if besideObjects.Has(word) {
			return unknownAction
		}
		a, isVerb := OperationWords[strings.ToLower(word)]
		if isVerb && len(word) >= shortestVerb && found == unknownAction {
			found = a
		}
	}
	// Only memcached's own append needs its object to be there.
	if found.Class() == Write {
		return WriteAction
	}
	return found
}

// IsOperationWord leaves out codes, which could be any number, and the names of calls, which could be a column's.
func IsOperationWord(text string) bool {
	a, _ := classifyKnown(strings.ToLower(text), "")
	return text != "" && text[0] > '9' && a != unknownAction
}

// IsOperationName is IsOperationWord with the names of calls.
func IsOperationName(text string) bool {
	return text != "" && text[0] > '9' && classify(text, "") != unknownAction
}

func IsRead(text string) bool { return IsOperationName(text) && classify(text, "").Reads }
