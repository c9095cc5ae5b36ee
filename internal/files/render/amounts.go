package render

import "strconv"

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
