package main

import (
	"slices"

	"github.com/cachegym/cachegym/env"
)

// A newcomer's visits count for less than a stored copy's, as other routers take time to find a new
// copy, and to give up on the one that it replaces. These are the weights of the router's own, and of the rest.
const ownVisit, passingVisit = 0.9, 0.6

// teacher is the environment, which sees every router.
type teacher interface {
	TrueMissCost(place int) float64
}

// lesson is the teacher's answer about one candidate of the decision at hand.
func (g *game) lesson(place int) env.Transition {
	agent := &g.env.Spec().Agents[0]
	width := agent.Candidates.Width
	t := env.Transition{
		Agent:       agent.Name,
		Observation: g.result.Vector[place*width:][:width],
		Action:      env.NoAction,
		Reward:      g.env.(teacher).TrueMissCost(place),
	}
	isNewcomer := place == agent.Actions-1
	if isNewcomer {
		isOwnShare := func(f env.Feature) bool { return f.Name == "slot0.own_share" }
		own := float64(t.Observation[slices.IndexFunc(agent.Features, isOwnShare)])
		t.Reward *= own*ownVisit + (1-own)*passingVisit
	}
	return t
}
