package topology

import (
	"regexp"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// stem is the main word in the name of an attribute that can give a link's cost.
type stem struct {
	word     string
	quantity quantity
	// needsUnit marks a word that is often not in bit/s, or not a speed at all.
	needsUnit bool
}

// stems is in order of preference. The empty word is for a name that is only a unit.
var stems = []stem{
	{word: "cost"},
	{word: "weight"},
	{word: "metric"},
	{word: "latency"},
	{word: "delay"},
	{word: "rtt"},
	{word: "distance", quantity: length},
	{word: "dist", quantity: length},
	{word: "w"},
	{word: "linkspeedraw", quantity: speed},
	{word: "speed", quantity: speed},
	{word: "bandwidth", quantity: speed},
	{word: "bw", quantity: speed, needsUnit: true},
	{word: "capacity", quantity: speed, needsUnit: true},
	{word: "rate", quantity: speed, needsUnit: true},
	{word: "", quantity: speed},
}

// qualifier matches a word that may come before a stem, as in link_delay.
var qualifier = regexp.MustCompile(`^(link|edge|avg|average|mean|oneway|propagation|prop|igp|ospf|routing|data|bit)`)

// measure is what the name of an attribute says about its values.
type measure struct {
	stem
	// name is as the file spells it.
	name string
	// rank is the place of the stem in stems.
	rank int
	// scale is that of the unit in the name, or 0.
	scale float64
}

// measureOf understands names such as Delay, latency_ms and "Link speed (Gbit/s)".
func measureOf(name string) (measure, bool) {
	folded := textfile.Fold(name)
	for _, rest := range []string{folded, qualifier.ReplaceAllString(folded, "")} {
		for rank, s := range stems {
			unit, found := strings.CutPrefix(rest, s.word)
			if !found {
				continue
			}
			m := measure{stem: s, name: name, rank: rank}
			// The Topology Zoo's LinkSpeed has its unit in another attribute.
			m.needsUnit = s.needsUnit || folded == "linkspeed"
			isPlural := unit == "s" && strings.HasSuffix(strings.ToLower(name), s.word+"s")
			if s.word != "" && (unit == "" || isPlural) {
				return m, true
			}
			m.scale = s.quantity.scale(strings.TrimPrefix(unit, "in"), name)
			// Alone, G or ME is too short to be evidence of a speed.
			if m.scale != 0 && (s.word != "" || len(unit) >= len("bps")) {
				return m, true
			}
		}
	}
	return measure{}, false
}

// isMeasure reports whether a name is that of a cost or a speed.
func isMeasure(name string) bool {
	_, known := measureOf(name)
	return known
}

// choose returns the measures that price a link, in the order to try them. Those that
// are preferred, by their folded names, come first. Another cost is used only if there
// are none of them, so that latencies are not mixed with weights. Another speed is
// used if none of them is a speed.
func choose(found []measure, preferred []string) []measure {
	var chosen []measure
	for _, name := range preferred {
		for _, m := range found {
			if textfile.Fold(m.name) == name {
				chosen = append(chosen, m)
			}
		}
	}
	found = slices.Clone(found)
	slices.SortStableFunc(found, func(a, b measure) int { return a.rank - b.rank })
	if len(chosen) == 0 && len(found) > 0 {
		chosen = append(chosen, found[0])
	}
	firstSpeed := slices.IndexFunc(found, measure.isSpeed)
	if firstSpeed >= 0 && !slices.ContainsFunc(chosen, measure.isSpeed) {
		chosen = append(chosen, found[firstSpeed])
	}
	return chosen
}

func (m measure) isSpeed() bool { return m.quantity == speed }
