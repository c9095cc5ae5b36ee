package httpcache

import (
	"net/http"
	"strings"
	"time"
)

// With no stated lifetime, a response is fresh for a share of the time since it was modified
// (RFC 9111, 4.2.2), up to a limit.
const (
	guessedShare = 10
	maxGuess     = 24 * time.Hour
)

// Guess, as the lifetime of responses that state none, stands for that rule.
const Guess time.Duration = -1

// Freshness says how long a head may be used without asking the origin.
type Freshness struct {
	// generated is when its age was 0.
	generated time.Time
	lifetime  time.Duration
}

// Freshness works out RFC 9111, 4.2. A head that states no lifetime gets the fallback, or [Guess].
func (h *Head) Freshness(fallback time.Duration) Freshness {
	date, _ := dateOf(h.Header, "Date")
	stated, valid := time.Duration(0), true
	if h.Header["Age"] != nil {
		stated, valid = parseSeconds(strings.Join(h.Header["Age"], ","))
	}
	// Date is rounded down to a second, which must not age a response.
	apparent := h.Answered.Sub(date).Truncate(time.Second)
	corrected := stated + h.Answered.Sub(h.Asked)
	f := Freshness{generated: h.Answered.Add(-max(apparent, corrected))}
	if valid {
		f.lifetime = h.lifetime(date, fallback)
	}
	for _, name := range targeted {
		directives := ParseDirectives(h.Header[name])
		if directives.Has("max-age", "no-cache") {
			f.lifetime = min(f.lifetime, directives.Seconds("max-age"))
		}
	}
	return f
}

func (h *Head) lifetime(date time.Time, fallback time.Duration) time.Duration {
	directives := CacheControl(h.Header)
	switch {
	case directives.Has("no-cache"):
		return 0
	case directives.Has("s-maxage"):
		return directives.Seconds("s-maxage")
	case directives.Has("max-age"):
		return directives.Seconds("max-age")
	case h.Header["Expires"] != nil:
		expires, _ := dateOf(h.Header, "Expires") // One that cannot be read lies in the past.
		return max(0, expires.Sub(date))
	case fallback != Guess:
		return fallback
	}
	modified, valid := dateOf(h.Header, "Last-Modified")
	if !valid {
		return 0
	}
	return min(max(0, date.Sub(modified))/guessedShare, maxGuess)
}

// Age returns the time since the origin made or confirmed the response.
func (f Freshness) Age(now time.Time) time.Duration { return max(0, now.Sub(f.generated)) }

// HasLifetime reports whether it is ever fresh.
func (f Freshness) HasLifetime() bool { return f.lifetime > 0 }

// Left returns the time until it is stale, which is 0 or less once it is.
func (f Freshness) Left(now time.Time) time.Duration { return f.lifetime - f.Age(now) }

// Satisfies reports whether it is fresh, and as fresh as a request demands (RFC 9111, 5.2.1).
func (f Freshness) Satisfies(request http.Header, now time.Time) bool {
	demands := demandsOf(request)
	return f.Left(now) > demands.Seconds("min-fresh") && !f.isTooOld(demands, now) && !demands.Has("no-cache")
}

func (f Freshness) isTooOld(demands Directives, now time.Time) bool {
	return demands.Has("max-age") && f.Age(now) >= demands.Seconds("max-age")
}

func demandsOf(request http.Header) Directives {
	demands := CacheControl(request)
	if demands == nil {
		return ParseDirectives(request["Pragma"])
	}
	return demands
}
