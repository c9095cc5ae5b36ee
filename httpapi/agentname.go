package httpapi

import (
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

var agentName = regexp.MustCompile(`^[\pL\pN][\pL\pN _.+@-]{0,63}$`)

var withoutSeparators = strings.NewReplacer(" ", "", "_", "", ".", "", "-", "")

// skeleton is equal for names that a reader would take for the same, such as s3fifo and S3-FIFO.
func skeleton(name string) string {
	return withoutSeparators.Replace(strings.ToLower(norm.NFKC.String(name)))
}

// checkAgentName returns the name as a leaderboard shows it.
func checkAgentName(d *env.Definition, name string) (string, error) {
	if !agentName.MatchString(name) {
		return "", env.Invalidf("data.agent must name the agent, in up to 64 letters, digits, spaces and " +
			"_.+@- that start with a letter or a digit")
	}
	for _, builtIn := range experiment.PolicyNames(d, true) {
		if skeleton(builtIn) == skeleton(name) {
			return "", env.Invalidf("%q would pass for the built-in policy %s; choose another name", name, builtIn)
		}
	}
	return strings.TrimSpace(name), nil
}
