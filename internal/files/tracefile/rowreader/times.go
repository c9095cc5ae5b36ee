package rowreader

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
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
func (m *Reader) bindTimes() error {
	const timesTried = 20
	s := m.schema
	m.times = timeReader{date: schema.Absent, ticksPerSecond: 1}
	if m.At[schema.Time] == schema.Absent {
		m.checkUnnamedTimes()
		return nil
	}
	values := s.Sample(m.At[schema.Time])
	date := schema.FindName(s.Names, "date")
	if date != schema.Absent && len(values) > 0 && timeOfDay.MatchString(values[0]) {
		m.times.date = date
		values = slices.Clone(values)
		for i, day := range s.Sample(date)[:len(values)] {
			values[i] = day + " " + values[i]
		}
	}
	clock, ambiguous := textfile.NewClock(values, s.Delimiter)
	m.times.clock = clock
	if ambiguous && m.B.NeedsTimes() {
		return fmt.Errorf("the date %q could have its day or its month first; "+
			"write dates as 2024-01-31, or pass --columns time=none", values[0])
	}
	m.B.Order.Doubtful = m.B.Order.Doubtful || ambiguous
	readable := func(text string) bool {
		_, err := clock.Time([]byte(text))
		return err == nil
	}
	if len(values) > 0 && !m.B.NeedsTimes() && !slices.ContainsFunc(values[:min(len(values), timesTried)], readable) {
		m.B.Remark("the times are in no known style, and are not needed")
		m.At[schema.Time] = schema.Absent
		return nil
	}
	return m.bindTimeUnit(values)
}

// compactDate matches a number such as 20240514235800.
var compactDate = regexp.MustCompile(`^(19|20)\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d[0-5]\d$`)

// bindTimeUnit leaves numbers as they are, unless the format gives their unit or seconds are needed.
func (m *Reader) bindTimeUnit(values []string) error {
	s := m.schema
	column := m.At[schema.Time]
	isNumeric := len(values) > 0 && textfile.IsNumber(values[0])
	if m.B.TimeUnit != "" && len(values) > 0 && !isNumeric {
		return fmt.Errorf("--time-unit is for times that are numbers, and %s holds dates; leave it out", s.Name(column))
	}
	if m.B.TimeUnit != "" {
		m.times.ticksPerSecond = schema.UnitBySymbol(m.B.TimeUnit).PerSecond
		return nil
	}
	if s.TicksPerSecond != nil && s.TicksPerSecond(column) != 0 {
		m.times.ticksPerSecond = s.TicksPerSecond(column)
		return nil
	}
	if !isNumeric {
		return nil
	}
	switch {
	case m.B.NeedsSeconds() && compactDate.MatchString(values[0]):
		needs := "--ttl"
		if m.B.TTL == "" {
			needs = "--server"
		}
		return fmt.Errorf("the time %s looks like a date without separators, so %s cannot count seconds; "+
			"write it as in 2024-01-31 12:00:00", values[0], needs)
	case m.B.NeedsSeconds():
		unit := schema.UnitOfTimes(s.Name(column), values[0])
		m.times.ticksPerSecond = unit.PerSecond
		m.B.Remark("the times were taken as %s (see --time-unit)", unit.Name)
	case m.B.KeepTimes && m.B.ChosenColumns[schema.Time] == "":
		// The unit in a column's name would be lost with the name.
		m.times.ticksPerSecond = schema.UnitOfTimes(s.Name(column), "").PerSecond
	}
	return nil
}

var totalNames = textfile.NewNameSet("(grand|sub)?totals? sum")

// parseTime sets the request's time. Where nothing needs it, one that cannot be read leaves that of the last row.
func (m *Reader) parseTime(fields [][]byte) error {
	// Each failure tries every style of date, which is slow.
	const mostFailures = 1000
	t := &m.times
	order := &m.B.Order
	text := textfile.Cell(fields, m.At[schema.Time])
	if order.Unread > mostFailures {
		return nil
	}
	if t.date != schema.Absent {
		t.joined = append(t.joined[:0], textfile.Cell(fields, t.date)...)
		t.joined = append(t.joined, ' ')
		t.joined = append(t.joined, text...)
		text = t.joined
	}
	ticks, err := t.clock.Time(text)
	switch {
	case err == nil:
		m.Request.Time = ticks/t.ticksPerSecond - m.schema.Epoch
	case m.B.NeedsTimes():
		return fmt.Errorf("time %w (--columns time=none does without times)", err)
	case totalNames.Has(string(text)):
		return errors.New("it looks like a row of totals")
	default:
		order.Unread++
		if order.Unread == 1 {
			m.B.Warn("some times cannot be read, the first being %q at %s; nothing needs them, so those rows "+
				"count as requests", textfile.Excerpt(text), m.place)
		}
	}
	return nil
}

// checkUnnamedTimes warns if a column that nobody named as the time holds dates that run backwards.
func (m *Reader) checkUnnamedTimes() {
	const fewestRows = 10
	s := m.schema
	if s.Complete || m.B.ChosenColumns[schema.Time] != "" {
		return
	}
	clock, _ := textfile.NewClock(nil, s.Delimiter)
	backwards := s.First(func(column int) bool {
		var times []float64
		for _, text := range s.Values(column) {
			time, err := clock.Time([]byte(text))
			if err != nil || time < ops.LeastUnixTime || len(times) > 0 && time > times[len(times)-1] {
				return false
			}
			times = append(times, time)
		}
		return len(times) >= fewestRows && times[0] > times[len(times)-1] && column != m.Key.Main
	})
	if backwards != schema.Absent {
		m.B.Warn("column %s looks like times that run backwards, and the rows are replayed in the order of the file; "+
			"sort them by time, the oldest first", s.Name(backwards))
	}
}

func (m *Reader) bindTTL() error {
	switch {
	case m.B.TTL != "" && m.At[schema.Time] == schema.Absent:
		return errors.New("--ttl needs the time of each request; name it with --columns time=NAME")
	case !m.B.ReadsTTLs():
		m.suspectTTLs()
		m.At[schema.TTL] = schema.Absent
	case m.At[schema.TTL] == schema.Absent:
		return errors.New("--ttl column: no column has a usual name for the TTL; " +
			"name it with --columns ttl=NAME, or give a duration, as in --ttl 1h")
	default:
		m.ttlTicks = schema.UnitOfTimes(m.schema.Name(m.At[schema.TTL]), "").PerSecond
	}
	return nil
}

// suspectTTLs warns if writes and deletes are played, and the log's own TTLs are not.
func (m *Reader) suspectTTLs() {
	if m.B.Operations != builder.ApplyAll || m.B.TTL != "" || m.At[schema.TTL] == schema.Absent {
		return
	}
	isTTL := func(field []byte) bool { return textfile.StartsWithDigit(field) && string(field) != "0" }
	m.suspect(m.At[schema.TTL], isTTL, "the log has TTLs, which are not played, so nothing expires; pass --ttl column")
}

// parseTTL follows memcached: a write with 0 never expires, and a huge number is a Unix time.
func (m *Reader) parseTTL(field []byte) error {
	r := &m.Request
	r.TTL = ops.Unstated
	if textfile.IsBlank(field) {
		return nil
	}
	if string(field) == ops.NeverExpires {
		r.TTL = ops.Forever
		return nil
	}
	seconds, err := textfile.Number(field, m.schema.Delimiter)
	seconds /= m.ttlTicks
	if err != nil {
		var isDuration bool
		seconds, isDuration = textfile.ParseDuration(string(field))
		if !isDuration {
			return fmt.Errorf("TTL %w", err)
		}
	}
	switch {
	case seconds >= ops.LeastUnixTime:
		r.TTL = max(0, seconds/schema.UnitOfSize(seconds).PerSecond-r.Time)
	case seconds > 0:
		r.TTL = seconds
	case r.Operation.Stores() || r.Operation == ops.Expire && !m.action.Reads:
		r.TTL = ops.Forever
	}
	if r.TTL != ops.Unstated {
		m.B.ShortestTTL = min(m.B.ShortestTTL, r.TTL)
	}
	return nil
}
