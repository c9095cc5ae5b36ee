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
		m.at[roleTTL] = absent
	case m.at[roleTTL] == absent:
		return errors.New("--ttl column: no column has a usual name for the TTL; " +
			"name it with --columns ttl=NAME, or give a duration, as in --ttl 1h")
	default:
		m.ttlTicks = unitOfTimes(m.schema.name(m.at[roleTTL]), "").perSecond
	}
	return nil
}

// parseTTL follows memcached: a write with 0 never expires, and a huge number is a Unix time.
func (m *rowReader) parseTTL(field []byte) error {
	// As a TTL, this would be over 30 years.
	const leastUnixTime = 1e9
	r := &m.request
	r.ttl = unstated
	if isBlank(field) {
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
	case r.operation == OpWrite:
		r.ttl = forever
	}
	if r.ttl != unstated {
		m.b.shortestTTL = min(m.b.shortestTTL, r.ttl)
	}
	return nil
}

// inheritTTLs gives each request that states no TTL the last one of its key. Logs have it on the writes alone,
// and a program that fills a miss sets it again.
func (t *Trace) inheritTTLs() {
	last := make([]float64, t.objects)
	for id := range last {
		last[id] = forever
	}
	for i, id := range t.ids {
		if t.ttls[i] == unstated {
			t.ttls[i] = last[id]
		}
		last[id] = t.ttls[i]
	}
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
