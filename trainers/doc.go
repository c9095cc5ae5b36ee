// Package trainers learns policies for any environment, from its settled
// transitions alone: a Q-table, a contextual bandit and a DQN.
//
// A [Model] holds one learner for each agent of an environment. [Model.Train]
// and [Model.PlayOnline] run the usual loops, and [Model.Explore] and
// [Model.Learn] let you write your own.
//
// [Register] adds a trainer of your own, which may also learn from whole trajectories.
//
// docs/trainers.md describes the methods, and docs/model-file.md the model file.
package trainers
