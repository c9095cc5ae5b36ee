package builder

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/cachegym/cachegym/internal/files/tracefile/prompts"
)

// This file works out the tokens in a block. A prompt lists its full blocks, and may list a partial one after them, so
// each prompt allows a range of sizes. The size is chosen at the end, from what all of them allow.

const (
	// MaxBlockTokens is the length of the longest block.
	MaxBlockTokens = 1 << 20
	// assumedBlockTokens is for a log that has no lengths. It is Mooncake's.
	assumedBlockTokens = 512
)

// sizeRange holds the sizes of a block from least to most. It is empty if those are the wrong way round.
type sizeRange struct{ least, most int }

var anySize = sizeRange{1, MaxBlockTokens}

func (r sizeRange) isEmpty() bool     { return r.least > r.most }
func (r sizeRange) has(size int) bool { return r.least <= size && size <= r.most }

func (r sizeRange) and(other sizeRange) sizeRange {
	return sizeRange{max(r.least, other.least), min(r.most, other.most)}
}

func (r sizeRange) String() string {
	switch {
	case r.least == r.most:
		return fmt.Sprint(r.least)
	case r.most == MaxBlockTokens:
		return fmt.Sprint(r.least, " or more")
	}
	return fmt.Sprint(r.least, " to ", r.most)
}

func (r sizeRange) powersOfTwo() (powers []int) {
	for size := 1; size <= r.most; size *= 2 {
		if r.has(size) {
			powers = append(powers, size)
		}
	}
	return powers
}

// roundest returns the least power of two, or else the multiple of the greatest one. The range must not be empty.
func (r sizeRange) roundest() int {
	if powers := r.powersOfTwo(); powers != nil {
		return powers[0]
	}
	step := 1 << (bits.Len(uint((r.least-1)^r.most)) - 1)
	return r.most / step * step
}

// Shape is the tokens of a prompt, and the number of blocks that it lists.
type Shape struct{ Tokens, Blocks int }

// sizesWithPartial returns the sizes at which the blocks are the tokens over the size, rounded up.
func (s Shape) sizesWithPartial() sizeRange {
	switch {
	case s.Blocks == 0 && s.Tokens == 0:
		return anySize
	case s.Blocks == 0 || s.Tokens == 0:
		return sizeRange{least: 1}
	case s.Blocks == 1:
		return sizeRange{s.Tokens, MaxBlockTokens}
	}
	return anySize.and(sizeRange{(s.Tokens-1)/s.Blocks + 1, (s.Tokens - 1) / (s.Blocks - 1)})
}

// sizesWithoutPartial returns those at which they are that, rounded down.
func (s Shape) sizesWithoutPartial() sizeRange {
	if s.Blocks == 0 {
		return sizeRange{s.Tokens + 1, MaxBlockTokens}
	}
	return anySize.and(sizeRange{s.Tokens/(s.Blocks+1) + 1, s.Tokens / s.Blocks})
}

// sizes returns those that fit either way.
func (s Shape) sizes() sizeRange {
	either := s.sizesWithoutPartial()
	if with := s.sizesWithPartial(); !with.isEmpty() {
		either.most = with.most
	}
	return either
}

// sizeFinder holds what is known about the size of a block.
type sizeFinder struct {
	// stated is 0, unless the options or a header give the size. statedBy then says which.
	stated   int
	statedBy string
	// inHeader is the size that the headers have given so far, or 0.
	inHeader int
	// possible fits every prompt so far. So do withPartial and withoutPartial, if all lists are of that one kind.
	possible, withPartial, withoutPartial sizeRange
	// lengths counts the prompts that have one.
	lengths int
}

func newSizeFinder(option int) sizeFinder {
	f := sizeFinder{possible: anySize, withPartial: anySize, withoutPartial: anySize}
	if option != 0 {
		f.state(option, "as block_tokens says")
	}
	return f
}

func (f *sizeFinder) state(size int, by string) {
	f.stated = size
	f.statedBy = by
	f.possible = sizeRange{size, size}
}

// StateBlockTokens takes the size that a header gives. The option overrules it.
func (p *Prompts) StateBlockTokens(size int64) error {
	f := &p.sizes
	switch {
	case size < 1 || size > MaxBlockTokens:
		return fmt.Errorf("the header gives blocks of %d tokens, which is not from 1 to %d; correct it",
			size, MaxBlockTokens)
	case f.inHeader != 0 && f.inHeader != int(size), f.stated == 0 && f.lengths > 0 && !f.possible.has(int(size)):
		return fmt.Errorf("the header gives blocks of %d tokens, unlike the requests before it; "+
			"read the two parts as separate traces", size)
	case f.stated == 0:
		f.state(int(size), "as the header says")
	}
	f.inHeader = int(size)
	return nil
}

// Preview takes the first prompts before they are added. If they disagree about the size, those of the largest group
// that agree set it, so that the blame falls on the others, even on the very first.
func (p *Prompts) Preview(first []Shape) {
	f := &p.sizes
	if f.stated != 0 || f.lengths > 0 {
		return
	}
	mostVotes := len(first) / 2
	for _, candidate := range first {
		size := candidate.sizes().least
		agreed := anySize
		votes := 0
		for _, voter := range first {
			if sizes := voter.sizes(); sizes.has(size) {
				agreed = agreed.and(sizes)
				votes++
			}
		}
		if votes > mostVotes {
			mostVotes = votes
			f.possible = agreed
		}
	}
}

// narrow takes the next prompt, or returns why it does not fit.
func (f *sizeFinder) narrow(s Shape) error {
	left := f.possible.and(s.sizes())
	if left.isEmpty() {
		return f.misfit(s)
	}
	f.possible = left
	f.withPartial = f.withPartial.and(s.sizesWithPartial())
	f.withoutPartial = f.withoutPartial.and(s.sizesWithoutPartial())
	f.lengths++
	return nil
}

func (f *sizeFinder) misfit(s Shape) error {
	problem := fmt.Sprintf("%s %d does not fit its %d blocks", prompts.InputField, s.Tokens, s.Blocks)
	switch {
	case s.sizes().isEmpty():
		return fmt.Errorf("%s, at any block size", problem)
	case f.stated != 0:
		return fmt.Errorf("%s of %d tokens (%s), and would need a block_tokens of %v",
			problem, f.stated, f.statedBy, s.sizes())
	}
	return fmt.Errorf("%s: they would have %v tokens each, and those of other requests have %v (see block_tokens)",
		problem, s.sizes(), f.possible)
}

// choose returns the size and where it is from, and a doubt if it may well be another.
func (f *sizeFinder) choose() (size int, origin, doubt string) {
	switch {
	case f.stated != 0:
		return f.stated, f.statedBy, ""
	case f.lengths == 0:
		return assumedBlockTokens, "by assumption", fmt.Sprintf("no request has an %s, so all blocks are taken as "+
			"full, with %d tokens; if they have another size, set block_tokens", prompts.InputField, assumedBlockTokens)
	}
	size, isSure := f.likeliest()
	if !isSure {
		doubt = fmt.Sprintf("the lengths fit blocks of %v tokens, and %d was taken; if that is wrong, set block_tokens",
			f.possible, size)
	}
	return size, "inferred from the lengths", doubt
}

// likeliest prefers a size at which all lists are of one kind, and then a power of two.
func (f *sizeFinder) likeliest() (size int, isSure bool) {
	// A range that spans less than one part in so many is too narrow to have been left by chance.
	const narrow = 16
	kinds := []sizeRange{f.withPartial.and(f.possible), f.withoutPartial.and(f.possible)}
	powers := slices.Concat(kinds[0].powersOfTwo(), kinds[1].powersOfTwo())
	if len(powers) > 0 {
		// Lengths that are all whole blocks leave no doubt.
		return powers[0], slices.Min(powers) == slices.Max(powers) || kinds[1].has(powers[0])
	}
	for _, r := range kinds {
		if !r.isEmpty() && narrow*(r.most-r.least) < r.least {
			return r.roundest(), r.least == r.most
		}
	}
	r := f.possible
	return r.roundest(), r.least == r.most || len(r.powersOfTwo()) == 1 && kinds[0].isEmpty() && kinds[1].isEmpty()
}
