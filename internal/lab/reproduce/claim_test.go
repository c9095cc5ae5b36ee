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
