package stack

import (
	"iter"
	"math"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
)

// NoRequest is the Request of a stretch of blocks that none has used.
const NoRequest = -1

// Users remembers which request last used each block of a tree. A request uses a path from the root, which is
// block 0, so the blocks that still name it are one stretch at the end of that path.
type Users struct {
	parents []uint32
	// users holds one more than each block's request.
	users []uint32
}

// Stretch is a part of a path whose blocks were last used by one request. Their depths are over After, and up to To.
type Stretch struct{ Request, After, To int }

// NewUsers returns those of a tree that has had no request.
func NewUsers(parents []uint32) Users {
	u := Users{parents: parents, users: hugepage.Make[uint32](len(parents))}
	u.users[0] = math.MaxUint32 // No stretch runs on into the root.
	return u
}

// Replace makes a request the user of the path to a block at some depth. It yields the stretches that the path
// had, the deepest first.
func (u Users) Replace(block uint32, depth, request int) iter.Seq[Stretch] {
	return func(yield func(Stretch) bool) {
		for depth > 0 {
			s := Stretch{Request: int(u.users[block]) - 1, To: depth}
			block, depth = u.replaceStretch(block, depth, uint32(request+1))
			s.After = depth
			if !yield(s) {
				return
			}
		}
	}
}

// replaceStretch returns the block above the stretch, and its depth.
func (u Users) replaceStretch(block uint32, depth int, user uint32) (uint32, int) {
	users := u.users
	parents := u.parents[:len(users)]
	for earlier := users[block]; users[block] == earlier; depth-- {
		users[block] = user
		// Most blocks are numbered right after their parents. Counting down need not wait for each parent to load.
		for parents[block] == block-1 && users[block-1] == earlier {
			block--
			depth--
			users[block] = user
		}
		block = parents[block]
	}
	return block, depth
}
