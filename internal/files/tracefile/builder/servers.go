package builder

import (
	"fmt"

	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
)

// This file has what reading the log of a cache server needs, once all its rows are at hand.

// FillKind says after which reads a write may be a fill.
type FillKind uint8

const (
	NoFills FillKind = iota
	// StatedFills follow a read of which the log says that it missed, and LikelyFills any read that may have.
	StatedFills
	LikelyFills
	// ServerFills are LikelyFills in a log that has every write.
	ServerFills
	// FoldedFills are part of their reads in the file already.
	FoldedFills
)

// Fills says how a log shows the writes that fill its misses.
type Fills struct {
	Kind FillKind
	// TicksPerSecond is the unit in which the times are stored.
	TicksPerSecond float64
}

// Gaps counts the commands of Redis whose memory is not modelled.
type Gaps struct{ OtherTypes, Scripts, Replication int }

// foldFills needs the sizes as the rows state them, and the deadlines not yet resolved.
func (b *Builder) foldFills(t *requests.List) requests.FoldCounts {
	t.IsFolded = b.Fills.Kind == FoldedFills
	folds := b.Fills.Kind != NoFills && !t.IsFolded && t.HasOperations()
	hasStatuses := t.HasMark(requests.LoggedHit | requests.LoggedMiss)
	if folds && b.HasSizedReads && !hasStatuses {
		t.MarkBySizes()
	}
	isStated := b.Fills.Kind == StatedFills
	folds = folds && (!isStated || t.HasMark(requests.LoggedMiss))
	var presence []requests.Presence
	if folds {
		presence = t.Presences()
	}
	if b.SizesFromValues && t.HasSizes() && t.SizeStates != nil {
		t.GrowSizes(presence)
	}
	if !folds {
		return requests.FoldCounts{}
	}
	return t.FoldFills(presence, requests.FoldOptions{
		OnlyStated: isStated, ShowsAllWrites: b.Fills.Kind == ServerFills, TicksPerSecond: b.Fills.TicksPerSecond,
	})
}

// fillsAsHits says what taking every row as a request does to a cache server's log. It is empty for other logs.
func (b *Builder) fillsAsHits() string {
	if _, writes := b.Tally.List(ops.Write); !b.IsOfCacheServer || writes == 0 {
		return ""
	}
	return "; without either, or --server, the write that fills a miss counts as a hit, and the hit ratio is too high"
}

// caveat is a warning where a server's memory is modelled, and otherwise a remark.
func (b *Builder) caveat(format string, args ...any) {
	if b.Purpose.Server != "" {
		b.Warn(format, args...)
	} else {
		b.Remark(format, args...)
	}
}

func (b *Builder) reportGaps() {
	g := b.Gaps
	if g.OtherTypes > 0 && b.Sized {
		b.caveat("%d commands are on hashes, lists, sets or other types than strings, which are not modelled: "+
			"each such key counts as a string with the bytes of its largest write", g.OtherTypes)
	}
	if g.Scripts > 0 {
		b.caveat("%d commands call scripts, which count as the commands that they run, "+
			"and whose own memory is not modelled", g.Scripts)
	}
	if g.Replication > 0 {
		b.caveat("%d commands show replicas, whose backlog and buffers are not modelled", g.Replication)
	}
}

// suggestTTL warns of copies that expired in nginx, if nothing expires here.
func (b *Builder) suggestTTL(t *requests.List) {
	if b.Purpose.Server != Nginx || b.TTL != "" {
		return
	}
	expired := t.CountMark(requests.Expired)
	if expired == 0 {
		return
	}
	remedy := "pass --ttl with the time of proxy_cache_valid"
	if t.Times != nil {
		if seconds, isShown := t.LoggedLifetime(); isShown {
			remedy = "the log suggests --ttl " + spellSeconds(int64(seconds))
		}
	}
	b.Warn("%d requests found a copy that had expired, and here nothing expires; %s", expired, remedy)
}

// spellSeconds takes the largest unit that leaves a whole number.
func spellSeconds(seconds int64) string {
	for _, unit := range []struct {
		seconds int64
		symbol  string
	}{{86400, "d"}, {3600, "h"}, {60, "m"}} {
		if seconds%unit.seconds == 0 {
			return fmt.Sprint(seconds/unit.seconds, unit.symbol)
		}
	}
	return fmt.Sprint(seconds, "s")
}
