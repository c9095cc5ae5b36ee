package reproduce

import (
	"fmt"
	"math"
	"slices"

	"github.com/cachegym/cachegym/internal/numeric/student"
)

// Claim is one row: a figure or an order of a paper, beside ours.
type Claim struct {
	Paper  string `json:"paper"`
	Source string `json:"source"`
	Claim  string `json:"claim"`
	Theirs string `json:"theirs"`
	Ours   string `json:"ours"`
	Rule   string `json:"rule"`
	// Verdict is the Outcome for programs that know only four: one that is better than reported holds.
	Verdict string `json:"verdict"`
	Outcome string `json:"outcome"`
	// Statement is what the paper says, of which the row tests a part. A row without one is not counted.
	Statement string `json:"statement,omitempty"`
	// Calibration marks a row with a setting that was chosen to match the paper. That it
	// holds is then no evidence.
	Calibration bool `json:"calibration"`
	// Cause is set if, and only if, the claim does not hold.
	Cause string `json:"cause,omitempty"`
}

// The outcomes.
const (
	holds   = "holds"
	better  = "better than reported"
	fails   = "does not hold"
	unclear = "unclear"
	notRun  = "not run"
)

const (
	// control is the source of a row of our own, which tests a cause or adds a rival.
	control = "ours"
	noCause = "No cause was found."
	// tolerance is how far from the paper's figure a near one may lie, as a share of it.
	tolerance = 0.1
)

// direction is the sign of a change for the better.
type direction float64

const lowerIsBetter, higherIsBetter direction = -1, 1

// because gives the cause that is shown if the claim does not hold.
func (c *Claim) because(cause string) *Claim {
	if c.Verdict == fails && cause != "" {
		c.Cause = cause
	}
	return c
}

func (c *Claim) calibrated() *Claim {
	c.Calibration = true
	c.Statement = ""
	return c
}

// tests counts the row towards one of the paper's statements, unless it is calibration.
func (c *Claim) tests(statement string) *Claim {
	if !c.Calibration {
		c.Statement = statement
	}
	return c
}

// claim adds a row that has its Outcome.
func (s *Study) claim(c Claim) *Claim {
	c.Paper = s.current.name
	c.Verdict = c.Outcome
	if c.Outcome == better {
		c.Verdict = holds
	}
	s.Claims = append(s.Claims, &c)
	return c.because(noCause)
}

// within judges whether our interval lies between two limits.
func (x samples) within(low, high float64) string {
	mean, halfWidth := student.Interval(x)
	switch {
	case low <= mean-halfWidth && mean+halfWidth <= high:
		return holds
	case mean+halfWidth < low || high < mean-halfWidth:
		return fails
	}
	return unclear
}

func (x samples) near(theirs float64) string {
	margin := tolerance * math.Abs(theirs)
	return x.within(theirs-margin, theirs+margin)
}

// nearScore is near for a figure that has a better side.
func (x samples) nearScore(theirs float64, good direction) string {
	outcome := x.near(theirs)
	if outcome == fails && float64(good)*(x.mean()-theirs) > 0 {
		return better
	}
	return outcome
}

// below judges, seed by seed, whether x is lower than y.
func (x samples) below(y samples) string {
	switch student.Exceeds(y, x) {
	case student.Yes:
		return holds
	case student.No:
		return fails
	}
	return unclear
}

// whole is the outcome of something with parts: the first of these that a part has.
func whole(parts ...string) string {
	for _, outcome := range []string{fails, unclear, better, holds} {
		if slices.Contains(parts, outcome) {
			return outcome
		}
	}
	return notRun
}

func (s *Study) compare(source, claim string, theirs float64, ours samples, rule, outcome string) *Claim {
	return s.claim(
		Claim{
			Source:  source,
			Claim:   claim,
			Theirs:  fmt.Sprint(theirs),
			Ours:    ours.String(),
			Rule:    rule,
			Outcome: outcome,
		},
	)
}

// score judges one of the paper's scores, whether of its own system or of a baseline.
func (s *Study) score(source, claim string, theirs float64, ours samples, good direction) *Claim {
	return s.compare(source, claim, theirs, ours, "near", ours.nearScore(theirs, good))
}

// figure judges a number that has no better side, such as a ratio.
func (s *Study) figure(source, claim string, theirs float64, ours samples) *Claim {
	return s.compare(source, claim, theirs, ours, "near", ours.near(theirs))
}

func (s *Study) atMost(source, claim string, limit float64, ours samples) *Claim {
	return s.compare(source, claim, limit, ours, "at most", ours.within(math.Inf(-1), limit))
}

func (s *Study) atLeast(source, claim string, limit float64, ours samples) *Claim {
	return s.compare(source, claim, limit, ours, "at least", ours.within(limit, math.Inf(1)))
}

// less judges a claim that one quantity is lower than another.
func (s *Study) less(source, claim string, lower, higher samples) *Claim {
	ours := fmt.Sprintf("%v against %v", lower, higher)
	return s.claim(Claim{Source: source, Claim: claim, Ours: ours, Rule: "order", Outcome: lower.below(higher)})
}

// beats judges a claim that a policy has a lower score on a board than the best of its rivals.
func (s *Study) beats(source, claim string, b *board, policy string, rivals ...string) *Claim {
	return s.less(source, claim, b.score(policy), b.best(b.Scoring.Metric, 1, rivals...))
}

func (s *Study) skip(source, claim string) *Claim {
	return s.claim(Claim{Source: source, Claim: claim, Outcome: notRun})
}

// ourLimit moves a limit that is not the paper's out of the paper's column.
func (c *Claim) ourLimit() *Claim {
	c.Rule += " " + c.Theirs
	c.Theirs = ""
	return c
}
