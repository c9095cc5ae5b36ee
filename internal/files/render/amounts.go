package render

import (
	"math"
	"strconv"
	"strings"
)

// Bytes writes a size with three or four significant digits, as in 3.14 MiB.
func Bytes(bytes float64) string {
	if bytes < kibi {
		return Count(bytes) + " B"
	}
	bytes, unit := withPrefix(bytes, kibi, "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")
	decimals := 2
	for limit := 10.0; bytes >= limit && decimals > 0; limit *= 10 {
		decimals--
	}
	return strconv.FormatFloat(bytes, 'f', decimals, 64) + " " + unit
}

// CountOf writes a count with its noun, as in 1 object or 1,024 objects.
func CountOf(count float64, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return Count(count) + " " + noun + "s"
}

// Amount writes four significant digits of a figure in any unit, as in 0.00001200 or 3,000,000,000. Only the very
// small and the very large take an exponent.
func Amount(x float64) string {
	const (
		digits          = 4
		least, greatest = 1e-6, 1e15
	)
	size := math.Abs(x)
	switch {
	case size == 0:
		return "0"
	case size < least || size >= greatest:
		return strconv.FormatFloat(x, 'e', digits-1, 64)
	case size >= 1:
		return Number(x)
	}
	return strconv.FormatFloat(x, 'f', digits-1-int(math.Floor(math.Log10(size))), 64)
}

// Listed writes one or more names, as in "a, b and c".
func Listed(names []string) string {
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}
