package workload

// Reports know what these metrics mean, in any environment that has them.
const (
	// HitRatio is the share of the reads that hit, and LoggedHitRatio the share that the log itself records as hits.
	HitRatio       = "hit_ratio"
	LoggedHitRatio = "logged_hit_ratio"
	// MissedCost is in the user's own unit, so it may be of any magnitude.
	MissedCost = "missed_cost"
	// ExcessMemory is the bytes that a server took past its configured memory.
	ExcessMemory = "excess_memory"
	// WrittenBytes counts those that were stored.
	WrittenBytes = "written_bytes"
)
