package reproduce

import (
	"fmt"
	"math"

	"github.com/cachegym/cachegym/internal/numeric/student"
)

// Claim is one figure or statement of a paper, beside ours.
type Claim struct {
	Paper   string `json:"paper"`
	Source  string `json:"source"`
	Claim   string `json:"claim"`
	Theirs  string `json:"theirs"`
	Ours    string `json:"ours"`
	Rule    string `json:"rule"`
	Verdict string `json:"verdict"`
	// Calibration marks a row with a setting that was chosen to match the paper. That it
	// holds is then no evidence.
	Calibration bool `json:"calibration"`
	// Cause is set if, and only if, the claim does not hold.
	Cause string `json:"cause,omitempty"`
}

// The verdicts.
const (
	holds   = "holds"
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

var rules = []string{
	"near: holds if our whole 95% interval is within 10% of the paper's figure, does not if all of it is " +
		"further off, and is unclear otherwise. at most, at least: the same, with the figure as the only limit.",
	"order: the claim is that the first figure is the lower. It holds if the 95% interval of the " +
		"difference, seed by seed, is above 0, does not if that is at or below 0, and is unclear otherwise. " +
		"among theirs: the same test, between the best of their settings and the best of the others.",
	"calibration: a setting of the row was chosen to match the paper, so that it holds is no evidence.",
	"A row whose source is ours is not the paper's. It tests a cause, or adds a rival.",
}

// because gives the cause that is shown if the claim does not hold.
func (c *Claim) because(cause string) *Claim {
	if c.Verdict == fails && cause != "" {
		c.Cause = cause
	}
	return c
}

func (c *Claim) calibrated() *Claim {
	c.Calibration = true
	return c
}

func (s *Study) claim(c Claim) *Claim {
	c.Paper = s.current.name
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

// both is the verdict on a claim with two parts.
func both(first, second string) string {
	switch {
	case first == fails || second == fails:
		return fails
	case first == holds && second == holds:
		return holds
	}
	return unclear
}

func (s *Study) compare(source, claim string, theirs float64, ours samples, rule, verdict string) *Claim {
	return s.claim(
		Claim{
			Source:  source,
			Claim:   claim,
			Theirs:  fmt.Sprint(theirs),
			Ours:    ours.String(),
			Rule:    rule,
			Verdict: verdict,
		},
	)
}

// figure judges whether ours is near a number of the paper.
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
	return s.claim(Claim{Source: source, Claim: claim, Ours: ours, Rule: "order", Verdict: lower.below(higher)})
}

// beats judges a claim that a policy has a lower score on a board than the best of its rivals.
func (s *Study) beats(source, claim string, b *board, policy string, rivals ...string) *Claim {
	return s.less(source, claim, b.score(policy), b.best(b.Scoring.Metric, 1, rivals...))
}

func (s *Study) skip(source, claim string) {
	s.claim(Claim{Source: source, Claim: claim, Verdict: notRun})
}

// ourLimit moves a limit that is not the paper's out of the paper's column.
func (c *Claim) ourLimit() *Claim {
	c.Rule += " " + c.Theirs
	c.Theirs = ""
	return c
}
