//go:build !amd64 || noasm

package pcg

func draw(s *Source, numbers []uint64, picks, items []uint32) { drawPlain(s, numbers, picks, items) }
