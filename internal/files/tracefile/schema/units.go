package schema

import (
	"regexp"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

const SectorBytes = 512

// unitWords are the units that a folded name may have.
const unitWords = "[kmgt]i?b|[kmg]bytes?|(?:kilo|mega|giga|kibi|mebi|gibi)bytes?"

var (
	// unitInFoldedName matches sizeKB and kb_sent, and unitAfterName any name such as "payload (MB)".
	unitInFoldedName = regexp.MustCompile(`^(?:.*(?:size|length|len|sent|response)(?:in)?)?(` + unitWords +
		`)(?:sent|size|out|read)?$`)
	unitAfterName = regexp.MustCompile(`(?i)[^a-z](` + unitWords + `)\W*$`)
)

// UnitInName returns the bytes of the unit that a column's name gives, or 1.
func UnitInName(name string) int64 {
	if sectorCountNames.Has(name) {
		return SectorBytes
	}
	found := unitInFoldedName.FindStringSubmatch(textfile.Fold(name))
	if found == nil {
		found = unitAfterName.FindStringSubmatch(name)
	}
	if found == nil {
		return 1
	}
	word := strings.ToLower(found[1])
	symbol := word[:1] + "b"
	if strings.HasSuffix(word, "ib") || strings.Contains(word, "bibyte") {
		symbol = word[:1] + "ib"
	}
	bytes, _ := textfile.ByteUnit(symbol) // The patterns admit only known ones.
	return bytes
}

type TimeUnit struct {
	Name, symbol string
	PerSecond    float64
	// suffix matches the end of a column's name that gives this unit.
	suffix *regexp.Regexp
}

var timeUnits = []TimeUnit{
	{"nanoseconds", "ns", 1e9, regexp.MustCompile(`(?i)([^a-z]|time|stamp|ts)(ns|nanos?|nanoseconds)\W?$`)},
	{"microseconds", "us", 1e6, regexp.MustCompile(`(?i)([^a-z]|time|stamp|ts)(us|micros?|microseconds)\W?$`)},
	{"milliseconds", "ms", 1e3, regexp.MustCompile(`(?i)([^a-z]|time|stamp|ts|ttl)(ms|millis|milliseconds)\W?$`)},
}

var inSeconds = TimeUnit{Name: "seconds", symbol: "s", PerSecond: 1}

// UnitBySymbol returns nil for an unknown one.
func UnitBySymbol(symbol string) *TimeUnit {
	for _, unit := range append([]TimeUnit{inSeconds}, timeUnits...) {
		if unit.symbol == symbol {
			return &unit
		}
	}
	return nil
}

// RecentSeconds is a Unix time in 1973. A time that is no smaller is taken as one since 1970.
const RecentSeconds = 1e8

// UnitOfTimes goes by a column's name, and else by the unit in which its first time is a date since 1973.
func UnitOfTimes(name, first string) TimeUnit {
	for _, unit := range timeUnits {
		if unit.suffix.MatchString(name) {
			return unit
		}
	}
	value, _ := textfile.Number([]byte(first), ',') // What is no number gives 0, and so seconds.
	return UnitOfSize(value)
}

// UnitOfSize returns the unit in which a number is a date since 1973, or seconds.
func UnitOfSize(value float64) TimeUnit {
	// As nanoseconds these would be dates around 1974, and as ticks since 1601 they are from 1981 to 2076.
	const leastTicks, mostTicks = 1.2e17, 1.5e17
	if value > leastTicks && value < mostTicks {
		return TimeUnit{Name: "Windows's ticks of 100 ns", PerSecond: 1e7}
	}
	for _, unit := range timeUnits {
		if value >= RecentSeconds*unit.PerSecond {
			return unit
		}
	}
	return inSeconds
}
