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
	if s.ticksPerSecond != nil && s.ticksPerSecond(m.at[roleTime]) != 0 {
		m.times.ticksPerSecond = s.ticksPerSecond(m.at[roleTime])
	} else if m.b.TTL != "" && len(values) > 0 && isNumber(values[0]) {
		unit := unitOfTimes(s.name(m.at[roleTime]), values[0])
		m.times.ticksPerSecond = unit.perSecond
		m.b.remark("the times were taken as %s", unit.name)
	}
	return nil
}

type timeUnit struct {
	name      string
	perSecond float64
	// suffix matches the end of a column's name that gives this unit.
	suffix *regexp.Regexp
}

var timeUnits = []timeUnit{
	{"nanoseconds", 1e9, regexp.MustCompile(`(?i)([^a-z]|time|stamp|ts)(ns|nanos?|nanoseconds)\W?$`)},
	{"microseconds", 1e6, regexp.MustCompile(`(?i)([^a-z]|time|stamp|ts)(us|micros?|microseconds)\W?$`)},
	{"milliseconds", 1e3, regexp.MustCompile(`(?i)([^a-z]|time|stamp|ts|ttl)(ms|millis|milliseconds)\W?$`)},
}

// recentSeconds is a Unix time in 1973. A time that is no smaller is taken as one since 1970.
const recentSeconds = 1e8

// unitOfTimes goes by a column's name, and else by the unit in which its first time is a date since 1973.
func unitOfTimes(name, first string) timeUnit {
	value, _ := textfile.Number([]byte(first), ',') // What is no number gives 0, and so seconds.
	at := slices.IndexFunc(timeUnits, func(u timeUnit) bool { return u.suffix.MatchString(name) })
	if at < 0 {
		at = slices.IndexFunc(timeUnits, func(u timeUnit) bool { return value >= recentSeconds*u.perSecond })
	}
	if at < 0 {
		return timeUnit{name: "seconds", perSecond: 1}
	}
	return timeUnits[at]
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
		return fmt.Errorf("time %w", err)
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
