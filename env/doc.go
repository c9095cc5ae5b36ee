// Package env is the contract between caching environments and the agents
// that play them.
//
// [Env.Reset] and [Env.Step] mean what they mean in Gymnasium. Two things are
// added for problems in which several agents take turns and rewards come late:
// every [Observation] names the agent that acts next, and every [Result] lists
// the transitions that were settled during the step.
//
// An environment registers a [Definition] from its package's init function, so
// a program imports the ones it wants and calls [Make].
//
// Leaderboards know an environment only by its definition, and by the optional
// interfaces that it implements: [Scorer], [Detailer], [DetailKeeper], [Caveater],
// [CapacityDescriber], [ProgressReporter], [Recorded] and [Replayer].
package env
