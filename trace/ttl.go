package trace

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// ttlFromColumn is the value of Options.TTL that takes each row's own.
const ttlFromColumn = "column"

// unstated is the TTL of a row that gives none. It takes the one that its key had last.
const unstated = -1

// neverExpires is the TTL of any row that takes its key's deadline away.
const neverExpires = "never"

// leastUnixTime would be over 30 years as a TTL.
const leastUnixTime = 1e9

var forever = math.Inf(1)

// parseTTLOption sets the builder's one TTL, or else names the column that has each row's.
func (b *builder) parseTTLOption() error {
	seconds, isDuration := parseDuration(b.TTL)
	switch {
	case b.TTL == "" || b.TTL == ttlFromColumn:
	case isDuration && seconds > 0:
		b.fixedTTL = seconds
		b.shortestTTL = seconds
	case isDuration || b.TTL[0] <= '9':
		return fmt.Errorf("--ttl %s is not a positive duration; write it as in 90s, 15m, 1h30m or 7d, "+
			"or pass --ttl column", b.TTL)
	case b.chosen[roleTTL] == "":
		b.chosen[roleTTL] = b.TTL
	}
	return nil
}

func (b *builder) readsTTLs() bool { return b.TTL != "" && b.fixedTTL == 0 }

func (m *rowReader) bindTTL() error {
	switch {
	case m.b.TTL != "" && m.at[roleTime] == absent:
		return errors.New("--ttl needs the time of each request; name it with --columns time=NAME")
	case !m.b.readsTTLs():
		m.suspectTTLs()
		m.at[roleTTL] = absent
	case m.at[roleTTL] == absent:
		return errors.New("--ttl column: no column has a usual name for the TTL; " +
			"name it with --columns ttl=NAME, or give a duration, as in --ttl 1h")
	default:
		m.ttlTicks = unitOfTimes(m.schema.name(m.at[roleTTL]), "").perSecond
	}
	return nil
}

// suspectTTLs warns if writes and deletes are played, and the log's own TTLs are not.
func (m *rowReader) suspectTTLs() {
	if m.b.Operations != applyAll || m.b.TTL != "" || m.at[roleTTL] == absent {
		return
	}
	isTTL := func(field []byte) bool { return startsWithDigit(field) && string(field) != "0" }
	m.suspect(m.at[roleTTL], isTTL, "the log has TTLs, which are not played, so nothing expires; pass --ttl column")
}

// parseTTL follows memcached: a write with 0 never expires, and a huge number is a Unix time.
func (m *rowReader) parseTTL(field []byte) error {
	r := &m.request
	r.ttl = unstated
	if isBlank(field) {
		return nil
	}
	if string(field) == neverExpires {
		r.ttl = forever
		return nil
	}
	seconds, err := textfile.Number(field, m.schema.delimiter)
	seconds /= m.ttlTicks
	if err != nil {
		var isDuration bool
		seconds, isDuration = parseDuration(string(field))
		if !isDuration {
			return fmt.Errorf("TTL %w", err)
		}
	}
	switch {
	case seconds >= leastUnixTime:
		r.ttl = max(0, seconds/unitOfSize(seconds).perSecond-r.time)
	case seconds > 0:
		r.ttl = seconds
	case r.operation.stores() || r.operation == opExpire && !m.action.reads:
		r.ttl = forever
	}
	if r.ttl != unstated {
		m.b.shortestTTL = min(m.b.shortestTTL, r.ttl)
	}
	return nil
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
