// Package prompts holds the requests to a language model's server. Their blocks form one tree, which is kept
// once, so a request is its last block.
package prompts

import "slices"

// Root is the parent of every prompt's first block. It is no block itself.
const Root = 0

// Absent is the value of a number that a request lacks.
const Absent = -1

// Finish says why a model stopped generating.
type Finish uint8

// The reasons. Logs have several names for each.
const (
	// FinishUnknown is that of a request that gives none.
	FinishUnknown Finish = iota
	// FinishStop hands the turn to a person.
	FinishStop
	// FinishTool calls a tool.
	FinishTool
	// FinishOther is any other reason, such as a limit on the length.
	FinishOther
)

// Log holds requests, a column at a time. It is not changed once it is complete.
type Log struct {
	// Parents has an entry for the Root, and then the parent of each full block. Blocks are numbered from 1 in
	// order of first appearance, so a parent comes before its children.
	Parents []uint32
	// BlockTokens is the length of a full block.
	BlockTokens int

	// Last is each request's last full block, or the Root if it has none.
	Last []uint32
	// InputTokens is the length of each prompt. Divided by BlockTokens and rounded down, it is the depth of Last.
	InputTokens []uint32

	// Each of the other columns is nil if no request has it.

	// Times are in seconds, and never fall.
	Times []float64
	// OutputTokens and Turns may be Absent.
	OutputTokens, Turns []int32
	Finishes            []Finish
	// Types numbers the kinds of request from 1, in order of first appearance and up to 255. 0 is none.
	Types []uint8
}

// Len returns the number of requests.
func (l *Log) Len() int { return len(l.Last) }

// Blocks returns the number of distinct full blocks.
func (l *Log) Blocks() int { return len(l.Parents) - 1 }

// Depth returns the number of full blocks in a request.
func (l *Log) Depth(request int) int { return int(l.InputTokens[request]) / l.BlockTokens }

// LongestPrompt returns the most full blocks in a request. The log must have one.
func (l *Log) LongestPrompt() int { return int(slices.Max(l.InputTokens)) / l.BlockTokens }

// Path returns the full blocks of a request in order. It uses the memory of buffer, if that is large enough.
func (l *Log) Path(request int, buffer []uint32) []uint32 {
	depth := l.Depth(request)
	if cap(buffer) < depth {
		buffer = make([]uint32, depth, 2*depth)
	}
	path := buffer[:depth]
	block := l.Last[request]
	for i := depth - 1; i >= 0; i-- {
		path[i] = block
		block = l.Parents[block]
	}
	return path
}
