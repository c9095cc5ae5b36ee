package experiment

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/modelfile"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/trainers"
)

// minScratchRate is the lowest learning rate that trains random weights. Lower ones only adjust trained ones.
const minScratchRate = 0.0001

// networkShape names the hyperparameters that starting weights were made for.
var networkShape = []string{"hidden", "activation", "inputs", "loss", "horizons"}

// presetHyperparameters lays the user's hyperparameters over a preset's. A preset's setting for
// one agent is dropped if that agent is not playing, or if the user has set it for all agents.
// So is any setting that the user's would make useless or wrong.
func presetHyperparameters(p *env.Preset, e env.Env, given map[string]string) map[string]string {
	if p.Hyperparameters == nil {
		return MergeSettings(given)
	}
	given = forPlayingAgent(e.Spec(), given)
	own := p.Hyperparameters(e)
	settings := map[string]string{}
	for name, value := range own {
		agent, plain, forOneAgent := strings.Cut(name, ".")
		_, overruled := given[plain]
		if !forOneAgent || !overruled && e.Spec().AgentIndex(agent) >= 0 {
			settings[name] = value
		}
	}
	for _, agent := range e.Spec().Agents {
		presets := modelfile.AgentSettings(own, agent.Name)
		users := modelfile.AgentSettings(given, agent.Name)
		for _, name := range clashes(presets, users, len(p.Start) > 0) {
			dropSetting(settings, agent.Name, name)
		}
	}
	return MergeSettings(settings, given)
}

// clashes names the preset's settings for an agent that do not go with the user's.
func clashes(presets, users map[string]string, pretrained bool) []string {
	var names []string
	wanted := MergeSettings(presets, users)
	if presets["loss"] == inference.CrossEntropy {
		// Cross-entropy needs rewards up to 1, and horizons need cross-entropy.
		scale, _ := strconv.ParseFloat(users["reward_scale"], 64) // The trainer refuses what is no number.
		if scale > 1 && users["loss"] == "" {
			names = append(names, "loss")
			delete(wanted, "loss")
		}
		if wanted["loss"] != inference.CrossEntropy {
			names = append(names, "horizons")
		}
	}
	if users["method"] == "table" {
		// The bandit's table has no link.
		names = append(names, "link", "reward_unit")
	}
	rate, err := strconv.ParseFloat(presets["lr"], 64)
	onlyAdjusts := pretrained && err == nil && rate < minScratchRate
	reshaped := slices.ContainsFunc(networkShape, func(name string) bool { return wanted[name] != presets[name] })
	if pretrained && reshaped {
		// A target network that lags far behind is of use only if it starts out trained.
		names = append(names, "target_every")
	}
	if onlyAdjusts && reshaped {
		// The network starts from random weights, which such a pace would leave random.
		names = append(names, "lr", "lr_end", "train_every", "guided_updates")
	}
	return names
}

// dropSetting removes the setting that holds for an agent: its own, or else that for all.
func dropSetting(settings map[string]string, agent, name string) {
	_, hasOwn := settings[agent+"."+name]
	if hasOwn {
		name = agent + "." + name
	}
	delete(settings, name)
}

// forPlayingAgent passes on the settings for an environment's one usual agent, if options have put
// another in its place.
func forPlayingAgent(spec *env.Spec, given map[string]string) map[string]string {
	namesAnother := func(name string) bool {
		agent, _, forOneAgent := strings.Cut(name, ".")
		return forOneAgent && spec.AgentIndex(agent) < 0
	}
	// With a choice of roles, an absent agent is played by a baseline.
	_, hasRoles := spec.Options["control"]
	if hasRoles || len(spec.Agents) != 1 || !slices.ContainsFunc(slices.Collect(maps.Keys(given)), namesAnother) {
		return given
	}
	usual, err := env.Make(spec.ID, nil)
	if err != nil || len(usual.Spec().Agents) != 1 {
		return given
	}
	passed := map[string]string{}
	for name, value := range given {
		plain, isForUsual := strings.CutPrefix(name, usual.Spec().Agents[0].Name+".")
		if isForUsual {
			name = spec.Agents[0].Name + "." + plain
		}
		passed[name] = value
	}
	return passed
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
	own := MergeSettings(given)
	maps.DeleteFunc(own, func(name, _ string) bool { return !slices.Contains(known, withoutAgent(name)) })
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
