package topology

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// quantity is what an attribute measures.
type quantity int

const (
	// A duration counts in milliseconds. A plain cost is one too, if it has a unit.
	duration quantity = iota
	// A length counts in kilometres.
	length
	// A speed counts in bit/s.
	speed
)

const (
	bitsPerByte       = 8
	kilometresPerMile = 1.609344
)

var (
	unitExamples = map[quantity]string{duration: "5ms", length: "120km", speed: "10Gbps"}
	costUnits    = map[quantity]map[string]float64{
		duration: {
			"ns": 1e-6, "us": 1e-3, "\u00b5s": 1e-3, "\u03bcs": 1e-3, "usec": 1e-3, "microseconds": 1e-3,
			"ms": 1, "msec": 1, "millis": 1, "milliseconds": 1, "s": 1e3, "sec": 1e3, "seconds": 1e3,
		},
		length: {"m": 1e-3, "km": 1, "mi": kilometresPerMile, "miles": kilometresPerMile},
	}
	speedPrefixes = map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
	// speedUnit matches a folded unit, in which Gbit/s is gbits.
	speedUnit = regexp.MustCompile(`^(?:([kmgt])(?:b|bs|e|be)?|([kmgt]?)(?:bps|bit|bits|bitps|bitsec))$`)
	// Only their case tells MB/s and MBps from Mb/s and Mbps.
	bytesPerSecond = regexp.MustCompile(`[kKMGT]B(ps|/s)`)
	numberAndUnit  = regexp.MustCompile(`^(.*[\d.])[\s\x{a0}]*(\pL[\pL/]*)$`)
)

// scale returns what one of a unit is worth, or 0 if q has no such unit. The unit is
// folded, and spelling is the text that it came from.
func (q quantity) scale(unit, spelling string) float64 {
	if q != speed {
		return costUnits[q][unit]
	}
	match := speedUnit.FindStringSubmatch(unit)
	if match == nil {
		return 0
	}
	scale := speedPrefixes[match[1]+match[2]]
	if bytesPerSecond.MatchString(spelling) {
		return bitsPerByte * scale
	}
	return scale
}

// parse reads a value such as 2.5 or 10Gbps. The scale is 0 if it has no unit.
func (q quantity) parse(text string, delimiter byte) (number, scale float64, err error) {
	number, err = textfile.Number([]byte(text), delimiter)
	if err == nil {
		return number, 0, nil
	}
	match := numberAndUnit.FindStringSubmatch(text)
	if match == nil {
		return 0, 0, fmt.Errorf("%w; correct it", err)
	}
	scale = q.scale(textfile.Fold(match[2]), match[2])
	if scale == 0 {
		return 0, 0, fmt.Errorf("%q is not a number with a known unit; write it as in %s",
			excerpt(text), unitExamples[q])
	}
	number, err = textfile.Number([]byte(strings.TrimSpace(match[1])), delimiter)
	if err != nil {
		return 0, 0, fmt.Errorf("%w; correct it", err)
	}
	return number, scale, nil
}

// hasUnit reports whether a value is a number with one of the units of q.
func (q quantity) hasUnit(text string, delimiter byte) bool {
	_, scale, _ := q.parse(text, delimiter)
	return scale != 0
}

// isNumeric reports whether a value is a number, with or without a unit.
func isNumeric(text string, delimiter byte) bool {
	for _, q := range []quantity{duration, length, speed} {
		_, _, err := q.parse(text, delimiter)
		if err == nil {
			return true
		}
	}
	return false
}

func excerpt(text string) string { return textfile.Excerpt([]byte(text)) }
