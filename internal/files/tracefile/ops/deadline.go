package ops

// clockTolerance makes 0.1 + 0.2 seconds run out at 0.3. It is under a microsecond, and over the
// rounding error of a Unix time.
const clockTolerance = 5e-7

// HasPassed reports whether a log's time has reached a deadline. The reader and the caches must agree on that.
func HasPassed(deadline, now float64) bool { return now >= deadline-clockTolerance }
