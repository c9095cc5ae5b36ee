package ops

import "math"

// clockTolerance makes 0.1 + 0.2 seconds run out at 0.3. It is under a microsecond, and over the
// rounding error of a Unix time.
const clockTolerance = 5e-7

// HasPassed reports whether a log's time has reached a deadline. The reader and the caches must agree on that.
func HasPassed(deadline, now float64) bool { return now >= deadline-clockTolerance }

// Unstated is the TTL of a row that gives none. It takes the one that its key had last.
const Unstated = -1

// NeverExpires is the TTL of any row that takes its key's deadline away.
const NeverExpires = "never"

// LeastUnixTime would be over 30 years as a TTL.
const LeastUnixTime = 1e9

var Forever = math.Inf(1)
