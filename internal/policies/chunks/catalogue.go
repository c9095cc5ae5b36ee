package chunks

import "slices"

// FittedCatalogue stands in for the paper's, which it does not give. It was fitted so that no
// cache and LRU come within 1% of its Table I. The objects are in order of falling popularity.
func FittedCatalogue(largestFirst bool) []Object {
	lengths := []int{5, 5, 5, 5, 6, 6, 7, 8, 9, 11, 14, 16, 20, 24, 28, 34, 40}
	speeds := []float64{1, 3, 1, 1, 3, 1, 1, 3, 1, 1, 3, 1, 1, 3, 1, 1, 3}
	var objects []Object
	for i, length := range lengths {
		objects = append(objects, Object{Chunks: length, Process: 1 / speeds[i]})
	}
	if largestFirst {
		slices.Reverse(objects)
	}
	return objects
}
