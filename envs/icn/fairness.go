package icn

import (
	"fmt"

	"github.com/cachegym/cachegym/env"
)

// judge compares a policy that chooses the hops with the built-in Q-routing, which pays for its
// exploration and may be bound to a routing table.
func judge(entry env.Entry) (advantage, onTrust string) {
	if entry.Baseline || entry.Options["control"] == cacheAgent {
		return "", ""
	}
	required, _ := entry.Options["exploration"].(float64)
	explored, isStated := leastExploration(entry.Parameters)
	switch {
	case !isStated && !entry.Trained && !entry.Outside:
		return "", "" // It is another program's baseline.
	case !isStated && entry.Trained && required > 0:
		return "its trainer is not bound to explore as Q-routing does; compare them with --set exploration=0", ""
	case entry.Protocol != env.Online:
		explored = 0
	case entry.Outside && required > 0:
		explored = required
		onTrust = "the server cannot see whether it explores as much as Q-routing"
	}
	if explored < required {
		advantage = fmt.Sprintf("it explores less than Q-routing; compare them with --set exploration=%v", explored)
	} else if period, has := entry.Options["routing_table"]; has && fmt.Sprint(period) != "0" {
		advantage = "it is not bound to Q-routing's routing table"
	}
	return advantage, onTrust
}

// leastExploration returns the least share of random hops that a trainer takes while it learns.
func leastExploration(hyperparameters map[string]any) (share float64, found bool) {
	// Only a model with two agents puts their names in front of its settings.
	prefix := routeAgent + "."
	if hyperparameters[prefix+"epsilon"] == nil {
		prefix = ""
	}
	setting := func(name string) float64 {
		value, _ := hyperparameters[prefix+name].(float64)
		return value
	}
	share = min(setting("epsilon"), setting("epsilon_end")) * (1 - setting("guided"))
	return share, hyperparameters[prefix+"epsilon"] != nil
}
