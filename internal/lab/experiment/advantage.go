package experiment

import (
	"fmt"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/results"
)

// advantageOf says what a run's policy got that its rivals did not, or returns "".
// It reads only what a stored run has, so that old runs are judged as new ones are.
func advantageOf(d *env.Definition, run *results.Run) string {
	if run.Outside {
		return ""
	}
	for _, baseline := range d.Baselines {
		if baseline.Name == run.Policy {
			return baseline.Advantage
		}
	}
	if d.ID == "icn-v0" && run.Config["control"] != "cache" {
		return routingAdvantage(run)
	}
	return ""
}

// routingAdvantage compares a trained router with the built-in Q-routing, which pays
// for its exploration and may be bound to a routing table.
func routingAdvantage(run *results.Run) string {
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
	required, _ := run.Config["exploration"].(float64)
	if explored < required {
		return fmt.Sprintf("it explores less than Q-routing; compare them with --set exploration=%v", explored)
	}
	if period, has := run.Config["routing_table"]; has && FormatValue(period) != "0" {
		return "it is not bound to Q-routing's routing table"
	}
	return ""
}

// markAdvantage judges a stored run, which an older release may have left unmarked.
func markAdvantage(run *results.Run) {
	d, err := env.Lookup(run.Env)
	if err == nil && run.Advantage == "" {
		run.Advantage = advantageOf(d, run)
	}
}
