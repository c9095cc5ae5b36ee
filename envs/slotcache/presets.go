package slotcache

import "github.com/cachegym/cachegym/env"

var perCandidate = map[string]string{"transitions": "candidate"}

// simplePresets value one candidate with a table or a linear model. Watching
// candidates needs no exploration.
func simplePresets(options map[string]string) []env.Preset {
	return []env.Preset{
		{
			Name: "qtable", Summary: "one table values each candidate", OnRequest: true, Steps: 60_000, Options: options,
			Hyperparameters: env.Fixed(map[string]string{"gamma": "1", "lr": "0.005", "average": "true", "epsilon": "0"}),
		},
		{
			Name: "bandit", Summary: "one linear model values each candidate", OnRequest: true, Steps: 60_000, Options: options,
			Hyperparameters: env.Fixed(map[string]string{"optimism": "0", "epsilon": "0"}),
		},
	}
}

var slotPresets = []env.Preset{
	{
		Name: "dqn", Summary: "one small network values each slot's object", Steps: 60_000, Options: perCandidate,
		Hyperparameters: env.Fixed(map[string]string{
			"hidden": "32,32", "loss": "cross-entropy", "gamma": "1", "lr": "0.002", "lr_end": "0.0002", "batch": "32", "train_every": "2",
			"replay": "50000", "learning_starts": "64", "target_every": "0", "epsilon": "0", "epsilon_end": "0", "guided_updates": "30",
			"ties": "random",
		}),
	},
	{
		Name: "dqn-paper", Summary: "the slides' DQN on the flat observation", Steps: 100_000,
		Hyperparameters: env.Fixed(map[string]string{
			"hidden": "64,32", "gamma": "0.9", "batch": "128", "replay": "10000", "train_every": "5", "target_every": "100",
			"double": "false", "dueling": "false", "loss": "mse", "lr": "0.001", "learning_starts": "128",
			"epsilon": "0.5", "epsilon_end": "0.05", "guided": "0.5",
		}),
	},
}

var sampledPresets = []env.Preset{
	{
		Name: "dqn", Summary: "one small network values each candidate", Steps: 200_000,
		Hyperparameters: env.Fixed(map[string]string{
			"hidden": "32,32", "loss": "cross-entropy", "gamma": "1", "lr": "0.002", "batch": "32", "train_every": "8", "inputs": "raw",
			"replay": "50000", "learning_starts": "64", "target_every": "0", "epsilon": "0", "epsilon_end": "0", "guided_updates": "30",
		}),
	},
}
