package requests

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/cachegym/cachegym/internal/files/tracefile/fingerprint"
)

// Frozen is a finished List. trace.Trace is defined as a Frozen, and so has none of its methods: only this module
// can convert a trace back, and reach its columns.
type Frozen struct {
	list            List
	fingerprintOnce sync.Once
	fingerprints    []string
}

// Freeze takes over a list, which must not be changed afterwards.
func Freeze(l *List) *Frozen { return &Frozen{list: *l} }

// List returns the requests, to be read only.
func (f *Frozen) List() *List { return &f.list }

// Subset returns the requests for the objects that keep accepts, in their order. The objects are numbered afresh.
func (f *Frozen) Subset(keep func(id uint32) bool) *Frozen {
	isKept := make([]bool, f.list.Objects)
	for id := range isKept {
		isKept[id] = keep(uint32(id))
	}
	var rows []uint32
	for i, id := range f.list.IDs {
		if isKept[id] {
			rows = append(rows, uint32(i))
		}
	}
	subset := f.list
	subset.Statuses = nil
	subset.pickRows(rows)
	subset.renumber()
	return Freeze(&subset)
}

// Stretch returns the requests from start up to end, with the objects numbered afresh. It shares no column with f,
// and its cost follows its own length.
func (f *Frozen) Stretch(start, end int) *Frozen {
	stretch := f.list
	stretch.Statuses = nil
	stretch.keepRange(start, end)
	return Freeze(&stretch)
}

// Portion is a Stretch that stands for a file of those requests alone. Its fingerprints say where in f it lies.
func (f *Frozen) Portion(start, end int) *Frozen {
	portion := f.Stretch(start, end)
	l := &portion.list
	l.DropLeftOut()
	l.renumberKinds()
	l.Reading.Remarks = append(slices.Clip(l.Reading.Remarks),
		fmt.Sprintf("the portion is requests %d to %d of %d", start+1, end, f.list.Len()))
	if l.Reading.SampledFrom > 0 {
		// Nothing tells where the reads that were left out lay, so the portion has its share of them.
		share := float64(l.Reads()) / float64(f.list.Reads())
		l.Reading.SampledFrom = max(1, int(math.Round(share*float64(l.Reading.SampledFrom))))
	}
	// They cannot wait, as the portion must not keep f alive.
	portion.fingerprintOnce.Do(func() {
		portion.fingerprints = fingerprint.OfPortion(l.FileHashes, f.list.identities(), start, l.identities())
	})
	return portion
}

// Fingerprints works out those of trace.Trace when they are first needed.
func (f *Frozen) Fingerprints() []string {
	f.fingerprintOnce.Do(func() { f.fingerprints = fingerprint.Of(f.list.FileHashes, f.list.identities()) })
	return f.fingerprints
}
