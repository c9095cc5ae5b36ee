package traffic

import "github.com/cachegym/cachegym/internal/numeric/fastmath"

// A new object's class is the share of new objects around it, which tells a scan from a
// stray miss. Any other object's class is its count and its last gap. There are few
// classes, so that each gathers evidence quickly.
const (
	NoveltyClasses = 3
	CountClasses   = 3
	GapClasses     = 8
	// Classes is the number of values that Class returns.
	Classes = NoveltyClasses + CountClasses*GapClasses

	// The count classes are 2 requests, 3 to 5, and more.
	FewRequests, SomeRequests = 2, 5
	// Each gap class spans a factor of 3, and a gap of one unit is in the middle of class 3.
	gapClassesPerFeature, gapClassOfOneUnit = 2.5, 3.5
)

// Class classifies the object that has just been requested. Its gap is a scaled logarithm.
func (s *Stream) Class(requests uint16, gap float32) uint8 {
	if requests == 1 {
		return uint8(fastmath.Clamp(NoveltyClasses*s.NoveltyShort, 0, NoveltyClasses-1))
	}
	// With an int, unlike a byte, the compiler needs no branches here.
	byCount := 0
	if requests > FewRequests {
		byCount = 1
	}
	if requests > SomeRequests {
		byCount = 2
	}
	byGap := min(fastmath.Positive(gapClassesPerFeature*gap+gapClassOfOneUnit), GapClasses-1)
	return uint8(float32(NoveltyClasses+GapClasses*byCount) + byGap)
}
