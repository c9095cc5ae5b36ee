// Package misscost says what a miss costs. The score of a run, the bounds, the rewards and the learned
// policies all ask a [Cost], so they aim at the same thing.
package misscost

// Cost is a rule for what a miss costs. With the zero value, each costs 1.
type Cost struct {
	isBytes bool
	given   func(item int) float64
}

// Bytes makes a miss cost the size of its object.
var Bytes = Cost{isBytes: true}

// Given takes each cost from a function. Its items are the requests of a trace, or the handles of a policy.
func Given(of func(item int) float64) Cost { return Cost{given: of} }

// OfObjective returns the cost that a value of the option objective names.
func OfObjective(objective string) Cost { return Cost{isBytes: objective == "bytes"} }

// Of returns the cost of missing an item of some size.
func (c Cost) Of(item int, bytes int64) float64 {
	switch {
	case c.given != nil:
		return c.given(item)
	case c.isBytes:
		return float64(bytes)
	}
	return 1
}

// IsOne reports that a count of the misses is their cost.
func (c Cost) IsOne() bool { return !c.isBytes && c.given == nil }

// IsBytes reports that the cost is [Bytes].
func (c Cost) IsBytes() bool { return c.isBytes }

// IsGiven reports that the cost is from [Given].
func (c Cost) IsGiven() bool { return c.given != nil }

// IsLike reports that two costs are both 1, both bytes or both given.
func (c Cost) IsLike(other Cost) bool {
	return c.isBytes == other.isBytes && c.IsGiven() == other.IsGiven()
}

// DiffersPerSize reports whether some objects save more than others for the capacity that they take, so that
// a policy must weigh that. Unless the capacity is sized, each object takes 1 and no policy sees its bytes.
func (c Cost) DiffersPerSize(sized bool) bool { return c.IsGiven() || sized && !c.isBytes }
