package main

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/results"
	"github.com/cachegym/cachegym/trainers"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// smallPPO has a rollout of random samples, with three features and four actions, of which one is masked.
func smallPPO(t *testing.T) *ppo {
	declared, err := trainers.Hyperparameters("ppo")
	must(t, err)
	settings, err := env.ParseOptions("ppo", declared, map[string]string{"hidden": "5", "gamma": "0.9", "lambda": "0.7"})
	must(t, err)
	rng := rand.New(rand.NewPCG(1, 2))
	learner, err := newPPO(trainers.Setup{
		Agent: env.Agent{Features: make([]env.Feature, 3), Actions: 4}, Hyperparameters: settings, Rand: rng,
	})
	must(t, err)
	p := learner.(*ppo)
	for _, parameters := range [][]float64{p.actor.parameters, p.critic.parameters} {
		for i := range parameters {
			parameters[i] = rng.NormFloat64() / 2
		}
	}
	draw := func() []float64 { return []float64{rng.Float64(), rng.Float64(), rng.Float64()} }
	for i := range 40 {
		s := sample{observation: draw(), next: draw(), mask: []bool{true, true, true, true}, action: i % 4}
		s.mask[(i+1)%4] = false
		s.reward = rng.NormFloat64()
		s.terminated, s.last = i == 9, i == 9 || i == 24
		p.rollout = append(p.rollout, s)
	}
	p.sumOfSquares, p.rewardCount = 12, 3
	p.estimateAdvantages()
	return p
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	p := smallPPO(t)
	for i := range p.rollout {
		// The ratios are then 1.5, 1 and 0.67, so both clips bind for some samples.
		p.rollout[i].oldLogProbability += 0.4 * float64(i%3-1)
	}
	for n, loss := range map[*network]func([]sample) float64{p.actor: p.actorLoss, p.critic: p.criticLoss} {
		loss(p.rollout)
		got := slices.Clone(n.gradient)
		want := fd.Gradient(nil, func(parameters []float64) float64 {
			copy(n.parameters, parameters)
			return loss(p.rollout)
		}, slices.Clone(n.parameters), &fd.Settings{Formula: fd.Central})
		if floats.Norm(want, 2) < 0.01 || !floats.EqualApprox(got, want, 1e-6) {
			t.Errorf("the gradient is\n%v, and finite differences give\n%v", got, want)
		}
	}
}

func TestAdvantagesAreSumsOfDiscountedErrors(t *testing.T) {
	const gamma, lambda, rewardUnit = 0.9, 0.7, 2
	p := smallPPO(t)
	values, nextValues := p.critic.forward(stack(p.rollout, observationOf)), p.critic.forward(stack(p.rollout, nextOf))
	nextValues.Set(9, 0, 0)
	start := 0
	for _, end := range []int{10, 25, 40} {
		for ; start < end; start++ {
			want := 0.0
			for i := start; i < end; i++ {
				delta := p.rollout[i].reward/rewardUnit + gamma*nextValues.At(i, 0) - values.At(i, 0)
				want += math.Pow(gamma*lambda, float64(i-start)) * delta
			}
			if got := p.rollout[start].advantage; math.Abs(got-want) > 1e-6 {
				t.Errorf("step %d has the advantage %v, want %v", start, got, want)
			}
		}
	}
}

func lastLoss(m *trainers.Model) float64 {
	curve := m.Curve()
	return curve.Rows[len(curve.Rows)-1][slices.Index(curve.Columns, "loss")]
}

func TestResumingFromAFileEqualsGoingOn(t *testing.T) {
	e, err := env.Make("chunkcache-v0", nil)
	must(t, err)
	m, err := trainers.New("ppo", e.Spec(), nil, 1)
	must(t, err)
	must(t, m.Train(t.Context(), e, trainers.Training{Steps: 1000}))
	content, err := m.Encode()
	must(t, err)
	loaded, err := trainers.Decode(content)
	must(t, err)
	var losses []float64
	for _, model := range []*trainers.Model{m, loaded} {
		must(t, model.Train(t.Context(), e, trainers.Training{Steps: 3500}))
		losses = append(losses, lastLoss(model))
	}
	if losses[0] != losses[1] || losses[0] == 0 {
		t.Errorf("the third update has the loss %v, and after a save %v", losses[0], losses[1])
	}
}

func TestItLearnsInEveryEnvironment(t *testing.T) {
	for _, id := range env.IDs() {
		e, err := env.Make(id, nil)
		must(t, err)
		m, err := trainers.New("ppo", e.Spec(), map[string]string{"rollout": "100", "hidden": "4"}, 1)
		must(t, err)
		must(t, m.Train(t.Context(), e, trainers.Training{Steps: 1000}))
		if lastLoss(m) == 0 {
			t.Errorf("%s had no update", id)
		}
	}
}

// asCommand, in the environment, makes the test's binary act as the example.
const asCommand = "PPO_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	m.Run()
}

// run checks the exit status of a command line, and returns its standard output, or for a failure its message.
func run(t *testing.T, status int, line string) string {
	t.Helper()
	self, err := os.Executable()
	must(t, err)
	command := exec.Command(self, strings.Fields(line)...)
	command.Env = append(os.Environ(), asCommand+"=1")
	var diagnostics strings.Builder
	command.Stderr = &diagnostics
	out, err := command.Output()
	if command.ProcessState.ExitCode() != status {
		t.Fatalf("%s: %v: %s", line, err, &diagnostics)
	}
	if status != 0 {
		return diagnostics.String()
	}
	return string(out)
}

func boardOf(t *testing.T, line string) results.Board {
	t.Helper()
	var report results.Report
	must(t, json.Unmarshal([]byte(run(t, 0, line+" --format json")), &report))
	return report.Boards()[0]
}

func TestItsResumedModelBeatsGLRU(t *testing.T) {
	t.Chdir(t.TempDir())
	run(t, 0, "train chunkcache-v0 --trainer ppo --steps 2000 --hp admission.epochs=3 --out m --log-dir logs")
	run(t, 0, "train chunkcache-v0 --resume --steps 40000 --out m --log-dir logs")
	b := boardOf(t, "leaderboard chunkcache-v0 --policy glru,m --seeds 2 --episodes 5")
	ours := b.Row("m").Runs[0]
	if b.Row("m").Rank != 1 || b.Row("glru").Rank != 2 || ours.Pretrained || ours.Parameters["epochs"] != 3.0 {
		t.Errorf("the model's run is %+v, and glru's metrics are %v", ours, b.Row("glru").Runs[0].Metrics)
	}
	if logs, _ := filepath.Glob("logs/*"); len(logs) == 0 {
		t.Error("there is no log")
	}
}

func TestItsScoreDoesNotDependOnTheThreads(t *testing.T) {
	var scores []float64
	for _, threads := range []string{"1", "4"} {
		t.Setenv("GOMAXPROCS", threads)
		b := boardOf(t, "eval chunkcache-v0 --policy ppo --protocol online --set requests=3000 --seeds 2 --episodes 1")
		for _, r := range b.Rows[0].Runs {
			scores = append(scores, r.Metrics["mean_reward"])
		}
	}
	if scores[0] == scores[1] || !slices.Equal(scores[:2], scores[2:]) {
		t.Errorf("two seeds score %v, and with more threads %v", scores[:2], scores[2:])
	}
}

func TestItJoinsASweep(t *testing.T) {
	t.Chdir(t.TempDir())
	grid := "{envs: chunkcache-v0, policies: ppo, seeds: 1, episodes: 1, steps: 1000, hyperparameters: {clip: [0.1, 0.3]}}"
	must(t, os.WriteFile("grid.yaml", []byte(grid), 0o644))
	if b := boardOf(t, "sweep grid.yaml --out runs"); len(b.Rows) != 2 || b.Rows[1].Rank == 0 {
		t.Errorf("the rows are %+v", b.Rows)
	}
}

func TestTheCommandsKnowIt(t *testing.T) {
	const network = "leaderboard icn-v0 --policy ppo --set requests=200 --seeds 1"
	for line, want := range map[string]string{
		"train --help":                "dqn|ppo|qtable",
		"__complete train --trainer=": "ppo\n",
		"envs --trainer ppo":          "the weight of the entropy bonus",
		"envs icn-v0":                 "proximal policy optimisation",
		network:                       "exploration=0",
	} {
		if out := run(t, 0, line); !strings.Contains(out, want) {
			t.Errorf("%s lacks %q in\n%s", line, want, out)
		}
	}
	for option, rank := range map[string]int{"control=both": 0, "exploration=0": 1, "control=cache": 1} {
		if row := boardOf(t, network+" --set "+option).Rows[0]; row.Rank != rank {
			t.Errorf("with %s it has the rank %d and the note %q", option, row.Rank, row.Note)
		}
	}
	if out := run(t, 2, network+" --hp route.lamda=1"); !strings.Contains(out, "lambda") {
		t.Errorf("a misspelt hyperparameter gives %s", out)
	}
}
