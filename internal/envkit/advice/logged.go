package advice

import (
	"fmt"
	"math"

	"github.com/cachegym/cachegym/internal/files/render"
)

// widestGap is how far a replay's hit ratio may be from the log's own before that is worth a warning.
const widestGap = 0.05

// IsFar reports a replay's hit ratio that does not explain the logged one.
func IsFar(replayed, logged float64) bool { return math.Abs(replayed-logged) > widestGap }

// FarFromLog is the warning for a replay that stays far from its log. Nearest names the policy and the capacity at
// which it came nearest, with the replayed hit ratio.
func FarFromLog(trace, nearest string, replayed, logged float64) string {
	gap := fmt.Sprintf("%s records a hit ratio of %s, but the nearest replay, %s, has %s.",
		trace, render.Number(logged), nearest, render.Number(replayed))
	settings := "The server may have had another capacity or setting (--capacity, --server, --policy)"
	warm := "it may have been warm while the replay starts cold (--set warmup=0.2)"
	refuses := "it may not store some responses (leave them out with --where), " +
		"or its entries may expire (--ttl)"
	if replayed < logged {
		return fmt.Sprintf("%s %s, or %s. Less likely, %s.", gap, settings, warm, refuses)
	}
	return fmt.Sprintf("%s %s, %s. Less likely, %s.", gap, settings, refuses, warm)
}
