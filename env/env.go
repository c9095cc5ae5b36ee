package env

// NoSeed, passed to Reset, continues the random stream of the last seed. An
// environment that was never seeded starts from seed 0.
const NoSeed int64 = -1

// NoAction is the Action of a transition that is about one candidate.
const NoAction = -1

// Env is one environment. It is not safe for concurrent use.
//
// The Result that Reset and Step return, and every slice in it, belongs to the
// environment and is valid until its next call. Copy what must last longer.
type Env interface {
	// Spec describes the spaces. It never changes and must not be modified.
	Spec() *Spec
	// Reset starts an episode. Equal seeds give equal episodes.
	Reset(seed int64) (*Result, error)
	// Step plays one action. An action outside the space is an error that
	// changes nothing; a masked one is replaced by the suggested action.
	Step(action int) (*Result, error)
	// Metrics scores the episode so far.
	Metrics() map[string]float64
}

// Observation is what the acting agent sees.
type Observation struct {
	// Vector lies in the box of Spec.Features. The acting agent's own features
	// are at its front.
	Vector []float32
	// Agent names the agent that acts next.
	Agent string
	// Mask has one entry for each of Spec.Actions, true where it is legal.
	Mask []bool
	// Suggested is the legal action that a simple baseline would take.
	Suggested int
}

// Result is the outcome of a Reset or a Step.
type Result struct {
	Observation
	// Reward sums the paper's rewards that were settled during the step.
	Reward float64
	// Terminated reports that the process itself came to an end.
	Terminated bool
	// Truncated reports that the requests ran out.
	Truncated bool
	// Replaced reports that the action was masked and another one was played.
	Replaced bool
	// Transitions are the decisions whose outcome became known during the step.
	Transitions []Transition
	// Labels is nil unless the option labels is set.
	Labels *Labels
}

// Labels show the future of an observation, for training by imitation. No run that has them is scored.
type Labels struct {
	// Keys numbers the object that each action would drop, or is -1 where there is none. Objects are
	// numbered from 0 in the order of their first requests.
	Keys []int64
	// NextUse says for each action in how many requests that object is next wanted. It is 1 for the
	// request after the one that waits, and +Inf for never.
	NextUse []float64
	// OracleAction is the legal action that Belady's rule takes.
	OracleAction int
}

// Done reports whether the episode is over.
func (r *Result) Done() bool { return r.Terminated || r.Truncated }

// Transition is a settled decision. Its vectors and its mask are in the spaces
// of the agents that it names, without padding.
type Transition struct {
	Agent       string
	Observation []float32
	// Action is NoAction when Observation holds the features of one candidate,
	// and Reward is then the reward for having kept it.
	Action int
	Reward float64
	// Discount is how much of the future remains. A trainer multiplies it by
	// its own γ. At 0 nothing follows, and the Next fields are empty.
	Discount        float64
	NextAgent       string
	NextObservation []float32
	// NextMask is empty for a candidate.
	NextMask []bool
}
