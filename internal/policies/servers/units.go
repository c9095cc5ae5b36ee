package servers

import (
	"math"
	"strconv"
	"strings"
)

const (
	kibibyte = 1 << 10
	mebibyte = 1 << 20
	gibibyte = 1 << 30

	digits = "0123456789"
)

// units gives the worth of each suffix, in lower case.
type units map[string]int64

// parse reads a whole number and a suffix in either case.
func (u units) parse(text string) (amount int64, ok bool) {
	number, suffix := cutNumber(text)
	return product(number, u[strings.ToLower(suffix)])
}

// format writes an amount with the largest of these suffixes that divides it. They are in rising order.
func (u units) format(amount int64, suffixes ...string) string {
	text := strconv.FormatInt(amount, 10)
	for _, suffix := range suffixes {
		if amount > 0 && amount%u[suffix] == 0 {
			text = strconv.FormatInt(amount/u[suffix], 10) + suffix
		}
	}
	return text
}

// cutNumber splits a text after its leading digits.
func cutNumber(text string) (number, rest string) {
	rest = strings.TrimLeft(text, digits)
	return text[:len(text)-len(rest)], rest
}

// product multiplies a number by a unit. It fails on a unit of 0, and on a result too large to be added to another.
func product(number string, unit int64) (int64, bool) {
	n, err := strconv.ParseInt(number, 10, 64)
	if err != nil || unit == 0 || n > math.MaxInt64/2/unit {
		return 0, false
	}
	return n * unit, true
}

func roundUp(n, step int64) int64 { return (n + step - 1) / step * step }

// wholeSeconds returns a time as the servers' clocks show it.
func wholeSeconds(time float64) int64 { return int64(math.Floor(bounded(time))) }

// bounded keeps a time where a second that is added to it still counts.
func bounded(time float64) float64 {
	const limit = 1 << 52
	return min(max(time, -limit), limit)
}
