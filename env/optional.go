package env

// This file has the interfaces that an Env may also implement.

// Scorer is an Env whose options change how it is ranked.
type Scorer interface {
	// Scoring replaces the definition's.
	Scoring() Scoring
}

// Snapshotter is an Env that can go back to an earlier state, as a search must.
type Snapshotter interface {
	// Snapshot records the present state. It is an error before the first Reset.
	Snapshot() (Snapshot, error)
}

// Snapshot is a state of the one instance that took it.
type Snapshot interface {
	// Restore puts that instance back, with its metrics and its random streams, and returns the Result that
	// it had. It may be called any number of times, also after a Reset.
	Restore() (*Result, error)
	// Bytes is about how much memory the snapshot holds.
	Bytes() int64
}

// Table is a breakdown of an episode, such as the cost of each item.
type Table struct {
	Columns []string `json:"columns"`
	// Labels, when present, names each row.
	Labels []string    `json:"labels,omitempty"`
	Rows   [][]float64 `json:"rows"`
}

// Detailer is an Env that can break its metrics down.
type Detailer interface {
	// Details returns named tables about the episode so far. Reports plot the one named
	// over_time, if it has the column "request" and one for the Scoring's Metric.
	Details() map[string]Table
}

// DetailKeeper is a Detailer whose tables take time to record, and so are recorded only on request.
type DetailKeeper interface {
	// KeepDetails is called before the first episode, if Details will be.
	KeepDetails()
}

// Caveater is an Env that can tell when a score may mislead.
type Caveater interface {
	// Caveat is about the last episode, and empty if all is well. Otherwise it is a few words,
	// a colon and the reason. The words mark the policy's row, and the whole goes under the table.
	Caveat() string
}

// CapacityDescriber is an Env whose option "capacity" may be a share, such as 5%.
type CapacityDescriber interface {
	// CapacityInWords says what the share comes to, such as "1,024 objects", for a table's heading.
	CapacityInWords() string
}

// ProgressReporter is an Env that moves the progress bar during an episode.
type ProgressReporter interface {
	// EpisodeShare returns how much of the episode is done, from 0 to 1. It is called from
	// another goroutine, while the episode is being played.
	EpisodeShare() float64
}

// Recorded is an Env that may replay a file. It lets a model remember which
// requests it was trained on, so that it is never scored on them.
type Recorded interface {
	// Fingerprints returns a hash that names the file, and then hashes of ever
	// longer beginnings of the requests. It is empty when they are generated.
	// With several files, the hash that names each starts with "file:".
	// A portion of a file has more, which say where it lies.
	Fingerprints() []string
}

// Replayer is an Env that may replay a trace through one cache of whole objects. Its
// leaderboards then say how large an LRU cache must be to match each policy.
//
// T must be *trace.Trace, which this package cannot import. The Scoring's Metric must be the
// miss ratio, a baseline must be named "lru", and the option "capacity" must take a number of
// objects or, if the Replay is InBytes, one of bytes such as 4096B.
type Replayer[T any] interface {
	// Replay reports false if the requests are generated, or differ with the seed.
	Replay() (Replay[T], bool)
}

// Replay describes the trace and the cache of a [Replayer].
type Replay[T any] struct {
	Trace T
	// Capacity is in objects, or if InBytes in bytes. For a sample it is already scaled.
	Capacity int64
	InBytes  bool
	// MissCost, unless nil, returns what missing a request costs in place of 1, such as its bytes.
	// The miss ratio is then the share of all that cost which was paid.
	MissCost func(request int) float64
	// ScoredFrom is the first request after the warm-up.
	ScoredFrom int
	// KeyShare is the share of the file's keys that Trace has. Zero means all.
	KeyShare float64
}
