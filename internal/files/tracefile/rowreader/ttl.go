package rowreader

import (
	"errors"
	"fmt"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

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
	r.Ttl = ops.Unstated
	if textfile.IsBlank(field) {
		return nil
	}
	if string(field) == ops.NeverExpires {
		r.Ttl = ops.Forever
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
		r.Ttl = max(0, seconds/schema.UnitOfSize(seconds).PerSecond-r.Time)
	case seconds > 0:
		r.Ttl = seconds
	case r.Operation.Stores() || r.Operation == ops.Expire && !m.action.Reads:
		r.Ttl = ops.Forever
	}
	if r.Ttl != ops.Unstated {
		m.B.ShortestTTL = min(m.B.ShortestTTL, r.Ttl)
	}
	return nil
}
