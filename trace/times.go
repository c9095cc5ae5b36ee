package trace

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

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
	default:
		order.unread++
		if order.unread == 1 {
			m.b.warn("some times cannot be read, the first being %q at %s; nothing needs them, so those rows "+
				"count as requests", textfile.Excerpt(text), m.place())
		}
	}
	return nil
}

// timeOrder watches whether the times rise.
type timeOrder struct {
	first, last float64
	started     bool
	// falls counts the times that are before the one above them. firstFall is the request with the first.
	falls, firstFall int
	// overlaps reports a fall at fileStart, the first request of a folder's present file.
	fileStart int
	overlaps  bool
	// unread counts the times that could not be read, and doubtful reports dates that may be misread.
	unread   int
	doubtful bool
}

// note takes the first time, and any that is before the last.
func (o *timeOrder) note(time float64, request int) {
	if !o.started {
		o.started = true
		o.first = time
		return
	}
	if o.falls == 0 {
		o.firstFall = request + 1
	}
	o.falls++
	o.overlaps = o.overlaps || request == o.fileStart && request > 0
}

// checkOrder warns of times that fall. Nothing could expire in a log that has its newest row first.
func (b *builder) checkOrder() error {
	o := &b.order
	switch {
	case o.falls == 0 || o.doubtful:
	case o.last < o.first && b.TTL != "":
		return errors.New("the times run backwards, so --ttl cannot follow them; sort the rows by time, the oldest first")
	case o.last < o.first:
		b.warn("the times run backwards, and the rows are replayed in the order of the file; " +
			"sort them by time, the oldest first")
	default:
		b.warn("the time falls at %d of the requests, first at number %d, and the rows are replayed in the order "+
			"of the file; sort them by time if that is not the order in which they came", o.falls, o.firstFall)
	}
	return nil
}

func falls(times []string, delimiter byte) bool {
	clock, _ := textfile.NewClock(nil, delimiter)
	var values []float64
	for _, text := range times {
		if x, err := clock.Time([]byte(strings.TrimSpace(text))); err == nil {
			values = append(values, x)
		}
	}
	return !slices.IsSorted(values)
}

// parseDuration reads seconds, or a duration such as 90s, 1h30m or 7d.
func parseDuration(text string) (seconds float64, ok bool) {
	days, inDays := strings.CutSuffix(text, "d")
	seconds, err := strconv.ParseFloat(days, 64)
	switch {
	case err != nil:
		duration, err := time.ParseDuration(text)
		return duration.Seconds(), err == nil
	case inDays:
		seconds *= secondsPerDay
	}
	return seconds, !math.IsNaN(seconds) && !math.IsInf(seconds, 0)
}
