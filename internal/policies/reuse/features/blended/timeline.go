package blended

import "github.com/cachegym/cachegym/internal/policies/ranked"

// The timeline covers timelineUnits units, and at least leastTimeline requests.
const timelineUnits, leastTimeline = 64, 4096

// reach is how many requests on either side of one are its neighbours.
const reach = 4

// fate says what has become of a request's object since.
type fate uint8

const (
	waiting fate = iota
	returned
	forgotten
)

// event is one past request.
type event struct {
	object  uint32
	classes classes
	fate    fate
	// returnsNear counts the later returns of the objects that were requested within reach of it.
	returnsNear uint8
}

// timeline lists the latest requests. As each grows older, it moves through the age bins of
// the census, until its object returns or is forgotten.
type timeline struct {
	// now is the time of the newest event.
	now    int64
	events ranked.Queue[event]
	census census
}

func (t *timeline) reset() {
	t.now = 0
	t.events.Clear()
	t.census.reset()
}

// at returns the event of some time, or nil if the timeline does not cover it.
func (t *timeline) at(time int64) *event {
	age := t.now - time
	if age < 0 || age >= int64(t.events.Len()) {
		return nil
	}
	return t.events.At(t.events.Len() - 1 - int(age))
}

// end ends the wait that began at some time. A return is that of the request which is pushed next.
func (t *timeline) end(time int64, f fate) {
	e := t.at(time)
	if e == nil || e.fate != waiting {
		return
	}
	e.fate = f
	bin := ageBin(t.now - time)
	if f == returned {
		t.census.countReturn(e.classes, bin)
		t.tellNeighbours(time)
	}
	t.census.add(e.classes, bin, -1)
}

// push adds the next request, which makes all others older by one.
func (t *timeline) push(object uint32, c classes, unit float32) {
	t.now++
	t.census.sinceRefresh++
	*t.events.Push() = event{object: object, classes: c}
	t.census.add(c, 0, 1)
	for bin := 1; binStart(bin) < int64(t.events.Len()); bin++ {
		e := t.at(t.now - binStart(bin))
		if e.fate == waiting {
			t.census.add(e.classes, bin-1, -1)
			t.census.add(e.classes, bin, 1)
		}
	}
	length := int64(min(max(leastTimeline, timelineUnits*unit), oldestAge))
	for int64(t.events.Len()) > length {
		t.end(t.now-int64(t.events.Len())+1, forgotten)
		t.events.Pop()
	}
	if t.census.due(t.now, unit) {
		t.census.refresh(unit, ageBin(length)+1)
	}
}

func (t *timeline) tellNeighbours(time int64) {
	for other := time - reach; other <= time+reach; other++ {
		e := t.at(other)
		if e != nil && other != time {
			e.returnsNear++
		}
	}
}

// returnedAround returns the share of a request's neighbours whose objects have returned since.
func (t *timeline) returnedAround(time int64) float32 {
	e := t.at(time)
	if e == nil {
		return 0
	}
	return float32(e.returnsNear) / (2 * reach)
}
