package formats

import (
	"bytes"
	"errors"
	"regexp"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
	"github.com/cachegym/cachegym/internal/files/tracefile/table"
)

// logColumns are those of every access log. The host is the first word of a line, which is mostly the client.
var logColumns = []string{"host", "time", "request", "method", "url", "status", "bytes"}

// logFormat is a web server's access log, in the common or the combined format or one made from them.
var logFormat = format{
	name: "access-log",
	detect: func(s *table.Source) bool {
		// Whoever gives a delimiter and a position has counted the columns between those.
		wantsWords := s.DelimiterChosen && (s.Delimiter != textfile.Spaces || s.Columns.KeyByPosition())
		return 2*textfile.CountLines(s.Rows, isLogLine) > len(s.Rows) && !wantsWords
	},
	matches: isLogLine,
	read:    readLog,
}

func isLogLine(line []byte) bool {
	_, err := cutLogLine(line)
	return err == nil
}

// logLine is a line of an access log. before, between and after hold the words around the parts that every log has.
type logLine struct {
	before, time, between, request, status, size, after []byte
}

var errNotLogLine = errors.New(`the line is not of the form host - user [time] "GET /path HTTP/1.1" status bytes`)

// cutLogLine ends the request at the first quote that a status follows, since old servers did not escape the
// quotes in a path.
func cutLogLine(line []byte) (l logLine, err error) {
	line = textfile.Trim(line)
	open := bytes.Index(line, []byte(" ["))
	quote := open + 1 + bytes.Index(line[open+1:], []byte(` "`))
	if open < 0 || quote <= open {
		return l, errNotLogLine
	}
	// The time is in the last brackets that hold a space or a T, since an address may have brackets too.
	head := line[:quote]
	for l.time == nil {
		open = bytes.LastIndex(head, []byte(" ["))
		length := bytes.IndexByte(head[open+1:], ']')
		if open < 0 || length < 0 {
			return l, errNotLogLine
		}
		inside := head[open+2 : open+1+length]
		if bytes.ContainsAny(inside, " T/") || !bytes.Contains(head[:open], []byte(" [")) {
			l.time = inside
			l.between = line[open+2+length : quote]
		}
		head = head[:open]
	}
	l.before = head
	rest := line[quote+2:]
	for end := 0; ; end++ {
		next := bytes.Index(rest[end:], []byte(`" `))
		if next < 0 {
			return l, errNotLogLine
		}
		end += next
		status, after, _ := bytes.Cut(rest[end+2:], []byte(" "))
		if _, isNumber := textfile.Uint(status); isNumber && len(status) == 3 && len(after) > 0 {
			l.request = rest[:end]
			l.status = status
			l.size, l.after, _ = bytes.Cut(after, []byte(" "))
			return l, nil
		}
	}
}

// wordPlace says where a line has a word: in which of its three runs of words, and where in that.
type wordPlace struct{ run, word int }

// The runs of words.
const (
	beforeTime = iota
	beforeRequest
	afterSize
)

func (l *logLine) run(number int) []byte { return [...][]byte{l.before, l.between, l.after}[number] }

// findSite returns the word that names the site in most lines, if there is one. The first word is the client,
// unless another stands between it and the two that name the user.
func findSite(rows []textfile.Line) (place wordPlace, found bool) {
	const commonWords = 3
	votes := map[wordPlace]int{}
	rows = rows[:min(len(rows), schema.EvidenceRows)]
	var places []wordPlace
	for _, row := range rows {
		l, _ := cutLogLine(row.Text) // A bad line has no words.
		for run := range 3 {
			words := textfile.AppendWords(nil, l.run(run))
			for i, word := range words {
				isSite := schema.SitePattern.Match(word)
				if run == beforeTime {
					leads := i == 0 && len(words) > commonWords && !textfile.IsBlank(words[1]) &&
						isLeadingSite(word, words[1])
					// Whatever the line starts with, the site may stand before the client and its two words.
					beforeClient := isSite && i == len(words)-1-commonWords && schema.IsIPAddress(string(words[i+1]))
					isSite = leads || beforeClient || isSite && i == 1 && len(words) == commonWords ||
						isSite && i > 1 && len(words) > commonWords && textfile.IsBlank(words[1]) && i == len(words)-1
				}
				if isSite {
					places = append(places, wordPlace{run, i})
					votes[wordPlace{run, i}]++
				}
			}
		}
	}
	at := slices.IndexFunc(places, func(p wordPlace) bool { return 2*votes[p] > len(rows) })
	if at < 0 {
		return findRoute(rows)
	}
	return places[at], true
}

// routePattern matches the service that ingress-nginx logs, as in [default-shop-80], or Traefik's router.
var routePattern = regexp.MustCompile(`^(\[[\w.]+(-[\w.]+){2,}\]|[\w.-]+@(docker|swarm|file|kubernetes\w*|consul\w*))$`)

// findRoute stands in for the site, since one path on two routes must be on two sites.
func findRoute(rows []textfile.Line) (place wordPlace, found bool) {
	votes := map[int]int{}
	for _, row := range rows {
		l, _ := cutLogLine(row.Text) // A bad line has no words.
		word := slices.IndexFunc(textfile.AppendWords(nil, l.run(afterSize)), routePattern.Match)
		votes[word]++
		if word >= 0 && 2*votes[word] > len(rows) {
			return wordPlace{afterSize, word}, true
		}
	}
	return wordPlace{}, false
}

var hostAndPort = regexp.MustCompile(`^\S+:\d+$`)

// isLeadingSite tells a site from the first of a list of clients, and from the month of syslog.
func isLeadingSite(first, second []byte) bool {
	if hostAndPort.Match(first) || schema.SitePattern.Match(first) {
		return true
	}
	return table.LooksLikeName(string(first)) && schema.IsIPAddress(string(second))
}

func readLog(s *table.Source, b *builder.Builder) error {
	t := fixedTable(slices.Clone(logColumns), "id=url,size=bytes,time=time,op=method", textfile.Spaces)
	site, hasSite := findSite(s.Rows)
	if hasSite {
		t.Names = append(t.Names, "site")
		t.Usual[schema.ID] = "site+url"
	}
	t.Names = append(t.Names, "range")
	firstFurther := len(t.Names)
	further := logFieldReader{fields: findLogFields(s.Rows)}
	nameLogFields(&t.Schema, further.fields)
	t.UsualWidth = len(t.Names)
	var fields, words [][]byte
	t.Split = func(line []byte) ([][]byte, error) {
		l, err := cutLogLine(line)
		if err != nil {
			return nil, err
		}
		host, _, _ := bytes.Cut(l.before, []byte(" "))
		method, url := schema.SplitRequestLine(l.request)
		if len(url) == len(l.request) {
			// A request that is only noise keeps its quote, so that it is never empty.
			url = l.request[:len(l.request)+1]
		}
		fields = append(fields[:0], host, l.time, l.request, method, url, l.status, l.size)
		switch {
		case !hasSite:
		case site == wordPlace{}:
			fields = append(fields, host)
		default:
			words = textfile.AppendWords(words[:0], l.run(site.run))
			fields = append(fields, textfile.Cell(words, site.word))
		}
		fields = append(fields, schema.RangeIn(l.after))
		if t.LastUsed >= firstFurther {
			fields = further.appendValues(fields, &l)
		}
		return fields, nil
	}
	return t.Read(s, b)
}
