package fingerprint

import (
	"fmt"
	"slices"
	"strings"
)

// File is the list of one file, taken apart.
type File struct {
	// Place is nil if all the requests are played.
	Place *Place
	// whole has the file's name and its beginnings, and own the beginnings of the portion.
	whole, own []string
}

// Place says which of a trace's requests a portion has.
type Place struct {
	Start, End, Total int
	// hash is that of all the requests, as they were read.
	hash uint64
}

// Parse takes any list. A string that it does not know counts as a beginning.
func Parse(list []string) File {
	var f File
	for _, text := range list {
		var p Place
		_, err := fmt.Sscanf(text, portionFormat, &p.Start, &p.End, &p.Total, &p.hash)
		beginning, isOwn := strings.CutPrefix(text, ownMark)
		switch {
		case err == nil && 0 <= p.Start && p.Start < p.End && p.End <= p.Total:
			f.Place = &p
		case isOwn:
			f.own = append(f.own, beginning)
		default:
			f.whole = append(f.whole, text)
		}
	}
	return f
}

// ParseAll is Parse for the lists of several files.
func ParseAll(lists [][]string) (files []File) {
	for _, list := range lists {
		files = append(files, Parse(list))
	}
	return files
}

// FirstShared returns the first file that is played and may share a request with one that was trained on.
func FirstShared(played, trained []File) (here, seen File, found bool) {
	for _, here := range played {
		for _, seen := range trained {
			if here.RelationTo(seen).MayShare() {
				return here, seen, true
			}
		}
	}
	return File{}, File{}, false
}

// Relation says what two files' requests have in common.
type Relation int

const (
	// Unrelated requests come from different traces, as far as fingerprints can tell.
	Unrelated Relation = iota
	// Apart and Overlapping are portions of one trace, read alike.
	Apart
	Overlapping
	// SameTrace has no places that could be compared: one side is whole, or the two were read differently.
	SameTrace
	// SameStart are different traces, of which one has a portion that starts as the other's requests do.
	SameStart
)

// MayShare reports that some request may be on both sides.
func (r Relation) MayShare() bool { return r != Unrelated && r != Apart }

// RelationTo is the same in both directions.
func (f File) RelationTo(other File) Relation {
	p, q := f.Place, other.Place
	readAlike := p != nil && q != nil && p.Total == q.Total && p.hash == q.hash
	switch {
	case readAlike && p.Overlaps(q.Start, q.End):
		return Overlapping
	case readAlike:
		return Apart
	case startAlike(f.whole, other.whole) || len(f.whole) > 0 && len(other.whole) > 0 && f.whole[0] == other.whole[0]:
		return SameTrace
	case startAlike(f.own, other.own) || startAlike(f.own, other.whole) || startAlike(f.whole, other.own):
		return SameStart
	}
	return Unrelated
}

// Overlaps reports whether the portion has any of the requests from start up to end.
func (p *Place) Overlaps(start, end int) bool { return max(p.Start, start) < min(p.End, end) }

// startAlike reports that the longest beginning of one is a beginning of the other.
func startAlike(a, b []string) bool {
	return len(a) > 0 && len(b) > 0 && (slices.Contains(a, b[len(b)-1]) || slices.Contains(b, a[len(a)-1]))
}
