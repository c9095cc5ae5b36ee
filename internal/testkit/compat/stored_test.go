//go:build compat

package compat

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"os"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// run is the part of a stored run that must come back as it was.
type run struct {
	Env, Policy, Protocol string
	Seed, Steps           int64
	Config                map[string]any
	Metrics               map[string]float64
	Scoring               struct{ Metric string }
	Details               map[string]any
}

func (b build) runsOf(t *testing.T, line string) []run {
	t.Helper()
	var report struct{ Runs []run }
	b.decode(t, line, &report)
	if len(report.Runs) == 0 {
		t.Fatalf("%s gives no runs", line)
	}
	return report.Runs
}

// checkScoresAlike scores a frozen model with each build. Their arithmetic may round otherwise.
func checkScoresAlike(t *testing.T, scenario, releasedModel, presentModel string) {
	t.Helper()
	const tolerance = 0.01
	line := "eval " + scenario + " --seeds 1 --policy "
	before := released.runsOf(t, line+releasedModel)[0]
	after := present.runsOf(t, line+presentModel)[0]
	metric := before.Scoring.Metric
	want := before.Metrics[metric]
	envcheck.Near(t, metric, after.Metrics[metric], want, tolerance*math.Abs(want))
	if after.Steps != before.Steps {
		t.Errorf("the model has had %d steps, want %d", after.Steps, before.Steps)
	}
	t.Logf("%s is %v, and was %v", metric, after.Metrics[metric], want)
}

func TestModelsOpenAndScoreAlike(t *testing.T) {
	for _, id := range environmentsOf(t, released) {
		scenario := id
		for name, value := range envcheck.Small(id) {
			scenario += fmt.Sprintf(" --set %s=%s", name, value)
		}
		for _, trainer := range []string{"qtable", "bandit", "dqn"} {
			t.Run(id+"/"+trainer, func(t *testing.T) {
				t.Chdir(t.TempDir())
				released.run(t, "train "+scenario+" --steps 5000 --out old.model --trainer "+trainer)
				checkScoresAlike(t, scenario, "old.model", "old.model")
			})
		}
	}
}

var interruptedAt = regexp.MustCompile(`interrupted at step (\d+)`)

// interrupt stops a released training at its first line of progress, and returns the step that it reached.
func interrupt(t *testing.T, line string) int {
	t.Helper()
	command := released.command(t, line)
	pipe, err := command.StderrPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	messages := bufio.NewReader(pipe)
	first, _ := messages.ReadString('\n')
	_ = command.Process.Signal(os.Interrupt) // If it has ended, its messages say why.
	rest, _ := io.ReadAll(messages)
	_ = command.Wait() // An interrupted command fails.
	found := interruptedAt.FindSubmatch(rest)
	if found == nil {
		t.Fatalf("%s says %s%s", line, first, rest)
	}
	step, _ := strconv.Atoi(string(found[1]))
	return step
}

func TestACheckpointResumes(t *testing.T) {
	t.Chdir(t.TempDir())
	const train = "train slotcache-sampled-v0 "
	// With a finished model in its place, interrupted training goes to a checkpoint beside it.
	released.run(t, train+"--steps 100 --out old.model")
	reached := interrupt(t, train+"--steps 1000000000 --out old.model")
	checkpoint, err := os.ReadFile("old.model.checkpoint")
	if err == nil {
		err = os.WriteFile("new.model.checkpoint", checkpoint, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	resume := fmt.Sprintf("%s--resume --steps %d --out ", train, reached+2000)
	released.run(t, resume+"old.model")
	present.run(t, resume+"new.model")
	checkScoresAlike(t, "slotcache-sampled-v0", "old.model", "new.model")
}

func TestResultsOpenWhole(t *testing.T) {
	inEmptyFolder(t)
	released.run(t, "leaderboard --trace requests.csv --capacity 10,30 --seeds 2 --details --out runs")
	released.run(t, "leaderboard --seeds 1 --steps 500 --details --out runs")
	const load = "leaderboard --from runs --details"
	before := released.runsOf(t, load)
	if !reflect.DeepEqual(present.runsOf(t, load), before) {
		t.Error("the stored runs read otherwise than they did")
	}
	for _, format := range []string{"table", "csv", "markdown", "html"} {
		if !strings.Contains(present.run(t, load+" --format "+format), before[0].Policy) {
			t.Errorf("the %s report lacks %s", format, before[0].Policy)
		}
	}
	t.Logf("%d runs were compared", len(before))
}

// sweepFile has each kind of job. Its presets are the papers', which are never retuned.
const sweepFile = `
seeds: 2
grids:
  - traces: [requests.csv]
    capacities: [10, 5%]
    policies: [lru, s3fifo, lhd, belady, old.model]
  - envs: slotcache-v0
    options: {requests: 500, features: [freq, vt]}
    policies: [lfu, dqn-paper]
    hyperparameters: {lr: [0.01, 0.001]}
    steps: 300
  - envs: icn-v0
    options: {requests: 500}
    policies: [spf-lru, q-caching]
`

func TestAFinishedSweepHasNothingLeftToDo(t *testing.T) {
	inEmptyFolder(t)
	released.run(t, "train slotcache-sampled-v0 --steps 1000 --out old.model")
	err := os.WriteFile("sweep.yaml", []byte(sweepFile), 0o600)
	if err != nil {
		t.Fatal(err)
	}
	const sweep = "sweep sweep.yaml --out runs"
	before := released.runsOf(t, sweep)
	missing := present.run(t, sweep+" --list")
	if missing != "" {
		t.Fatalf("these runs would be done again:\n%s", missing)
	}
	for i, after := range present.runsOf(t, sweep) {
		// The present options include any that were added.
		after.Config = before[i].Config
		if !reflect.DeepEqual(after, before[i]) {
			t.Errorf("got %+v, want %+v", after, before[i])
		}
	}
	t.Logf("%d runs were compared", len(before))
}
