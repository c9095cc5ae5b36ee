package packed

import (
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/prefetch"
	"github.com/cachegym/cachegym/internal/policies/reuse/hazard"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// The rich features sort objects in four more ways.
const (
	gapsSort = iota
	burstSort
	countSort
	guessSort
	detailSorts
)

// regularRate is one over the number of long gaps that the feature regular remembers.
const regularRate = 1.0 / 256

// Rich is the history behind the rich features. Call Reset first.
type Rich struct {
	Compact
	// details is indexed by handle, as the records are.
	details    []detail
	neighbours neighbours
	kinship    kinship
	// regular is the running share of the long gaps that were like the one before.
	regular float32
}

// NewRich returns a history that reads its time from t, and counts its requests there.
func NewRich(t *traffic.Traffic) *Rich {
	return &Rich{
		Compact:    Compact{traffic: t, census: newCensus(t, richClasses)},
		neighbours: neighbours{traffic: t},
		kinship:    kinship{traffic: t},
	}
}

// Reset forgets everything.
func (h *Rich) Reset(capacity int64) {
	h.Compact.Reset(capacity)
	h.neighbours.reset()
	h.kinship.reset()
	h.regular = 0
}

// Create starts the record of a new object.
func (h *Rich) Create(handle uint32, key uint64) {
	h.Compact.Create(handle, key)
	h.details = hugepage.Extended(h.details, int(handle)+1)
	h.details[handle] = newDetail(h.traffic.Now, h.kinship.addBirth())
}

// Forget ends a record.
func (h *Rich) Forget(handle uint32) {
	h.census.leave(h.details[handle].classes[:], h.records[handle].last)
	h.Compact.Forget(handle)
}

// Warm asks for the records of some objects, and their details.
func (h *Rich) Warm(handles []uint32) {
	prefetch.Entries(h.records, handles)
	prefetch.Entries(h.details, handles)
}

// WarmLinks asks for the neighbours and the kin of some objects.
func (h *Rich) WarmLinks(handles []uint32) {
	for _, handle := range handles {
		if int(handle) < len(h.records) {
			h.neighbours.warm(h.records[handle].last)
			h.kinship.warm(h.details[handle].birth)
		}
	}
}

// Request notes that an object is requested now, and reports whether LRU would have had it.
func (h *Rich) Request(handle uint32, weight int64) bool {
	t := h.traffic
	r := &h.records[handle]
	d := &h.details[handle]
	last := r.last
	h.census.advance()
	h.neighbours.addRequest()
	shadowHit := h.request(r, weight)
	if r.requests > 1 {
		h.noteReturn(r, d, last)
	}
	d.setLevel(noveltyLong, traffic.Centred(t.NoveltyLong))
	d.setLevel(run, traffic.SignedLog(t.Run))
	d.setLevel(lastRun, traffic.SignedLog(t.LastRun))

	d.classes[gapsSort] = gapsClass(r, t.Run)
	d.classes[burstSort] = burstClass(d)
	d.classes[countSort] = countClass(r)
	d.classes[guessSort] = guessClass(d)
	h.census.enter(d.classes[:])
	return shadowHit
}

// noteReturn takes the time of the request before. The record is up to date already.
func (h *Rich) noteReturn(r *record, d *detail, last int64) {
	t := h.traffic
	gap := float32(t.Now - last)
	h.census.countReturn(d.classes[:], last, hazard.AgeBin(t.LogUnits(gap)))
	isLong := gap > leastLongGap*t.Unit.Requests
	if isLong && d.lastBurst > 0 {
		alike := d.level(longGap1).distance(r.levels[gap1]) <= alikeLevels
		traffic.Follow(&h.regular, traffic.Indicator(alike), regularRate)
	}
	d.addGap(r, gap, t)
	d.followBursts(r.levels[gap1], isLong)
	h.neighbours.countReturn(last, isLong)
	h.kinship.countReturn(d.birth, gap)
}
