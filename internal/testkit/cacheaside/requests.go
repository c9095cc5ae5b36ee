//go:build linux

package cacheaside

import (
	"math"
	"time"

	"github.com/cachegym/cachegym/trace"
)

// ReadRequests reads a trace that has times and sizes. Its TTLs are left out unless they are wanted.
func ReadRequests(path string, withTTLs bool) ([]Request, error) {
	options := trace.Options{KeepTimes: true, KeepKeys: true, TimeUnit: "s"}
	if withTTLs {
		options.TTL = "column"
	}
	t, err := trace.ReadFile(path, options)
	if err != nil {
		return nil, err
	}
	requests := make([]Request, t.Len())
	for i, id := range t.IDs() {
		microseconds := math.Round((t.Time(i) - t.Time(0)) * 1e6)
		elapsed := time.Duration(microseconds) * time.Microsecond
		requests[i] = Request{Time: elapsed, Key: t.Key(id), Size: int(t.Size(i))}
		if !math.IsInf(t.TTL(i), 1) {
			requests[i].TTL = int(math.Ceil(t.TTL(i)))
		}
	}
	return requests, nil
}
