package experiment

import (
	"maps"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/trainers"
)

// presetHyperparameters lays the user's hyperparameters over a preset's. A preset's setting for
// one agent is dropped if that agent is not playing, or if the user has set it for all agents.
func presetHyperparameters(p *env.Preset, e env.Env, given map[string]string) map[string]string {
	if p.Hyperparameters == nil {
		return MergeSettings(given)
	}
	settings := map[string]string{}
	for name, value := range p.Hyperparameters(e) {
		agent, plain, forOneAgent := strings.Cut(name, ".")
		_, overruled := given[plain]
		if !forOneAgent || !overruled && e.Spec().AgentIndex(agent) >= 0 {
			settings[name] = value
		}
	}
	return MergeSettings(settings, given)
}

// checkHyperparameters refuses a hyperparameter that none of the policies has.
func checkHyperparameters(given map[string]string, policies []policy) error {
	var known []string
	for _, p := range policies {
		known = append(known, p.hyperparameterNames()...)
	}
	slices.Sort(known)
	known = slices.Compact(known)
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if len(known) == 0 {
			return env.Invalidf("hyperparameter %s has no effect, as no policy here is trained; "+
				"add one such as dqn, or leave it out", name)
		}
		if !slices.Contains(known, withoutAgent(name)) {
			return env.Unknown("hyperparameter", name, known)
		}
	}
	return nil
}

// ownHyperparameters returns those of the given ones that the policy has.
func (p policy) ownHyperparameters(given map[string]string) map[string]string {
	known := p.hyperparameterNames()
	own := map[string]string{}
	for name, value := range given {
		if slices.Contains(known, withoutAgent(name)) {
			own[name] = value
		}
	}
	return own
}

func (p policy) hyperparameterNames() []string {
	if p.preset == nil {
		return nil
	}
	declared, _ := trainers.Hyperparameters(trainerOf(p.preset)) // An unknown trainer fails when it is built.
	var names []string
	for _, o := range declared {
		names = append(names, o.Name)
	}
	return names
}

// withoutAgent turns "route.lr" into "lr".
func withoutAgent(name string) string { return name[strings.Index(name, ".")+1:] }
