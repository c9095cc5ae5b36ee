package env

import "slices"

// Protocol says how a learning policy is scored.
type Protocol string

const (
	// Frozen trains on some seeds, then scores greedy play on others.
	Frozen Protocol = "frozen"
	// Online scores the one pass during which the policy learns.
	Online Protocol = "online"
)

// Spec describes one configured environment.
type Spec struct {
	ID string `json:"id"`
	// Options holds the value of every option, defaults included. Those that
	// differ from their defaults make the same environment again.
	Options map[string]any `json:"options"`
	// Features is the box of Observation.Vector.
	Features []Feature `json:"features"`
	// Actions is the size of the action space.
	Actions int `json:"actions"`
	// Agents are the roles that the caller plays.
	Agents []Agent `json:"agents"`
	// Protocol is the fair way to score a learning policy on this workload.
	Protocol Protocol `json:"protocol"`
	// FixedRequests reports that every seed gives the same requests.
	FixedRequests bool `json:"fixed_requests"`
	// Notes say how input files were read, and warn of doubtful settings.
	Notes []string `json:"notes,omitempty"`
	// Memory estimates the bytes that one instance holds once it is reset,
	// apart from input that instances share.
	Memory int64 `json:"memory"`
}

// Feature is one number of an observation.
type Feature struct {
	Name string  `json:"name"`
	Low  float32 `json:"low"`
	High float32 `json:"high"`
	// Edges are inclusive upper bin edges for tabular trainers, with an open
	// bin after the last. When an agent bins any of its features, tables
	// ignore those that have neither Edges nor Discrete.
	Edges []float32 `json:"edges,omitempty"`
	// Discrete marks a whole number whose every value is a bin of its own.
	Discrete bool `json:"discrete,omitempty"`
	// Skewed marks a value whose small differences near Low matter most, so
	// that a network should see its logarithm. The first bin, if it has any
	// width, is the smallest difference that matters; otherwise that is 1.
	Skewed bool `json:"skewed,omitempty"`
}

// Agent is one role, with its own spaces.
type Agent struct {
	Name     string    `json:"name"`
	Features []Feature `json:"features"`
	Actions  int       `json:"actions"`
	// Candidates is set when the agent drops one of a list of like candidates.
	Candidates *Candidates `json:"candidates,omitempty"`
}

// Candidates describes an observation that starts with equal blocks of
// features. Action i drops the candidate of block i.
type Candidates struct {
	// Width is the number of features in a block.
	Width int `json:"width"`
	// Transitions reports that the agent's transitions are about one candidate
	// each, and not about whole steps.
	Transitions bool `json:"transitions"`
	// Cost names the feature of the first block that holds the logarithm of
	// what keeping a candidate costs. It is empty when all cost the same.
	Cost string `json:"cost,omitempty"`
}

// NewSpec returns the spec of an environment whose caller plays these agents.
// With several, the shared space is the widest one, padded with zeros and
// followed by the feature "turn": the index of the acting agent.
func NewSpec(o Options, agents ...Agent) *Spec {
	s := &Spec{ID: o.owner, Options: o.Values(), Agents: agents, Protocol: Frozen}
	for _, a := range agents {
		s.Actions = max(s.Actions, a.Actions)
	}
	if len(agents) == 1 {
		s.Features = agents[0].Features
		return s
	}
	for _, a := range agents {
		for i, f := range a.Features {
			if i == len(s.Features) {
				s.Features = append(s.Features, Feature{})
			}
			shared := &s.Features[i]
			shared.Low, shared.High = min(shared.Low, f.Low), max(shared.High, f.High)
			if shared.Name != "" {
				shared.Name += "|"
			}
			shared.Name += a.Name + "." + f.Name
		}
	}
	s.Features = append(s.Features, Feature{Name: "turn", High: float32(len(agents) - 1), Discrete: true})
	return s
}

// AgentIndex returns the position of the named agent in Agents, or -1.
func (s *Spec) AgentIndex(name string) int {
	for i := range s.Agents {
		if s.Agents[i].Name == name {
			return i
		}
	}
	return -1
}

// TransitionFeatures returns the box of the observations in the agent's
// transitions: one candidate's, or the agent's whole one.
func (a *Agent) TransitionFeatures() []Feature {
	if a.Candidates != nil && a.Candidates.Transitions {
		return slices.Clip(a.Features[:a.Candidates.Width])
	}
	return a.Features
}
