package httpapi

import (
	"regexp"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

var agentName = regexp.MustCompile(`^[\pL\pN][\pL\pN _.+@-]{0,63}$`)

// checkAgentName returns the name as a leaderboard shows it.
func checkAgentName(d *env.Definition, name string) (string, error) {
	if !agentName.MatchString(name) {
		return "", env.Invalidf("data.agent must name the agent, in up to 64 letters, digits, spaces and " +
			"_.+@- that start with a letter or a digit")
	}
	for _, builtIn := range experiment.PolicyNames(d, true) {
		if render.Skeleton(builtIn) == render.Skeleton(name) {
			return "", env.Invalidf("%q would pass for the built-in policy %s; choose another name", name, builtIn)
		}
	}
	return strings.TrimSpace(name), nil
}
