package keeper

import (
	"slices"
	"time"

	"github.com/cachegym/cachegym/internal/policies/chunks"
)

const (
	// fetchMemory is the number of chunks over which the origin's link is averaged.
	fetchMemory = 256
	// deliveryMemory is the number of responses from which the clients' link is judged.
	deliveryMemory = 32
	// leastSeconds keeps the time of a chunk positive, which the timing model needs.
	leastSeconds = 1e-9
)

// links measures the two links of the timing model.
type links struct {
	service chunks.Service
	// A link whose speed the user has given is not measured.
	fetchIsGiven, deliveryIsGiven bool

	fetches int
	// deliveries holds the seconds for a chunk of the latest responses, in a ring.
	deliveries [deliveryMemory]float64
	delivered  int
}

// Service returns the timing model as it now stands.
func (l *links) Service() chunks.Service { return l.service }

// Fetched takes the time that one whole chunk took to come from the origin.
func (l *links) Fetched(took time.Duration) {
	if l.fetchIsGiven {
		return
	}
	l.fetches = min(l.fetches+1, fetchMemory)
	l.service.Fetch += (max(took.Seconds(), leastSeconds) - l.service.Fetch) / float64(l.fetches)
}

// Delivered takes the mean seconds that a response spent on sending a chunk. A player that is
// paused, or whose buffer is full, reads more slowly than its link allows. So the link is
// taken to be the lower quartile of these times, and not their mean.
func (l *links) Delivered(seconds float64) {
	if l.deliveryIsGiven {
		return
	}
	l.deliveries[l.delivered%deliveryMemory] = max(seconds, leastSeconds)
	l.delivered++
	copied := l.deliveries
	sorted := copied[:min(l.delivered, deliveryMemory)]
	slices.Sort(sorted)
	l.service.Deliver = sorted[len(sorted)/4]
}
