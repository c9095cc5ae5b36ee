package experiment

import (
	"regexp"
	"strings"
	"sync"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/render"
)

// rowName takes milliseconds to compile, which most commands are spared.
var rowName = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^[\pL\pN][\pL\pN _.+@-]{0,63}$`)
})

// CheckName returns the name of a user's agent or policy as a leaderboard shows it. The error for a malformed one
// starts with demand, which says where the name was given.
func CheckName(d *env.Definition, name, demand string) (string, error) {
	if !rowName().MatchString(name) {
		return "", env.Invalidf("%s, in up to 64 letters, digits, spaces and "+
			"_.+@- that start with a letter or a digit", demand)
	}
	for _, builtIn := range PolicyNames(d, true) {
		if render.Skeleton(builtIn) == render.Skeleton(name) {
			return "", env.Invalidf("%q would pass for the built-in policy %s; choose another name", name, builtIn)
		}
	}
	return strings.TrimSpace(name), nil
}
