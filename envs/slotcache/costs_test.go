package slotcache

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/env/envtest"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

// costedFile gives each key a cost, in some unit. One key in ten costs nothing.
func costedFile(t *testing.T, unit float64) string {
	rng, text := rand.New(rand.NewPCG(1, 1)), []byte("id,size,cost\n")
	for range 3000 {
		id := rng.IntN(1 + rng.IntN(200))
		text = fmt.Appendf(text, "%d,%d,%g\n", id, 10+id*37%90, unit*float64(id*id%10*(1+id%7)))
	}
	return envcheck.WriteFile(t, "costed.csv", string(text))
}

func TestCostsWorkedOutOnPaper(t *testing.T) {
	// With two slots, LRU drops a for c, and gdsf the cheaper b.
	path := envcheck.WriteFile(t, "t.csv", "id,cost\na,100\nb,1\nc,2\na,-\nb,0.5\n")
	e := envcheck.Make(t, "slotcache-sampled-v0", options{"trace": path, "capacity": "2", "objective": "cost"})
	for name, want := range map[string]float64{"lru": 203.5, "gdsf": 103.5} {
		got := envcheck.Baseline(t, e, name, 1)
		envcheck.Near(t, name, got[workload.MissedCost], want, 0)
		envcheck.Near(t, name, got[costMissRatio], want/203.5, 1e-12)
	}
	if metric := replayOf(e).Scoring().Metric; metric != costMissRatio {
		t.Errorf("the policies are ranked by %s", metric)
	}
}

func TestTheObjectiveCostNeedsCosts(t *testing.T) {
	for _, id := range bothIDs {
		envcheck.Refused(t, id, options{"objective": "cost"}, "--columns cost=NAME")
		envcheck.Refused(t, id, options{"objective": "cost", "trace": sizedFile(t)}, "cost=NAME")
	}
}

func naiveGDSF(s scenario) (missedCost float64) {
	type object struct {
		count, room, used int
		rank              float64
	}
	cached := map[int]*object{}
	floor, used := 0.0, 0
	for now, r := range s.rows {
		if cached[r.key] == nil {
			missedCost += float64(r.cost)
			if s.room(r) > s.capacity {
				continue
			}
			for used+s.room(r) > s.capacity {
				victim := -1
				for key, o := range cached {
					least := cached[victim]
					if least == nil || o.rank < least.rank || o.rank == least.rank && o.used < least.used {
						victim = key
					}
				}
				floor = cached[victim].rank
				used -= cached[victim].room
				delete(cached, victim)
			}
			cached[r.key] = &object{room: s.room(r)}
			used += s.room(r)
		}
		o := cached[r.key]
		o.count++
		o.used = now
		o.rank = floor + float64(o.count*r.cost)/float64(o.room)
	}
	return missedCost
}

func TestGDSFEqualsANaiveOneUnderCosts(t *testing.T) {
	folder := t.TempDir()
	rapid.Check(t, func(rt *rapid.T) {
		// Dividing by a power of two is exact, so ranks tie alike.
		s := drawReads(rt, 200, func(key int) int { return 2 << (key % 3) })
		e := s.make(t, folder, "slotcache-sampled-v0", options{"objective": "cost"})
		if got, want := envcheck.Baseline(t, e, "gdsf", 1)[workload.MissedCost], naiveGDSF(s); got != want {
			rt.Fatalf("got %v, want %v", got, want)
		}
	})
}

// dropCheapest takes the candidate that is largest for its cost.
func dropCheapest(e env.Env) func(*env.Observation) int {
	agent := e.Spec().Agents[0]
	logCost := 0
	for agent.Features[logCost].Name != agent.Candidates.Cost {
		logCost++
	}
	return func(o *env.Observation) (best int) {
		highest := float32(math.Inf(-1))
		for action, isLegal := range o.Mask {
			if value := o.Vector[action*agent.Candidates.Width+logCost]; isLegal && value > highest {
				best, highest = action, value
			}
		}
		return best
	}
}

func TestAgentsSeeWhatAMissCosts(t *testing.T) {
	// The dear object is the oldest, and its cost comes only with its second request.
	path := envcheck.WriteFile(t, "t.csv", "id,cost\na,1\na,900\nb,2\nc,3\nd,4\na,900\n")
	for _, id := range bothIDs {
		e := envcheck.Make(t, id, options{"trace": path, "capacity": "2", "objective": "cost"})
		envcheck.Near(t, id, envcheck.Play(t, e, 1, dropCheapest(e))[workload.MissedCost], 1+2+3+4, 0)
	}
}

func TestTheUnitOfCostChangesNoFeature(t *testing.T) {
	for _, features := range featureSetNames() {
		var first []float32
		for _, unit := range []float64{1e-9, 1e12} {
			e := envcheck.Make(t, "slotcache-sampled-v0",
				options{"trace": costedFile(t, unit), "capacity": "20", "objective": "cost", "features": features})
			r := envcheck.Reset(t, e)
			if first == nil {
				first = append(first, r.Vector...)
			}
			for i, value := range r.Vector {
				envcheck.Near(t, e.Spec().Agents[0].Features[i].Name, float64(value), float64(first[i]), 0.01)
			}
		}
	}
}

func TestTheContractHoldsUnderCosts(t *testing.T) {
	for _, id := range bothIDs {
		for _, capacity := range []string{"20", "1000B"} {
			o := options{"trace": costedFile(t, 1), "capacity": capacity, "objective": "cost", "dense_reward": "true"}
			envtest.Run(t, id, o)
		}
	}
}
