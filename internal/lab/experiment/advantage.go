package experiment

import (
	"fmt"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/results"
)

// advantageOf says what a run's policy got that its rivals did not, or returns "".
// It reads only what a stored run has, so that old runs are judged as new ones are.
func advantageOf(d *env.Definition, run *results.Run) string {
	if run.Outside {
		return outsideAdvantage(run)
	}
	if declines(run) && run.Config["bypass"] == false {
		return "it declines to store objects, which belady and the agents may not; rank it with --set bypass=true"
	}
	for _, baseline := range d.Baselines {
		if run.Policy == baseline.Name || strings.HasPrefix(run.Policy, baseline.Name+parameterMark) {
			return baseline.Advantage
		}
	}
	if routes(run) {
		return trainedRouterAdvantage(run)
	}
	return ""
}

// declines reports whether a run's baseline has admission in front of it.
func declines(run *results.Run) bool {
	admitOn, _ := run.Parameters["admit_on"].(float64)
	return admitOn > 1 || run.Parameters["admit_below"] != nil
}

// routes reports whether a run's learner chooses the hops in a cache network.
func routes(run *results.Run) bool { return run.Env == "icn-v0" && run.Config["control"] != "cache" }

func requiredExploration(run *results.Run) float64 {
	required, _ := run.Config["exploration"].(float64)
	return required
}

// outsideAdvantage takes an agent that learns online to explore as it should.
func outsideAdvantage(run *results.Run) string {
	switch {
	case !routes(run):
		return ""
	case run.Protocol == env.Online:
		return routerAdvantage(run, requiredExploration(run))
	}
	return routerAdvantage(run, 0)
}

// trainedRouterAdvantage reads a trained router's exploration from its hyperparameters.
func trainedRouterAdvantage(run *results.Run) string {
	// Only a model with two agents puts their names in front of its settings.
	prefix := "route."
	if run.Parameters[prefix+"epsilon"] == nil {
		prefix = ""
	}
	if run.Parameters[prefix+"epsilon"] == nil {
		return "" // It is another program's baseline.
	}
	setting := func(name string) float64 {
		value, _ := run.Parameters[prefix+name].(float64)
		return value
	}
	explored := 0.0
	if run.Protocol == env.Online {
		explored = min(setting("epsilon"), setting("epsilon_end")) * (1 - setting("guided"))
	}
	return routerAdvantage(run, explored)
}

// routerAdvantage compares a router with the built-in Q-routing, which pays for its
// exploration and may be bound to a routing table.
func routerAdvantage(run *results.Run, explored float64) string {
	if explored < requiredExploration(run) {
		return fmt.Sprintf("it explores less than Q-routing; compare them with --set exploration=%v", explored)
	}
	if period, has := run.Config["routing_table"]; has && FormatValue(period) != "0" {
		return "it is not bound to Q-routing's routing table"
	}
	return ""
}

// markStored judges a stored run, which an older release may have left unmarked.
func markStored(run *results.Run) {
	if run.Outside {
		MarkOutside(run)
	}
	d, err := env.Lookup(run.Env)
	if err != nil {
		return
	}
	if run.Advantage == "" {
		run.Advantage = advantageOf(d, run)
	}
	if baseline := findBaseline(d, run.Policy); baseline != nil && !run.Outside {
		run.Bound = baseline.Bound
	}
}
