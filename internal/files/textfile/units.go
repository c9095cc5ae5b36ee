package textfile

import (
	"math"
	"strconv"
	"strings"
	"time"
)

var byteUnits = map[string]int64{
	"b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "pb": 1e15,
	"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40, "pib": 1 << 50,
}

// ByteUnit returns the bytes in a unit such as KB or MiB, in any letter case.
func ByteUnit(name string) (bytes int64, known bool) {
	bytes, known = byteUnits[strings.ToLower(name)]
	return bytes, known
}

const SecondsPerDay = 86400

// ParseDuration reads seconds, or a duration such as 90s, 1h30m or 7d.
func ParseDuration(text string) (seconds float64, ok bool) {
	days, inDays := strings.CutSuffix(text, "d")
	seconds, err := strconv.ParseFloat(days, 64)
	switch {
	case err != nil:
		duration, err := time.ParseDuration(text)
		return duration.Seconds(), err == nil
	case inDays:
		seconds *= SecondsPerDay
	}
	return seconds, !math.IsNaN(seconds) && !math.IsInf(seconds, 0)
}
