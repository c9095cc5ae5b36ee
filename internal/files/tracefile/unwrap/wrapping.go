package unwrap

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// wrapping is what a container's runtime, or a collector of logs, puts around each line that a program writes.
type wrapping struct {
	name string
	// isSure reports that no log of its own looks like this. Any other is taken off only from a known log.
	isSure bool
	// cut reports false for a line that is not wrapped so.
	cut func(line []byte) (piece, bool)
}

func (w wrapping) wraps(line []byte) bool {
	_, isWrapped := w.cut(line)
	return isWrapped
}

// piece is what one line of a wrapped log holds.
type piece struct {
	text []byte
	// isPartial reports that the line goes on in the stream's next piece.
	isPartial bool
	// stream is stdout, stderr or empty, and origin is the container, the program or the file that the line names.
	stream, origin string
}

const syslogTime = `(?:[A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d|` + isoTime + `)`

const isoTime = `\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[-+]\d\d:?\d\d)`

// colour matches the escape code with which a terminal is told one.
const colour = `(?:\x1b\[[\d;]*m)?`

// prefixes are tried in this order. A pattern's groups, as far as it has any, are the origin, the stream, and F or P
// for a full or a partial line.
var prefixes = []wrapping{
	// containerd and CRI-O write this one.
	{name: "Kubernetes", isSure: true, cut: cutPrefix(isoTime + ` ()(stdout|stderr) ([FP])(?: |$)`)},
	{name: "Compose", cut: cutPrefix(colour + `([\w@-]+)[\w.@-]* +\| ?` + colour + ` ?`)},
	{name: "kubectl", cut: cutPrefix(`\[pod/[\w.-]+/([\w.-]+)\] `)},
	{name: "syslog", cut: cutPrefix(`(?:<\d+>)?` + syslogTime + ` (?:\S+ )?([\w./-]+)(?:\[\d+\])?: `)},
	{name: "timestamps", cut: cutPrefix(isoTime + ` `)},
	{name: "grep", cut: cutPrefix(`([\w./-]+)[._]log(?:[.-]\w+)*:`)},
}

func cutPrefix(pattern string) func(line []byte) (piece, bool) {
	compiled := textfile.LazyPattern("^" + pattern)
	return func(line []byte) (piece, bool) {
		found := compiled().FindSubmatch(line)
		if found == nil {
			return piece{}, false
		}
		group := func(i int) string { return string(textfile.Cell(found, i)) }
		return piece{text: line[len(found[0]):], origin: group(1), stream: group(2), isPartial: group(3) == "P"}, true
	}
}

// messageMembers hold the line in the JSON of Docker, Fluentd, Filebeat, journald, Cloud Logging and Loki.
var messageMembers = []string{"log", "message", "MESSAGE", "textPayload", "line"}

// originMembers say where the line came from.
var originMembers = []string{"kubernetes.container_name", "container.name", "container_name", "log.file.path"}

// jsonWrapping returns that of some lines of JSON, if they have one. An object that has a key of its own has none.
func jsonWrapping(lines []textfile.Line, chosen schema.Choice) (wrapping, bool) {
	object := textfile.JSONObject{}
	line := textfile.Trim(lines[len(lines)/2].Text)
	if !bytes.HasPrefix(line, []byte("{")) || object.Parse(line, schema.QueryNames) != nil {
		return wrapping{}, false
	}
	at := slices.IndexFunc(messageMembers, func(name string) bool { return bytes.HasPrefix(object[name], []byte(`"`)) })
	if at < 0 {
		return wrapping{}, false
	}
	member := messageMembers[at]
	for name := range object {
		isOfCollector := collectorNames.Has(name) || name == member
		isKey := schema.WebNames.HasLeaf(name) || schema.ExplicitKeyNames.Has(name)
		if !isOfCollector && (isKey || slices.Contains(chosen.KeyParts(nil), name)) {
			return wrapping{}, false
		}
	}
	isDocker := member == "log" && object["stream"] != nil
	// Docker ends each whole line, and a collector may have taken those endings off.
	splitsLines := isDocker && slices.ContainsFunc(lines, func(l textfile.Line) bool {
		return bytes.Contains(l.Text, []byte(`\n"`))
	})
	w := wrapping{name: "JSON", isSure: isDocker}
	if isDocker {
		w.name = "Docker"
	}
	w.cut = func(line []byte) (piece, bool) { return cutJSON(line, member, splitsLines) }
	return w, true
}

// collectorNames are those of the members that say where a line came from.
var collectorNames = textfile.NewNameSet("(log|kubernetes|docker|container|labels|resource).* .*file.*")

func cutJSON(line []byte, member string, splitsLines bool) (piece, bool) {
	members := textfile.JSONObject{}
	var text string
	if members.Parse(line, schema.QueryNames) != nil || json.Unmarshal(members[member], &text) != nil {
		return piece{}, false
	}
	whole := bytes.TrimRight([]byte(text), "\r\n")
	for i, b := range whole {
		if b == '\r' || b == '\n' {
			whole[i] = ' '
		}
	}
	p := piece{text: whole, stream: string(members["stream"]), isPartial: splitsLines && len(whole) == len(text)}
	for _, name := range originMembers {
		p.origin = cmp.Or(p.origin, string(members.Cell(name)))
	}
	p.origin, _, _ = strings.Cut(p.origin, ".log")
	return p, true
}

// findWrapping returns the one that most lines have.
func findWrapping(lines []textfile.Line, chosen schema.Choice) (wrapping, bool) {
	candidates := prefixes
	if w, found := jsonWrapping(lines, chosen); found {
		candidates = []wrapping{w}
	}
	for _, w := range candidates {
		if 2*textfile.CountLines(lines, w.wraps) > len(lines) {
			return w, true
		}
	}
	return wrapping{}, false
}
