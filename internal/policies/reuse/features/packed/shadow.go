package packed

import "slices"

const (
	// grainsPerCapacity sets the precision of the shadow. It is exact for up to so many objects.
	grainsPerCapacity = 128
	// Merging leaves at most two generations for each grain, so this leaves as much room again.
	mostGenerations = 4 * grainsPerCapacity
)

// shadow plays LRU without a list of objects. LRU holds whatever was requested since some time.
// To find that time, the past is cut into generations of about one grain of the capacity, and
// the oldest are dropped until the rest fit.
type shadow struct {
	capacity, grain, used float64
	// Generation i has the objects that were last requested from starts[i] up to starts[i+1].
	// Those before first have been dropped.
	starts  []int64
	weights []float64
	first   int
}

func (s *shadow) reset(capacity int64) {
	*s = shadow{starts: s.starts[:0], weights: s.weights[:0]}
	s.resize(capacity)
}

func (s *shadow) resize(capacity int64) {
	s.capacity = float64(capacity)
	s.grain = s.capacity / grainsPerCapacity
	s.trim()
}

// oldest returns the time from which LRU holds every object that it has stored.
func (s *shadow) oldest() int64 {
	if s.first == len(s.starts) {
		return never
	}
	return s.starts[s.first]
}

// never is later than any request.
const never = 1 << 62

// add stores an object that is requested now.
func (s *shadow) add(now int64, weight float64) {
	newest := len(s.starts) - 1
	if newest < s.first || s.weights[newest]+weight > s.grain {
		if len(s.starts) == mostGenerations {
			s.merge()
		}
		s.starts = append(s.starts, now)
		s.weights = append(s.weights, 0)
	}
	s.weights[len(s.weights)-1] += weight
	s.used += weight
	s.trim()
}

// change adds to the weight of an object that the shadow holds. It does not trim.
func (s *shadow) change(last int64, by float64) {
	index, found := slices.BinarySearch(s.starts[s.first:], last)
	if !found {
		index--
	}
	weight := &s.weights[s.first+index]
	if by < -*weight {
		by = -*weight
	}
	*weight += by
	s.used += by
}

// trim drops old generations. It lets half a grain too much stay, so that it errs both ways alike.
func (s *shadow) trim() {
	for s.first < len(s.starts) && (s.weights[s.first] == 0 || s.used > s.capacity+s.grain/2) {
		s.used -= s.weights[s.first]
		s.first++
	}
}

// merge joins neighbours that make no more than a grain, and reuses the places of dropped generations.
func (s *shadow) merge() {
	kept := 0
	for i := s.first; i < len(s.starts); i++ {
		if s.weights[i] == 0 {
			continue
		}
		if kept > 0 && s.weights[kept-1]+s.weights[i] <= s.grain {
			s.weights[kept-1] += s.weights[i]
			continue
		}
		s.starts[kept] = s.starts[i]
		s.weights[kept] = s.weights[i]
		kept++
	}
	s.starts = s.starts[:kept]
	s.weights = s.weights[:kept]
	s.first = 0
}
