package builder

import (
	"errors"
)

// TimeOrder watches whether the times rise.
type TimeOrder struct {
	First, Last float64
	Started     bool
	// falls counts the times that are before the one above them. firstFall is the request with the first.
	falls, firstFall int
	// Slack is how far a time may fall without a warning, and largestFall how far one has.
	Slack, largestFall float64
	// Overlaps reports a fall at FileStart, the first request of a folder's present file.
	FileStart int
	Overlaps  bool
	// Unread counts the times that could not be read, and Doubtful reports dates that may be misread.
	Unread   int
	Doubtful bool
}

// note takes the first time, and any that is before the last.
func (o *TimeOrder) note(time float64, request int) {
	if !o.Started {
		o.Started = true
		o.First = time
		return
	}
	if o.falls == 0 {
		o.firstFall = request + 1
	}
	o.falls++
	o.largestFall = max(o.largestFall, o.Last-time)
	o.Overlaps = o.Overlaps || request == o.FileStart && request > 0
}

// noteAll takes the times of the requests from first on.
func (o *TimeOrder) noteAll(times []float64, first int) {
	for i, time := range times {
		if time < o.Last {
			o.note(time, first+i)
		}
		o.Last = time
	}
}

// checkOrder warns of times that fall. Nothing could expire in a log that has its newest row first.
func (b *Builder) checkOrder() error {
	o := &b.Order
	switch {
	case o.falls == 0 || o.Doubtful || o.largestFall < o.Slack:
	case o.Last < o.First && b.TTL != "":
		return errors.New("the times run backwards, so --ttl cannot follow them; " +
			"sort the rows by time, the oldest first")
	case o.Last < o.First:
		b.Warn("the times run backwards, and the rows are replayed in the order of the file; " +
			"sort them by time, the oldest first")
	default:
		b.Warn("the time falls at %d of the requests, first at number %d, and the rows are replayed in the order "+
			"of the file; sort them by time if that is not the order in which they came", o.falls, o.firstFall)
	}
	return nil
}
