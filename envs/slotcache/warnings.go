package slotcache

import (
	"fmt"

	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/policies/servers"
	"github.com/cachegym/cachegym/trace"
)

// warnings says what makes a capacity, as the spec shows it, pointless or misleading on these requests.
func (r *replay) warnings(capacity any) []string {
	var warnings []string
	if r.holdsEverything() {
		warnings = append(warnings,
			fmt.Sprintf("warning: a capacity of %v holds every object, so all policies tie; use less", capacity))
	} else if r.holdsAStretch() {
		warnings = append(warnings, fmt.Sprintf("warning: a capacity of %v can hold every object of an episode, "+
			"and all policies then tie; use less, or raise episode_requests", capacity))
	}
	if r.fitsNothing() {
		warnings = append(warnings, fmt.Sprintf("warning: no object fits a capacity of %s; use more", r.typedCapacity))
	}
	if r.inBytes && workload.ResizingOf(r.source.file).Objects > 0 {
		warnings = append(warnings, fmt.Sprintf("warning: the size of %d of the %d objects changes between requests, "+
			"and each takes the room that it had when it was stored; if those are the bytes that were sent, "+
			"name the object's own size with --columns size=NAME, or give the capacity in objects",
			workload.ResizingOf(r.source.file).Objects, r.source.Objects))
	}
	return warnings
}

func (r *replay) holdsEverything() bool {
	if !r.inBytes {
		return r.capacity >= int64(r.source.Objects)
	}
	if server := r.source.server; server != nil {
		// The other servers' policies may still differ, by what they drop as idle or leave unused in their pages.
		return server.Family == servers.Redis && r.capacity >= r.log().Whole()
	}
	return r.capacity >= workload.ResizingOf(r.source.file).Footprint
}

// holdsAStretch looks at one stretch, which stands for them all.
func (r *replay) holdsAStretch() bool {
	if !r.source.stretches.Vary() {
		return false
	}
	stretch := r.log()
	stretch.Trace = r.source.stretches.Pick(0)
	return r.capacity >= stretch.Whole()
}

func (r *replay) fitsNothing() bool {
	file := r.source.file
	for i := 0; r.inBytes && i < file.Len(); i++ {
		if r.source.roomOf(file, i) <= r.capacity && file.Operation(i) != trace.OpDelete {
			return false
		}
	}
	return r.inBytes
}
