package experiment

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/env"
)

// FormatValue writes the value of an option or a hyperparameter as a user would type it.
func FormatValue(value any) string {
	x, isFloat := value.(float64)
	if isFloat {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return fmt.Sprint(value)
}

// MergeSettings returns a new map with the settings of all the given ones. Later ones win.
func MergeSettings(all ...map[string]string) map[string]string {
	merged := map[string]string{}
	for _, settings := range all {
		maps.Copy(merged, settings)
	}
	return merged
}

// NonDefaultOptions returns, as text, the values that differ from their defaults, among
// the options that pass the filter.
func NonDefaultOptions(d *env.Definition, values map[string]any, filter func(env.Option) bool) map[string]string {
	parsed, _ := env.ParseOptions(d.ID, d.Options, nil) // Register has checked the defaults.
	defaults := parsed.Values()
	differing := map[string]string{}
	for _, o := range d.Options {
		value, has := values[o.Name]
		if has && filter(o) && FormatValue(value) != FormatValue(defaults[o.Name]) {
			differing[o.Name] = FormatValue(value)
		}
	}
	return differing
}

// shapesAgent passes the options that change only what an agent sees and does.
func shapesAgent(o env.Option) bool { return o.AgentOnly }

// shapesScenario passes the options that change the requests or the score.
func shapesScenario(o env.Option) bool { return !o.AgentOnly }

// filterOptions returns the given options that pass the filter.
func filterOptions(d *env.Definition, given map[string]string, filter func(env.Option) bool) map[string]string {
	passed := map[string]string{}
	for _, o := range d.Options {
		value, set := given[o.Name]
		if set && filter(o) {
			passed[o.Name] = value
		}
	}
	return passed
}

// Variant lists the settings that shape an agent and not its requests.
func Variant(d *env.Definition, options, hyperparameters map[string]string) string {
	var parts []string
	for name, value := range MergeSettings(filterOptions(d, options, shapesAgent), hyperparameters) {
		parts = append(parts, name+"="+value)
	}
	slices.Sort(parts)
	return strings.Join(parts, " ")
}
