// Package advice has what leaderboards and curves both say about a user's real server: how to configure it, and
// whether its own log agrees with the replay.
package advice

import (
	"fmt"
	"math"
	"strings"

	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/policies/servers"
)

// Configuration sets a server to one policy and memory.
type Configuration struct {
	// Board is that of a leaderboard's runs, and HitRatio the one that a curve was asked for.
	Board    string  `json:"board,omitempty"`
	HitRatio float64 `json:"hit_ratio,omitempty"`

	Server string `json:"server"`
	Policy string `json:"policy"`
	// Memory is in bytes, and so is Excess, which the server takes past it.
	Memory int64    `json:"memory"`
	Excess int64    `json:"excess_memory,omitempty"`
	Lines  []string `json:"lines"`
	// Learned is nil unless a learned policy ran.
	Learned *Learned `json:"learned,omitempty"`
}

// Learned compares a learned policy with the configured one, in the same memory.
type Learned struct {
	Policy     string `json:"policy"`
	Pretrained bool   `json:"pretrained,omitempty"`
	// Score and Configured are the two policies' values of Metric, a miss ratio.
	Metric     string  `json:"metric"`
	Score      float64 `json:"score"`
	Configured float64 `json:"configured_score"`
	// Estimated reports a Score from samples of the keys.
	Estimated bool `json:"estimated,omitempty"`
}

// Section ends in the lines. The reason says why the policy was chosen, and the occasion, unless empty, for what.
func (c *Configuration) Section(occasion, reason string) render.Section {
	s := render.Section{
		Title: fmt.Sprintf("Configuration of %s with %s", c.Server, render.Bytes(float64(c.Memory))),
		Notes: []string{reason},
		Code:  c.Lines,
	}
	if occasion != "" {
		s.Title += ", for " + occasion
	}
	if TakesMore(c.Memory+c.Excess, c.Memory) {
		s.Notes = append(s.Notes, fmt.Sprintf("Even so it takes %s, as %s. Other policies are held to the limit.",
			render.Bytes(float64(c.Memory+c.Excess)), WhyExcess))
	}
	if c.Learned != nil {
		s.Notes = append(s.Notes, c.Learned.sentence(c.Server))
	}
	return s
}

func (l *Learned) sentence(server string) string {
	const leastShown = 0.0005
	name := l.Policy
	if l.Pretrained {
		name += " (pretrained)"
	}
	lead := l.Configured - l.Score
	var outcome string
	switch {
	case math.Abs(lead) <= leastShown*l.Configured:
		outcome = "gain nothing"
	case lead > 0:
		outcome = "gain " + render.Percent(lead/l.Configured)
	case l.Configured == 0:
		outcome = "lose"
	default:
		outcome = "lose " + render.Percent(-lead/l.Configured)
	}
	if l.Estimated {
		outcome += " on samples of the keys"
	}
	return fmt.Sprintf("In the same memory the learned policy %s would %s, with a %s of %s against %s; %s.",
		name, outcome, strings.ReplaceAll(l.Metric, "_", " "), render.Number(l.Score), render.Number(l.Configured),
		CannotBeSet(server))
}

// WithinNoise reports two scores that are closer than the models can tell of a real server.
func WithinNoise(score, best float64) bool {
	const noise = 0.005
	return math.Abs(score-best) <= noise*math.Abs(best)
}

// WhyExcess is how a server comes to take more than its configured memory.
const WhyExcess = "each class of sizes gets its first page past the limit"

// TakesMore reports so many more bytes than some others that two scores cannot be compared.
func TakesMore(bytes, others int64) bool {
	const negligible = 0.05
	return float64(bytes) > (1+negligible)*float64(others)
}

// CannotBeSet is why a policy is not ranked beside a server's own.
func CannotBeSet(server string) string { return server + " cannot be set to it" }

// NotSettable marks such a policy in a table.
const NotSettable = "not settable"

// Limits says what the model of a server leaves out, and, if none of the policies shown is its own, how to get one.
// It is empty for a server that this release does not know.
func Limits(server string, showsOwnPolicy bool) []string {
	s, err := servers.Lookup(server)
	if err != nil {
		return nil
	}
	notes := []string{fmt.Sprintf("Not modelled for %s: %s.", server, s.NotModelled())}
	if !showsOwnPolicy {
		notes = append(notes, fmt.Sprintf("%s cannot be set to any of these policies; "+
			"add %s to --policy, or leave that flag out.", server, s.UsualPolicy()))
	}
	return notes
}
