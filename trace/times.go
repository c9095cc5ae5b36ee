package trace

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// timeReader reads a column of times.
type timeReader struct {
	clock *textfile.Clock
	// date is absent, or the column with the date of a time of day.
	date int
	// ticksPerSecond is 1 unless the times are to be turned into seconds.
	ticksPerSecond float64
	joined         []byte
}

var timeOfDay = regexp.MustCompile(`^\d{1,2}:\d\d`)

// bindTimes finds the style of the times. It drops a column that nothing needs and that cannot be read.
func (m *rowReader) bindTimes() error {
	const timesTried = 20
	s := m.schema
	m.times = timeReader{date: absent, ticksPerSecond: 1}
	if m.at[roleTime] == absent {
		m.checkUnnamedTimes()
		return nil
	}
	values := s.sample(m.at[roleTime])
	date := findName(s.names, "date")
	if date != absent && len(values) > 0 && timeOfDay.MatchString(values[0]) {
		m.times.date = date
		values = slices.Clone(values)
		for i, day := range s.sample(date)[:len(values)] {
			values[i] = day + " " + values[i]
		}
	}
	clock, ambiguous := textfile.NewClock(values, s.delimiter)
	m.times.clock = clock
	if ambiguous && m.b.needsTimes() {
		return fmt.Errorf("the date %q could have its day or its month first; "+
			"write dates as 2024-01-31, or pass --columns time=none", values[0])
	}
	m.b.order.doubtful = m.b.order.doubtful || ambiguous
	readable := func(text string) bool {
		_, err := clock.Time([]byte(text))
		return err == nil
	}
	if len(values) > 0 && !m.b.needsTimes() && !slices.ContainsFunc(values[:min(len(values), timesTried)], readable) {
		m.b.remark("the times are in no known style, and are not needed")
		m.at[roleTime] = absent
		return nil
	}
	return m.bindTimeUnit(values)
}

// compactDate matches a number such as 20240514235800.
var compactDate = regexp.MustCompile(`^(19|20)\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d[0-5]\d$`)

// bindTimeUnit leaves numbers as they are, unless the format gives their unit or seconds are needed.
func (m *rowReader) bindTimeUnit(values []string) error {
	s := m.schema
	column := m.at[roleTime]
	isNumeric := len(values) > 0 && isNumber(values[0])
	if m.b.TimeUnit != "" && len(values) > 0 && !isNumeric {
		return fmt.Errorf("--time-unit is for times that are numbers, and %s holds dates; leave it out", s.name(column))
	}
	if m.b.TimeUnit != "" {
		m.times.ticksPerSecond = unitBySymbol(m.b.TimeUnit).perSecond
		return nil
	}
	if s.ticksPerSecond != nil && s.ticksPerSecond(column) != 0 {
		m.times.ticksPerSecond = s.ticksPerSecond(column)
		return nil
	}
	if !isNumeric {
		return nil
	}
	switch {
	case m.b.TTL != "" && compactDate.MatchString(values[0]):
		return fmt.Errorf("the time %s looks like a date without separators, so --ttl cannot count seconds; "+
			"write it as in 2024-01-31 12:00:00", values[0])
	case m.b.TTL != "":
		unit := unitOfTimes(s.name(column), values[0])
		m.times.ticksPerSecond = unit.perSecond
		m.b.remark("the times were taken as %s (see --time-unit)", unit.name)
	case m.b.KeepTimes && m.b.chosen[roleTime] == "":
		// The unit in a column's name would be lost with the name.
		m.times.ticksPerSecond = unitOfTimes(s.name(column), "").perSecond
	}
	return nil
}

type timeUnit struct {
	name, symbol string
	perSecond    float64
	// suffix matches the end of a column's name that gives this unit.
	suffix *regexp.Regexp
}

var timeUnits = []timeUnit{
	{"nanoseconds", "ns", 1e9, regexp.MustCompile(`(?i)([^a-z]|time|stamp|ts)(ns|nanos?|nanoseconds)\W?$`)},
	{"microseconds", "us", 1e6, regexp.MustCompile(`(?i)([^a-z]|time|stamp|ts)(us|micros?|microseconds)\W?$`)},
	{"milliseconds", "ms", 1e3, regexp.MustCompile(`(?i)([^a-z]|time|stamp|ts|ttl)(ms|millis|milliseconds)\W?$`)},
}

var inSeconds = timeUnit{name: "seconds", symbol: "s", perSecond: 1}

// unitBySymbol returns nil for an unknown one.
func unitBySymbol(symbol string) *timeUnit {
	for _, unit := range append([]timeUnit{inSeconds}, timeUnits...) {
		if unit.symbol == symbol {
			return &unit
		}
	}
	return nil
}

// recentSeconds is a Unix time in 1973. A time that is no smaller is taken as one since 1970.
const recentSeconds = 1e8

// unitOfTimes goes by a column's name, and else by the unit in which its first time is a date since 1973.
func unitOfTimes(name, first string) timeUnit {
	value, _ := textfile.Number([]byte(first), ',') // What is no number gives 0, and so seconds.
	at := slices.IndexFunc(timeUnits, func(u timeUnit) bool { return u.suffix.MatchString(name) })
	if at >= 0 {
		return timeUnits[at]
	}
	return unitOfSize(value)
}

// unitOfSize returns the unit in which a number is a date since 1973, or seconds.
func unitOfSize(value float64) timeUnit {
	// As nanoseconds these would be dates around 1974, and as ticks since 1601 they are from 1981 to 2076.
	const leastTicks, mostTicks = 1.2e17, 1.5e17
	if value > leastTicks && value < mostTicks {
		return timeUnit{name: "Windows's ticks of 100 ns", perSecond: 1e7}
	}
	for _, unit := range timeUnits {
		if value >= recentSeconds*unit.perSecond {
			return unit
		}
	}
	return inSeconds
}

var totalNames = names("(grand|sub)?totals? sum")

// parseTime sets the request's time. Where nothing needs it, one that cannot be read leaves that of the last row.
func (m *rowReader) parseTime(fields [][]byte) error {
	// Each failure tries every style of date, which is slow.
	const mostFailures = 1000
	t := &m.times
	order := &m.b.order
	text := cell(fields, m.at[roleTime])
	if order.unread > mostFailures {
		return nil
	}
	if t.date != absent {
		t.joined = append(t.joined[:0], cell(fields, t.date)...)
		t.joined = append(t.joined, ' ')
		t.joined = append(t.joined, text...)
		text = t.joined
	}
	ticks, err := t.clock.Time(text)
	switch {
	case err == nil:
		m.request.time = ticks/t.ticksPerSecond - m.schema.epoch
	case m.b.needsTimes():
		return fmt.Errorf("time %w (--columns time=none does without times)", err)
	case totalNames.has(string(text)):
		return errors.New("it looks like a row of totals")
	default:
		order.unread++
		if order.unread == 1 {
			m.b.warn("some times cannot be read, the first being %q at %s; nothing needs them, so those rows "+
				"count as requests", textfile.Excerpt(text), m.place())
		}
	}
	return nil
}
