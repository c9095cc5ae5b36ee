package experiment

import (
	"crypto/rand"
	"encoding/binary"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/results"
)

// secretSeedBits keeps a secret seed below the highest that the command line takes.
const secretSeedBits = 49

const knownRequestsDoubt = "it could have read the requests beforehand"

// FirstOutsideSeed returns the first seed of an outside agent's attempt at a board. It is drawn
// afresh, so that no earlier attempt has shown the requests. Those of a trace file or a
// deterministic workload cannot be kept secret, and keep the usual seeds.
func FirstOutsideSeed(run *results.Run) int64 {
	if hasKnownRequests(run) {
		return FirstSeed
	}
	var secret [8]byte
	_, _ = rand.Read(secret[:]) // It never fails.
	return int64(binary.LittleEndian.Uint64(secret[:]) >> (64 - secretSeedBits))
}

func hasKnownRequests(run *results.Run) bool { return run.FixedRequests || run.Scenario["trace"] != "" }

// MarkOutside says what the server could not check about an outside agent's run, unless the run says so already.
func MarkOutside(run *results.Run) {
	switch {
	case run.OnTrust != "":
		return
	case hasKnownRequests(run):
		run.OnTrust = knownRequestsDoubt
	case run.Attempts == 0:
		run.OnTrust = "it was stored by a release whose seeds were known beforehand"
	default:
		if d, err := env.Lookup(run.Env); err == nil {
			_, run.OnTrust = judge(d, run, false)
		}
	}
	run.Attempts = max(run.Attempts, 1)
}
