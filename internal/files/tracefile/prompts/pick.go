package prompts

import (
	"math"
	"slices"
)

// Pick returns the requests at some positions, in that order, as a log of their own. It shares no column with l.
func (l *Log) Pick(requests []uint32) *Log {
	picked := &Log{
		Parents:      l.Parents,
		BlockTokens:  l.BlockTokens,
		Last:         pick(l.Last, requests),
		InputTokens:  pick(l.InputTokens, requests),
		Times:        pick(l.Times, requests),
		OutputTokens: nilIfAll(pick(l.OutputTokens, requests), Absent),
		Turns:        nilIfAll(pick(l.Turns, requests), Absent),
		Finishes:     nilIfAll(pick(l.Finishes, requests), FinishUnknown),
		Types:        nilIfAll(pick(l.Types, requests), 0),
	}
	picked.Renumber()
	picked.renumberTypes()
	return picked
}

func pick[T any](column []T, requests []uint32) []T {
	if column == nil {
		return nil
	}
	picked := make([]T, len(requests))
	for i, request := range requests {
		picked[i] = column[request]
	}
	return picked
}

func nilIfAll[T comparable](column []T, absent T) []T {
	if slices.ContainsFunc(column, func(value T) bool { return value != absent }) {
		return column
	}
	return nil
}

// Renumber replaces the tree with one of just the blocks that are requested, in order of first appearance. It is for
// a log that is not yet complete.
func (l *Log) Renumber() {
	renamed := make(renaming, len(l.Parents)/pageBlocks+1)
	parents := []uint32{Root}
	var unnamed []uint32
	for request, block := range l.Last {
		unnamed = unnamed[:0]
		for block != Root && *renamed.of(block) == Root {
			unnamed = append(unnamed, block)
			block = l.Parents[block]
		}
		last := *renamed.of(block)
		for _, old := range slices.Backward(unnamed) {
			parents = append(parents, last)
			last = uint32(len(parents) - 1)
			*renamed.of(old) = last
		}
		l.Last[request] = last
	}
	l.Parents = parents
}

// renaming holds each block's new number, in pages that are made when they are first used. A few requests of a large
// log then cost little.
type renaming []*[pageBlocks]uint32

const pageBlocks = 1 << 10

func (r renaming) of(block uint32) *uint32 {
	page := block / pageBlocks
	if r[page] == nil {
		r[page] = new([pageBlocks]uint32)
	}
	return &r[page][block%pageBlocks]
}

func (l *Log) renumberTypes() {
	var renamed [math.MaxUint8 + 1]uint8
	var types uint8
	for request, old := range l.Types {
		if old != 0 && renamed[old] == 0 {
			types++
			renamed[old] = types
		}
		l.Types[request] = renamed[old]
	}
}
