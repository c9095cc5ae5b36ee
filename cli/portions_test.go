package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

const quickTraining = "train --trainer qtable --capacity 20 --out {} "

// trained returns a new model, and what its training said.
func trained(t *testing.T, flags string, paths ...string) (model, said string) {
	t.Helper()
	model = filepath.Join(t.TempDir(), "m")
	status, _, said := execute(t.Context(), quickTraining+flags, append([]string{model}, paths...)...)
	if status != 0 {
		t.Fatalf("%s: exit %d: %s", flags, status, said)
	}
	return model, said
}

// loopingLog has 5,001 requests. Every stretch of them is alike, once its keys are numbered afresh.
func loopingLog(t *testing.T) string {
	rows := []string{"key,status"}
	for i := range 5001 {
		rows = append(rows, fmt.Sprintf("%d,%d", i%30, 200+i/4000))
	}
	return envcheck.WriteFile(t, "loop.csv", strings.Join(rows, "\n"))
}

func TestAModelIsRefusedOnlyWhereItsPortionOverlaps(t *testing.T) {
	const eval = "eval --seeds 1 --capacity 20 --trace {} --policy {} "
	log := loopingLog(t)
	converted := filepath.Join(t.TempDir(), "other.txt")
	succeed(t, "trace convert {} {}", log, converted)
	for _, stretches := range []string{"", "--set episode_requests=100 --steps 10"} {
		model, _ := trained(t, "--trace {} --set portion=0-0.5 "+stretches, log)
		for _, path := range []string{log, converted} {
			succeed(t, eval+"--set portion=0.5-1", path, model)
			succeed(t, eval+"--portion 0.7-0.8 --set episode_requests=50", path, model)
			refuse(t, "requests 1 to 2500 of 5001, and this portion overlaps them from 2001 to 2500",
				eval+"--portion 0.4-1", path, model)
			refuse(t, "from 2500 to 2500", eval+"--portion 0.4998-1", path, model)
			refuse(t, "use --portion 0.5-1 of that trace", eval, path, model)
			refuse(t, "may overlap", eval+"--portion 0.5-1 --limit 3000", path, model)
		}
		for _, reading := range []string{"--sample 0.5", "--where status=200", "--limit 100"} {
			refuse(t, "may overlap", eval+"--portion 0.5-1 "+reading, log, model)
		}
	}
	for _, flags := range []string{"", "--limit 4000 --portion 0-0.7", "--set episode_requests=10 --steps 1"} {
		model, _ := trained(t, "--trace {} "+flags, log)
		refuse(t, "trained on this trace", eval+"--portion 0.9-1", log, model)
	}
	refuse(t, "frozen scoring", eval+"--portion 0.5-1 --set episode_requests=50 --protocol frozen", log, "qtable")
}

func TestAPortionIsKnownInAFileOfItsOwn(t *testing.T) {
	const eval = "eval --seeds 1 --trace {} --policy {} "
	_, files := unrelatedTraces(t)
	log, secondHalf := files[0], filepath.Join(t.TempDir(), "half.csv")
	succeed(t, "trace convert {} {} --portion 0.5-1", log, secondHalf)
	model, _ := trained(t, "--trace {} --portion 0.5-1", log)
	refuse(t, "these requests, as requests 1001 to 2000 of 2000", eval, secondHalf, model)
	model, _ = trained(t, "--trace {}", secondHalf)
	refuse(t, "starts as this portion does", eval+"--portion 0.5-1", log, model)
	succeed(t, eval+"--portion 0-0.5", log, model)
	model, _ = trained(t, "--trace {} --portion 0-0.5", log)
	succeed(t, eval, secondHalf, model)
}

func TestPortionsAddUpOverResumes(t *testing.T) {
	const eval = "eval --seeds 1 --trace {} --policy {} --portion "
	const resume = "train slotcache-sampled-v0 --resume --out {} "
	folder, files := unrelatedTraces(t)
	model, _ := trained(t, "--trace {} --portion 0-0.2", folder)
	succeed(t, resume+"--portion 0.7-1", model)
	for _, file := range files {
		succeed(t, eval+"0.2-0.7", file, model)
		refuse(t, "from 201 to 400", eval+"0.1-0.3", file, model)
		refuse(t, "use --portion 0.2-0.7 of", eval+"0.6-0.8", file, model)
	}
	_, _, said := execute(t.Context(), resume+"--trace {}", model, files[0])
	checkHas(t, said, "warning: training began on the portion 0-0.2")
	refuse(t, "use another trace", eval+"0.2-0.7", files[0], model)
	succeed(t, eval+"0.2-0.7", files[1], model)
}

func TestEveryWayToNameASetTrainsAlike(t *testing.T) {
	folder, files := unrelatedTraces(t)
	first, _ := trained(t, "--trace {}", folder)
	want := contentOf(t, first+".curve.csv")
	for _, flags := range []string{
		"--trace {} --trace {} --trace {}", "--trace {} {} {}", "--trace {},{},{}", "--trace {},{} --set trace={}",
		"--trace {} {} {} slotcache-sampled-v0 " + files[0],
	} {
		model, said := trained(t, flags, files...)
		checkHas(t, said, "the requests were 3 traces: "+strings.Join(files, ", "))
		if contentOf(t, model+".curve.csv") != want {
			t.Errorf("%s learns otherwise than the folder", flags)
		}
		_, _, said = execute(t.Context(), "train slotcache-sampled-v0 --resume --out {}", model)
		checkHas(t, said, "the requests were 3 traces: "+strings.Join(files, ", "))
		refuse(t, "trained on this trace", "eval --trace {} --policy {}", files[2], model)
	}
	must(t, os.Remove(files[1]))
	refuse(t, files[1], quickTraining+"--trace {} {} {}", append([]string{first}, files...)...)
}

func TestEachTraceOfASetHasItsOwnShare(t *testing.T) {
	_, files := unrelatedTraces(t)
	loop, model := loopingLog(t), filepath.Join(t.TempDir(), "m")
	const line = "train --trainer qtable --steps 100 --out {} --trace {} {} --capacity "
	_, _, said := execute(t.Context(), line+"10%", model, files[0], loop)
	checkHas(t, said, "the capacity for "+loop+" is 3 objects", "turns of one episode or 50 steps")
	refuse(t, loop+": ", line+"1%", model, files[0], loop)
}

func TestTrainingOnStretchesMakesOnePass(t *testing.T) {
	// In a cache of one object every request of the loop misses, and all but an episode's first take a step.
	const line = "train --trainer qtable --capacity 1 --set episode_requests=1000 --out {} --trace {} "
	model := filepath.Join(t.TempDir(), "m")
	succeed(t, line, model, loopingLog(t))
	if got := stepsOf(t, model); got != 6*999 {
		t.Errorf("one trace took %d steps, want %d", got, 6*999)
	}
	succeed(t, line+"{} --portion 0-0.5", model, loopingLog(t), loopingLog(t))
	if got := stepsOf(t, model); got != 2*3*999 {
		t.Errorf("two halves took %d steps, want %d", got, 2*3*999)
	}
}

func TestStretchesDifferWithTheSeedOnALeaderboard(t *testing.T) {
	_, files := unrelatedTraces(t)
	const flags = " --trace {} --capacity 20 --policy lru,belady --set episode_requests=500"
	misses := map[string][]float64{}
	for _, run := range reportOf(t, "leaderboard --seeds 4"+flags, files[0]).Runs {
		misses[run.Policy] = append(misses[run.Policy], run.Metrics["misses"])
		if run.Metrics["requests"] != 500 || run.LRUCapacityRatio != 0 {
			t.Errorf("%s has %v, and LRU needs %v", run.Policy, run.Metrics, run.LRUCapacityRatio)
		}
	}
	if lru := misses["lru"]; len(lru) != 4 || lru[0] == lru[1] && lru[1] == lru[2] {
		t.Errorf("the misses are %v", misses)
	}
	refuse(t, "choose the requests with --portion", "curve"+flags, files[0])
}

func TestACurveOfAPortionIsThatOfAFileCutByHand(t *testing.T) {
	_, files := unrelatedTraces(t)
	lines := strings.SplitAfter(contentOf(t, files[0]), "\n")
	cut := envcheck.WriteFile(t, "cut.csv", lines[0]+strings.Join(lines[501:1501], ""))
	const line = "--trace {} --policy lru,s3fifo --capacity 5%,30% "
	got, want := curveOf(t, line+"--portion 0.25-0.75", files[0]), curveOf(t, line, cut)
	if jsonText(got.Points) != jsonText(want.Points) || len(want.Points) != 4 {
		t.Errorf("got %s, want %s", jsonText(got.Points), jsonText(want.Points))
	}
}
