package proxy

import (
	"time"

	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/proxy/internal/store"
)

const (
	// writeErrorBackoff is how long after a failed write the disk is not relied on.
	writeErrorBackoff = 10 * time.Second
	// A store that has filled its disk gives up one part in headroom, in whole chunks, for heads and logs.
	headroom = 50
	// maxDoublings keeps the growth of a limit from overflowing. It is more than any capacity needs.
	maxDoublings = 22
)

// diskFit keeps a store within a disk that fills before the capacity does.
type diskFit struct {
	// limit is the bytes that the policy may keep. It is the capacity, unless the disk has been full.
	limit int64
	// fitted is the limit that was set at fullAt, when the disk was last found full.
	fitted int64
	fullAt time.Time
}

// Everything below needs the lock.

// noteWriteError takes the failure of a chunk whose writing began at some time. If the disk is full, the
// policy gets a capacity that fits, and so evicts for what comes next.
func (x *index) noteWriteError(err error, began time.Time) {
	x.diskFailedAt = time.Now()
	if !store.IsFull(err) {
		x.metrics.diskFailed(err)
		return
	}
	if began.Before(x.disk.fullAt) {
		// Room has been made since.
		return
	}
	x.disk.fullAt = x.diskFailedAt
	spared := x.used / headroom / x.chunkSize * x.chunkSize
	x.disk.fitted = max(minCharge, x.used-spared)
	x.setLimit(x.disk.fitted)
	x.reclaim(x.disk.fitted)
	x.metrics.diskFilled(x.disk.fitted, err)
}

// probeDisk raises a limit that is below the capacity, since room may have been freed. The step doubles with
// each writeErrorBackoff in which the disk has not filled.
func (x *index) probeDisk() {
	if x.disk.limit == x.capacity {
		return
	}
	doublings := min(maxDoublings, max(0, int64(time.Since(x.disk.fullAt)/writeErrorBackoff)))
	step := max(x.chunkSize, x.disk.fitted/headroom)
	limit := min(x.capacity, x.disk.fitted+step<<doublings-step)
	if limit > x.disk.limit {
		x.setLimit(limit)
	}
}

func (x *index) setLimit(bytes int64) {
	x.disk.limit = bytes
	x.policy.Resize(chunks.InChunks(bytes, x.chunkSize))
	x.applyPolicyChanges()
}
