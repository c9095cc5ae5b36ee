package trace

import (
	"errors"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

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

// noteAll takes the times of the requests from first on.
func (o *timeOrder) noteAll(times []float64, first int) {
	last := o.last
	for i, time := range times {
		if time < last {
			o.note(time, first+i)
		}
		last = time
	}
	o.last = last
}

// checkOrder warns of times that fall. Nothing could expire in a log that has its newest row first.
func (b *builder) checkOrder() error {
	o := &b.order
	switch {
	case o.falls == 0 || o.doubtful:
	case o.last < o.first && b.TTL != "":
		return errors.New("the times run backwards, so --ttl cannot follow them; " +
			"sort the rows by time, the oldest first")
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

// checkUnnamedTimes warns if a column that nobody named as the time holds dates that run backwards.
func (m *rowReader) checkUnnamedTimes() {
	const fewestRows = 10
	s := m.schema
	if s.complete || m.b.chosen[roleTime] != "" {
		return
	}
	clock, _ := textfile.NewClock(nil, s.delimiter)
	backwards := s.first(func(column int) bool {
		var times []float64
		for _, text := range s.values(column) {
			time, err := clock.Time([]byte(text))
			if err != nil || time < leastUnixTime || len(times) > 0 && time > times[len(times)-1] {
				return false
			}
			times = append(times, time)
		}
		return len(times) >= fewestRows && times[0] > times[len(times)-1] && column != m.key.main
	})
	if backwards != absent {
		m.b.warn("column %s looks like times that run backwards, and the rows are replayed in the order of the file; "+
			"sort them by time, the oldest first", s.name(backwards))
	}
}
