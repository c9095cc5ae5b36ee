package livepolicy

import (
	"slices"
	"time"

	"github.com/cachegym/cachegym/internal/policies/chunks"
)

const (
	// fetchWindow is the number of chunks over which the origin's link is averaged.
	fetchWindow = 256
	// deliveryWindow is the number of responses from which the clients' link is judged.
	deliveryWindow = 32
	// minSeconds keeps the time of a chunk positive, which the timing model needs.
	minSeconds = 1e-9
)

// links measures the two links of the timing model.
type links struct {
	service chunks.Service
	// A link whose speed the user has given is not measured.
	fetchIsGiven, deliveryIsGiven bool

	fetches int
	// deliveries holds the seconds for a chunk of the latest responses, in a ring.
	deliveries [deliveryWindow]float64
	delivered  int
}

// Service returns the timing model as it now stands.
func (l *links) Service() chunks.Service { return l.service }

// Fetched takes the time that one whole chunk took to come from the origin.
func (l *links) Fetched(took time.Duration) {
	if l.fetchIsGiven {
		return
	}
	l.fetches = min(l.fetches+1, fetchWindow)
	l.service.Fetch += (max(took.Seconds(), minSeconds) - l.service.Fetch) / float64(l.fetches)
}

// Delivered takes the mean seconds that a response spent on sending a chunk. A player that is
// paused, or whose buffer is full, reads more slowly than its link allows. So the link is
// taken to be the lower quartile of these times, and not their mean.
func (l *links) Delivered(seconds float64) {
	if l.deliveryIsGiven {
		return
	}
	l.deliveries[l.delivered%deliveryWindow] = max(seconds, minSeconds)
	l.delivered++
	copied := l.deliveries
	sorted := copied[:min(l.delivered, deliveryWindow)]
	slices.Sort(sorted)
	l.service.Deliver = sorted[len(sorted)/4]
}
