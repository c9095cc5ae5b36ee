package icn

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/trainers"
)

// This file makes the weights that dqn starts from:
//
//	go test ./envs/icn -run Pretrain -pretrain
//
// The network plays random networks, and learns what a miss would truly cost from a teacher that
// sees every router. The teacher lives among the tests, so that no scored policy can reach it.

var pretrain = flag.Bool("pretrain", false, "write start.safetensors")

const pretrainSteps = 10_000_000

// A newcomer's visits count for less than a stored copy's, as other routers take time to find a new
// copy, and to give up on the one that it replaces. These are the weights of the router's own, and of the rest.
const ownVisit, passingVisit = 0.9, 0.6

// trueMissCost is the cost from a router to the nearest copy but its own, as a share of the dearest miss.
func (e *icn) trueMissCost(at int, item uint32) float64 {
	nearest := e.homeward[e.groupOf(item)].distance[at]
	for other, distance := range e.wayToRouter(at).distance {
		if other != at && distance < nearest && e.routers[other].holds(item) {
			nearest = distance
		}
	}
	return min(1, (nearest+float64(e.ledgers[at].detour))/float64(e.dearestMiss(at, item)))
}

// lesson is the teacher's answer about one candidate of the decision at hand.
func (e *icn) lesson(place int) env.Transition {
	r, s := e.here()
	t := env.Transition{
		Agent:       cacheAgent,
		Observation: e.Result.Vector[place*evidenceWidth:][:evidenceWidth],
		Action:      env.NoAction,
	}
	if place == e.capacity {
		own := float64(t.Observation[ownShare])
		t.Reward = (own*ownVisit + (1-own)*passingVisit) * e.trueMissCost(int(s.router), e.item)
	} else {
		t.Reward = e.trueMissCost(int(s.router), r.slots[place].item)
	}
	return t
}

func logUniform(rng *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, rng.Float64())
}

// randomLinks returns the edge list of a tree with some more links. The trees range from chains
// to stars. In two networks of five all links cost 1, and in the rest some are far slower.
func randomLinks(rng *rand.Rand, routers int) string {
	slowShare := max(0, rng.Float64()-0.4)
	slowest := logUniform(rng, 10, 10_000)
	var list strings.Builder
	var ends []int
	join := func(a, b int) {
		cost := 1.0
		if rng.Float64() < slowShare {
			cost = math.Round(logUniform(rng, 1, slowest))
		}
		fmt.Fprintln(&list, a, b, cost)
		ends = append(ends, a, b)
	}
	chainShare := rng.Float64()
	join(0, 1)
	for router := 2; router < routers; router++ {
		if rng.Float64() < chainShare {
			join(router, router-1)
		} else {
			join(router, ends[rng.IntN(len(ends))])
		}
	}
	for range int(rng.Float64() * rng.Float64() * 1.5 * float64(routers)) {
		join(rng.IntN(routers), rng.IntN(routers))
	}
	return list.String()
}

// randomNetwork starts an episode. Its routers have room for a third of the items, up to ten times all.
func randomNetwork(t *testing.T, rng *rand.Rand) *icn {
	routers := int(logUniform(rng, 4, 70))
	capacity := int(logUniform(rng, 2, 7))
	room := logUniform(rng, 0.33, 10)
	if rng.IntN(3) == 0 {
		// Placement is hardest when there is just about room for everything.
		room = logUniform(rng, 0.85, 1.5)
	}
	items := max(3*capacity, int(float64(routers*capacity)/room))
	o := options{
		"control": cacheAgent, "features": "evidence",
		"topology":       envcheck.WriteFile(t, "links", randomLinks(rng, routers)),
		"custodian":      fmt.Sprint(rng.IntN(routers)),
		"custodian_cost": fmt.Sprint(logUniform(rng, 10, 300)),
		"capacity":       fmt.Sprint(capacity),
		"items":          fmt.Sprint(items),
		"exponent":       fmt.Sprint(0.5 + 0.7*rng.Float64()),
		"requests":       fmt.Sprint(int(logUniform(rng, 4_000, 50_000))),
	}
	if rng.IntN(5) == 0 {
		o["exploration"] = fmt.Sprint(max(0, 0.2*rng.Float64()-0.1))
	}
	if rng.IntN(5) == 0 {
		clients := "0 1\n"
		for router := 1; router < routers; router++ {
			clients += fmt.Sprintln(router, max(0, rng.NormFloat64()+0.5))
		}
		o["clients"] = envcheck.WriteFile(t, "clients", clients)
	}
	e := envcheck.Make(t, id, o)
	_, err := e.Reset(rng.Int64())
	if err != nil {
		t.Fatal(err)
	}
	return e.(*icn)
}

// teach trains a new model for a number of decisions. Many networks take turns, so that every batch mixes them.
func teach(t *testing.T, steps int) *trainers.Model {
	const together, stepsPerTurn = 48, 100
	rng := rand.New(rand.NewPCG(1, 1))
	var networks [together]*icn
	for i := range networks {
		networks[i] = randomNetwork(t, rng)
	}
	m, err := trainers.New("dqn", networks[0].Spec(), options{
		"hidden": hiddenLayers, "loss": "cross-entropy", "reward_scale": missScale,
		"epsilon": "0", "guided_updates": "200",
		"lr": "0.01", "lr_end": "0.0001", "decay": fmt.Sprint(steps),
		"batch": "128", "train_every": "64", "replay": "2000000", "target_every": "0",
	}, 1)
	for turn := 0; err == nil && turn < steps/stepsPerTurn; turn++ {
		if networks[turn%together].Result.Done() {
			networks[turn%together] = randomNetwork(t, rng)
		}
		e := networks[turn%together]
		err = m.Bind(e.Spec())
		for i := 0; err == nil && i < stepsPerTurn && !e.Result.Done(); i++ {
			action := m.Explore(&e.Result.Observation)
			// Errors matter most in the candidates that are dropped, so half of the lessons are about them.
			place := action
			if rng.IntN(2) == 0 {
				place = rng.IntN(e.capacity + 1)
			}
			err = m.Learn([]env.Transition{e.lesson(place)})
			envcheck.Step(t, e, action)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestPretrain(t *testing.T) {
	if !*pretrain {
		t.Skip("it runs with -pretrain")
	}
	err := teach(t, pretrainSteps).Save("start.safetensors")
	if err != nil {
		t.Fatal(err)
	}
}
