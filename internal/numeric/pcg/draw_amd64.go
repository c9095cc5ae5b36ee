//go:build !noasm

package pcg

// draw is drawPlain with the constants in registers.
//
//go:noescape
func draw(s *Source, numbers []uint64, picks, items []uint32)
