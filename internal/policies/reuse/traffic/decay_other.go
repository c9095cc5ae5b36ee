//go:build !amd64 || noasm

package traffic

// DecayCounts adds a request to the counts of each span, a gap after the last one, and writes their scaled logarithms.
func (u *Unit) DecayCounts(counts, logs *[DecayedCounts]float32, gap float32) {
	u.decayCounts(counts, logs, gap)
}
