package proxy

import "github.com/cachegym/cachegym/proxy/internal/store"

// restore takes in what is on disk. The policy counts one request for each object, and drops
// what no longer fits.
func (x *index) restore() error {
	objects, err := x.store.Scan()
	if err != nil {
		return err
	}
	x.lock.Lock()
	defer x.unlock()
	for _, object := range objects {
		x.restoreObject(object)
	}
	return nil
}

// restoreObject needs the lock.
func (x *index) restoreObject(object *store.Object) {
	resource := x.resourceOf(digestOf(object.Key))
	variant := x.variantOf(resource, object.Head.Variant)
	x.retire(variant.current)
	v := x.newVersion(object.Record, variant)
	v.saved = true
	variant.current = v
	for _, stored := range object.Chunks {
		x.used += x.charge(v, stored.Index)
		x.commit(v, stored.Index, stored)
	}
	if !v.canServe() {
		x.retire(v)
		x.pruneResource(resource)
		return
	}
	var drops []drop
	for rest := object.Chunks; len(rest) > 0; {
		held := extentLength(rest)
		r := variant.runAt(rest[0].Index)
		rest = rest[held:]
		// A lone prefix was kept for requests of the whole. Of other runs, no more is known.
		length := held
		if r.start == 0 && len(rest) == 0 {
			length = v.length
		}
		x.setHandle(r, x.policy.Restore(x.describe(v, r, length), held))
		drops = append(drops, x.applyPolicyChanges()...)
	}
	for _, d := range drops {
		x.removeDropped(d)
	}
	x.removeReclaimable(v, 0, v.length)
}

// extentLength counts the first chunks up to a gap.
func extentLength(stored []*store.Chunk) int {
	length := 1
	for length < len(stored) && stored[length].Index == stored[0].Index+length {
		length++
	}
	return length
}
