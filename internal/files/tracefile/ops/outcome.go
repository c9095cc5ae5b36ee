package ops

import (
	"slices"
	"strings"
	"unicode"
)

// Outcome is what a log says that its own cache did with a read.
type Outcome uint8

const (
	// NoOutcome is that of a request which the cache refused or never saw, and of any word that we do not know.
	NoOutcome Outcome = iota
	Hit
	Miss
	// StaleHit and ExpiredMiss found a copy that was past its deadline.
	StaleHit
	ExpiredMiss
)

// outcomeWords holds the words of which servers and CDNs make their statuses, as in TCP_MEM_HIT or hit-front. The
// first entry that has a word of a status decides, so that hit-for-pass is a miss.
var outcomeWords = []struct {
	outcome Outcome
	words   []string
}{
	{ExpiredMiss, strings.Fields("expired modified")},
	{Miss, strings.Fields("miss pass bypass hitmiss hitpass dynamic fwd err not notfound flushed originshieldhit")},
	{StaleHit, strings.Fields("stale updating revalidated unmodified refreshhit refresh")},
	{Hit, strings.Fields("hit found")},
	{NoOutcome, strings.Fields("none unknown error denied tunnel redirect pipe synth int partial stored")},
}

// lookUpStatus takes the last of a list such as "MISS, HIT", which is that of the cache nearest to the client.
func lookUpStatus(status string) (outcome Outcome, isKnown bool) {
	status = strings.ToLower(status[strings.LastIndexByte(status, ',')+1:])
	status, _, _ = strings.Cut(status, " from ")
	words := strings.FieldsFunc(status, func(r rune) bool { return !unicode.IsLetter(r) })
	for _, entry := range outcomeWords {
		if slices.ContainsFunc(words, func(word string) bool { return slices.Contains(entry.words, word) }) {
			return entry.outcome, true
		}
	}
	return NoOutcome, false
}

// OutcomeOf takes a status in words, such as nginx, Squid, Varnish, memcached and the CDNs write.
func OutcomeOf(status string) Outcome {
	outcome, _ := lookUpStatus(status)
	return outcome
}

// IsCacheStatus tells a status from a URL or a browser's name that happens to have one of its words.
func IsCacheStatus(text string) bool {
	const longest = 100
	beforeCode := strings.TrimRight(text, "0123456789/")
	_, isKnown := lookUpStatus(text)
	return isKnown && len(text) <= longest && !strings.Contains(strings.Split(beforeCode, " from ")[0], "/")
}

var flagValues = map[string]bool{
	"1": true, "1.0": true, "true": true, "t": true, "yes": true, "y": true,
	"0": false, "0.0": false, "false": false, "f": false, "no": false, "n": false,
}

// IsFlag reports a way to write true or false.
func IsFlag(text string) bool {
	_, isFlag := flagValues[strings.ToLower(text)]
	return isFlag
}

// OutcomeOfCell is OutcomeOf for a column that may also hold true and false.
func OutcomeOfCell(cell string, trueIsMiss bool) Outcome {
	isTrue, isFlag := flagValues[strings.ToLower(cell)]
	switch {
	case !isFlag:
		return OutcomeOf(cell)
	case isTrue == trueIsMiss:
		return Miss
	}
	return Hit
}
