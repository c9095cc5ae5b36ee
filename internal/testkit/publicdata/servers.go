package publicdata

import (
	"strconv"
	"strings"
	"testing"
)

// Measurement is the hit ratio of a real server on a trace.
type Measurement struct {
	// Server has its version, as in redis-8.8.
	Server string
	// Trace is a name, and Path its file.
	Trace, Path string
	// Policy is as --policy takes it.
	Policy    string
	MemoryMiB int64
	// Limit, unless 0, is how many of the requests were played.
	Limit int
	// HasTTLs reports that the trace's TTLs were sent.
	HasTTLs  bool
	HitRatio float64
}

// Measurements returns the rows of servers/measured.csv.
func Measurements(t testing.TB) []Measurement {
	t.Helper()
	var all []Measurement
	for _, r := range readRows(t, "servers", "measured.csv") {
		hitRatio, err := strconv.ParseFloat(r[5], 64)
		if err != nil {
			t.Fatal(err)
		}
		m := Measurement{
			Server: r[0], Trace: r[1], Path: Path(t, "servers", r[1]+".csv.zst"), Policy: r[2],
			MemoryMiB: parseCount(t, r[3]), HasTTLs: strings.HasPrefix(r[2], "volatile-"), HitRatio: hitRatio,
		}
		switch program, _, _ := strings.Cut(m.Server, "-"); program {
		case "memcached":
			m.Policy = program
		case "nginx":
			// Such a row says "inactive=600s min_uses=2 first 25000 requests".
			settings, limit, _ := strings.Cut(strings.TrimSuffix(r[2], " requests"), " first ")
			m.Policy = program + ":" + strings.ReplaceAll(settings, " ", ":")
			m.Limit = int(parseCount(t, limit))
		}
		all = append(all, m)
	}
	return all
}
