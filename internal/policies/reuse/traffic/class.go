package traffic

import "github.com/cachegym/cachegym/internal/numeric/fastmath"

// A new object's class is the share of new objects around it, which tells a scan from a
// stray miss. Any other object's class is its count and its last gap. There are few
// classes, so that each gathers evidence quickly.
const (
	noveltyClasses = 3
	countClasses   = 3
	gapClasses     = 8
	// Classes is the number of values that Class returns.
	Classes = noveltyClasses + countClasses*gapClasses

	// The count classes are 2 requests, 3 to 5, and more.
	fewRequests, someRequests = 2, 5
	// Each gap class spans a factor of 3, and a gap of one unit is in the middle of class 3.
	gapClassesPerFeature, gapClassOfOneUnit = 2.5, 3.5
)

// Class classifies the object that has just been requested. Its gap is a scaled logarithm.
func (s *Stream) Class(requests uint16, gap float32) uint8 {
	if requests == 1 {
		return uint8(fastmath.Clamp(noveltyClasses*s.NoveltyShort, 0, noveltyClasses-1))
	}
	byCount := Indicator(requests > fewRequests) + Indicator(requests > someRequests)
	byGap := fastmath.Clamp(gapClassesPerFeature*gap+gapClassOfOneUnit, 0, gapClasses-1)
	return uint8(noveltyClasses + gapClasses*byCount + byGap)
}
