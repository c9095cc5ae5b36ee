package results

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/render"
)

// This file writes the sentences that open the HTML report.

// joinWords leaves out the empty ones.
func joinWords(separator string, words ...string) string {
	return strings.Join(slices.DeleteFunc(words, func(word string) bool { return word == "" }), separator)
}

// namesInWords writes "a, b and c", or "a, b, c and 4 more".
func namesInWords(names []string) string {
	const maxNames = 4
	if len(names) > maxNames {
		more := fmt.Sprintf("%d more", len(names)-maxNames+1)
		names = append(slices.Clone(names[:maxNames-1]), more)
	}
	return render.Listed(names)
}

func (b *Board) metricInWords() string { return strings.ReplaceAll(b.Scoring.Metric, "_", " ") }

// gainInWords writes a gain as it shows in the metric: "12.3% lower".
func (b *Board) gainInWords(gain float64) string {
	const leastShown = 0.0005
	size := render.Percent(math.Abs(gain))
	if math.Abs(gain) < leastShown {
		size = "under 0.1%"
	}
	if gain >= 0 == b.Scoring.Maximize {
		return size + " higher"
	}
	return size + " lower"
}

// policiesWhere names the rows that pass a test, in their order.
func (b *Board) policiesWhere(passes func(*Row) bool) []string {
	var names []string
	for i := range b.Rows {
		if passes(&b.Rows[i]) {
			names = append(names, b.Rows[i].Policy)
		}
	}
	return names
}

func (b *Board) rankedPolicies() []string {
	return b.policiesWhere(func(r *Row) bool { return r.Rank > 0 })
}

// answer says which policy is best on one board, and by how much.
func (b *Board) answer() string {
	leader, reference := &b.Rows[0], b.reference()
	switch {
	case leader.Rank == 0:
		return "No policy is ranked; the notes under the table say why."
	case reference == nil:
		return joinWords(" ", b.answerWithoutReference(), b.doubtAbout(leader))
	case b.verdict(leader) == win || b.cannotBeSetTo(reference):
		lruNeeds := b.lruNeedsSentence(atSizes, b.lruCapacityRatio(leader))
		return joinWords(" ", b.answerWithWinner(), lruNeeds, b.doubtAbout(leader))
	case leader.standing > 0:
		return b.answerWithUnclearLead()
	}
	return b.answerWithoutWinner()
}

// leaderInWords writes "arc is best" or "arc and lirs tie for the lead".
func (b *Board) leaderInWords() string {
	leaders := b.policiesWhere((*Row).leadsOrTies)
	if len(leaders) == 1 {
		return leaders[0] + " is best"
	}
	return namesInWords(leaders) + " tie for the lead"
}

// scoreInWords writes "its miss ratio is", or "arc's miss ratio is" if others tie with the leader.
func (b *Board) scoreInWords() string {
	owner := "its"
	if b.hasTie() {
		owner = b.Rows[0].Policy + "'s"
	}
	return owner + " " + b.metricInWords() + " is"
}

// comparison writes "12.3% lower than lru's (0.2193 against 0.2500)".
func (b *Board) comparison(row *Row) string {
	reference := b.reference().onSeedsOf(row)
	ours, theirs := render.Number(b.score(row)), render.Number(b.score(reference))
	if math.IsNaN(row.Gain) {
		return fmt.Sprintf("%s, against %s's %s", ours, reference.Policy, theirs)
	}
	return fmt.Sprintf("%s than %s's (%s against %s)", b.gainInWords(row.Gain), reference.Policy, ours, theirs)
}

func (b *Board) answerWithoutReference() string {
	leader := &b.Rows[0]
	score := render.Number(b.score(leader))
	text := fmt.Sprintf("%s: %s %s.", b.leaderInWords(), b.scoreInWords(), score)
	if len(b.rankedPolicies()) == 1 {
		text = fmt.Sprintf("%s's %s is %s.", leader.Policy, b.metricInWords(), score)
	}
	return joinWords(" ", text, b.missingReference())
}

func (b *Board) missingReference() string {
	name := b.Scoring.Reference
	switch {
	case name == "":
		return ""
	case b.Row(name) != nil:
		return name + " failed, so there is no gain to show."
	}
	return "Add " + name + " to --policy to see the gain on it."
}

func (b *Board) answerWithWinner() string {
	leader := &b.Rows[0]
	text := fmt.Sprintf("%s: %s %s.", b.leaderInWords(), b.scoreInWords(), b.comparison(leader))
	// A score that is a ratio can rise while its numerator falls.
	floor := b.Scoring.FloorMetric
	ours, theirs := leader.Metric(floor).Mean, b.reference().onSeedsOf(leader).Metric(floor).Mean
	if ours < theirs {
		text += fmt.Sprintf(" It gives up some %s (%s against %s).", floor, render.Number(ours), render.Number(theirs))
	}
	return text
}

func (b *Board) answerWithUnclearLead() string {
	leader := &b.Rows[0]
	text := fmt.Sprintf("%s's %s is %s, but so few seeds cannot tell that from chance.",
		leader.Policy, b.metricInWords(), b.comparison(leader))
	winners := b.policiesWhere(func(r *Row) bool { return b.verdict(r) == win })
	if winners == nil {
		return fmt.Sprintf("No policy clearly beats %s. %s", b.Scoring.Reference, text)
	}
	return fmt.Sprintf("%s The best that clearly beats %s is %s, by %s.",
		text, b.Scoring.Reference, winners[0], orBlank(b.Row(winners[0]).Gain, render.Percent))
}

func (b *Board) answerWithoutWinner() string {
	reference := b.reference()
	score := render.Number(b.score(reference))
	rivals := b.policiesWhere(func(r *Row) bool { return b.verdict(r) != noVerdict })
	if rivals == nil {
		return fmt.Sprintf("%s's %s is %s. No other policy is ranked.", reference.Policy, b.metricInWords(), score)
	}
	none := "No policy"
	if len(rivals) < len(b.Rows)-1 {
		none = "No ranked policy"
	}
	text := fmt.Sprintf("%s beats %s, whose %s is %s.", none, reference.Policy, b.metricInWords(), score)
	if tied := b.policiesWhere(func(r *Row) bool { return b.verdict(r) == tie }); tied != nil {
		return fmt.Sprintf("%s It ties with %s.", text, namesInWords(tied))
	}
	next := b.Row(rivals[0])
	return fmt.Sprintf("%s Next is %s, with %s.", text, next.Policy, render.Number(b.score(next)))
}

// doubtAbout says why a row's lead may not hold.
func (b *Board) doubtAbout(row *Row) string {
	var doubts []string
	if b.hasUnsettable() {
		doubts = append(doubts, "Only what "+b.server()+" can be set to is ranked.")
	}
	if len(row.Runs) == 1 && len(b.Rows) > 1 {
		doubts = append(doubts, "This is from one seed.")
	}
	if row.isPretrained() {
		doubts = append(doubts, row.Policy+" is "+pretrainedMark+".")
	}
	if row.Runs[0].OnTrust != "" {
		doubts = append(doubts, row.Policy+"'s score is taken on trust.")
	}
	if _, isSample := row.Runs[0].Metrics[workload.SampleError]; isSample {
		doubts = append(doubts, "The requests are a sample of the log.")
	}
	return strings.Join(doubts, " ")
}

// lruNeedsSentence takes a policy's ratio in each case, which is NaN where there is none.
func (b *Board) lruNeedsSentence(noun caseNoun, ratios ...float64) string {
	known := slices.DeleteFunc(slices.Clone(ratios), math.IsNaN)
	if len(known) == 0 {
		return ""
	}
	multiples := slices.Compact([]string{multipleText(slices.Min(known)), multipleText(slices.Max(known))})
	text := "To match it, " + b.lruPolicy() + " would need " + strings.Join(multiples, " to ") + " the capacity"
	if len(known) < len(ratios) {
		text += " " + noun.some(len(known), len(ratios)) + "; for the rest, none is known to be enough"
	}
	return text + "."
}
