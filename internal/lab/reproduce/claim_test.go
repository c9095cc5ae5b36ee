package reproduce

import (
	"math"
	"testing"

	_ "github.com/cachegym/cachegym/envs"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
)

// around returns three samples with that mean and that 95% interval. Student's t is 4.303.
func around(mean, halfWidth float64) samples {
	deviation := halfWidth * math.Sqrt(3) / 4.303
	return samples{mean - deviation, mean, mean + deviation}
}

func TestVerdictsHeedTheInterval(t *testing.T) {
	var s Study
	for i, c := range []struct {
		claim *Claim
		want  string
	}{
		{s.figure("", "", 100, around(104, 5)), holds},
		{s.figure("", "", 100, around(104, 7)), unclear},
		{s.figure("", "", 100, around(114, 5)), unclear},
		{s.figure("", "", 100, around(114, 3)), fails},
		{s.figure("", "", -100, around(-86, 3)), fails},
		{s.figure("", "", -100, around(-96, 3)), holds},
		{s.figure("", "", 1, samples{1, math.NaN()}), unclear},
		{s.atMost("", "", 0.2722, around(0.2965, 0.1589)), unclear},
		{s.atMost("", "", 0.2722, around(0.2965, 0.02)), fails},
		{s.atMost("", "", 0.2722, around(0.25, 0.02)), holds},
		{s.atLeast("", "", -9.47, around(-9.778, 0.438)), unclear},
		{s.less("", "", samples{10, 20, 30}, samples{11, 21, 31}), holds},
		{s.less("", "", samples{10, 20, 30}, samples{11, 19, 32}), unclear},
		{s.less("", "", samples{10, 20, 30}, samples{10, 20, 30}), fails},
	} {
		if c.claim.Verdict != c.want || (c.claim.Cause == noCause) != (c.want == fails) {
			t.Errorf("case %d: got %+v, want %q", i, c.claim, c.want)
		}
	}
}

func TestOneRuleJudgesEveryScore(t *testing.T) {
	var s Study
	for i, c := range []struct {
		claim            *Claim
		outcome, verdict string
	}{
		{s.score("", "", -38.17, around(-18.05, 0.75), higherIsBetter), better, holds},
		{s.score("", "", -58.56, around(-44.06, 0.83), higherIsBetter), better, holds},
		{s.score("", "", -9.83, around(-14.31, 0.18), higherIsBetter), fails, fails},
		{s.score("", "", -50.82, around(-48, 0.5), higherIsBetter), holds, holds},
		{s.score("", "", 100, around(80, 5), lowerIsBetter), better, holds},
		{s.score("", "", 100, around(88, 5), lowerIsBetter), unclear, unclear},
		{s.score("", "", 100, around(120, 5), lowerIsBetter), fails, fails},
		{s.figure("", "", 100, around(80, 5)), fails, fails},
	} {
		if c.claim.Outcome != c.outcome || c.claim.Verdict != c.verdict {
			t.Errorf("case %d: got %+v, want %q and %q", i, c.claim, c.outcome, c.verdict)
		}
	}
}

func TestEveryPaperCanBePlanned(t *testing.T) {
	settings := Settings{Scratch: t.TempDir(), Topology: publicdata.Path(t, "topologies", "Rnp.graphml")}
	jobList := &experiment.JobList{}
	if _, err := Plan(jobList, "", settings); err != nil {
		t.Fatal(err)
	}
	weighted := 0
	for _, job := range jobList.Jobs {
		if job.Run.Scenario["topology"] == settings.Topology && job.Run.Config["clients"] != "all" {
			weighted++
		}
	}
	if weighted == 0 {
		t.Error("no run has weighted clients, so the labels no longer match the Topology Zoo's")
	}
}
