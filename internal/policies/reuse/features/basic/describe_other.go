//go:build !amd64 || noasm

package basic

func (h *History) describeFast([]uint32, []float32) bool { return false }

// DescribeOne is Describe for a single object.
func (h *History) DescribeOne(handle uint32, features []float32) {
	h.describe(&h.records[handle], (*[width]float32)(features))
}
