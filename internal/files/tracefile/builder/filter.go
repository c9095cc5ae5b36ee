package builder

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// Condition is one part of Options.Where.
type Condition struct {
	Column string
	values []string
	// negated keeps the rows that have none of the values.
	negated bool
	// matched reports that some row had one of the values, and examples holds a few that rows did have.
	matched  bool
	examples []string
}

func parseConditions(text string) ([]*Condition, error) {
	if text == "" {
		return nil, nil
	}
	var conditions []*Condition
	for part := range strings.SplitSeq(text, ";") {
		column, list, found := strings.Cut(part, "=")
		c := &Condition{}
		column, c.negated = strings.CutSuffix(column, "!")
		c.Column = strings.TrimSpace(column)
		if !found || c.Column == "" || strings.ContainsAny(c.Column, "<>") {
			return nil, fmt.Errorf("--where: cannot use %q; there are only = and !=, as in status=200,206", part)
		}
		for value := range strings.SplitSeq(list, ",") {
			c.values = append(c.values, strings.TrimSpace(value))
		}
		conditions = append(conditions, c)
	}
	return conditions, nil
}

func (c *Condition) Passes(field []byte) bool {
	const mostExamples = 5
	for _, value := range c.values {
		if value == string(field) {
			c.matched = true
			return !c.negated
		}
	}
	if len(c.examples) < mostExamples && !c.matched && !slices.Contains(c.examples, string(field)) {
		c.examples = append(c.examples, string(field))
	}
	return c.negated
}

// doubt says so if no row had any of the values, which may then be misspelt.
func (c *Condition) doubt() string {
	if c.matched || c.examples == nil {
		return ""
	}
	return fmt.Sprintf("--where: no row has %s=%s; its values include %s",
		c.Column, strings.Join(c.values, " or "), textfile.ListNames(c.examples))
}
