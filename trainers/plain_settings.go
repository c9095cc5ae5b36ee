package trainers

import "github.com/cachegym/cachegym/env"

// mostJointFeatures is the most features that one table can bin together, and still see each state often.
const mostJointFeatures = 8

// plainSettings returns the hyperparameters of a built-in trainer in an environment that has no preset for it.
// The trainers' own defaults suit agents that choose actions. They cannot change, as stored models rely on them.
func plainSettings(trainer string, spec *env.Spec) map[string]string {
	all := map[string]string{}
	for i := range spec.Agents {
		s := valueTrainer{}.spaceOf(&spec.Agents[i])
		if !s.aboutCandidates() {
			continue
		}
		for name, value := range candidateSettings(trainer, len(s.Features)) {
			all[s.Agent+"."+name] = value
		}
	}
	return all
}

func candidateSettings(trainer string, features int) map[string]string {
	// Candidates teach whether or not they are chosen, so dropping one at random mostly costs.
	settings := map[string]string{"epsilon": "0.02", "epsilon_end": "0"}
	switch trainer {
	case "bandit":
		settings["optimism"] = "0"
	case "qtable":
		settings["average"] = "true"
		settings["lr"] = "0.03"
		if features > mostJointFeatures {
			settings["tiles"] = eachFeature
			settings["tilings"] = "4"
			settings["bins"] = "8"
		}
	}
	return settings
}
