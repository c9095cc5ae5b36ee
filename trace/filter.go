package trace

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// condition is one part of Options.Where.
type condition struct {
	column string
	values []string
	// negated keeps the rows that have none of the values.
	negated bool
	// matched reports that some row had one of the values, and examples holds a few that rows did have.
	matched  bool
	examples []string
}

func parseConditions(text string) ([]*condition, error) {
	if text == "" {
		return nil, nil
	}
	var conditions []*condition
	for part := range strings.SplitSeq(text, ";") {
		column, list, found := strings.Cut(part, "=")
		c := &condition{}
		column, c.negated = strings.CutSuffix(column, "!")
		c.column = strings.TrimSpace(column)
		if !found || c.column == "" || strings.ContainsAny(c.column, "<>") {
			return nil, fmt.Errorf("--where: cannot use %q; there are only = and !=, as in status=200,206", part)
		}
		for value := range strings.SplitSeq(list, ",") {
			c.values = append(c.values, strings.TrimSpace(value))
		}
		conditions = append(conditions, c)
	}
	return conditions, nil
}

func (c *condition) passes(field []byte) bool {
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
func (c *condition) doubt() string {
	if c.matched || c.examples == nil {
		return ""
	}
	return fmt.Sprintf("--where: no row has %s=%s; its values include %s",
		c.column, strings.Join(c.values, " or "), listNames(c.examples))
}

// statusNames let --where status=200 work whatever the server calls that column.
var statusNames = names("(sc|http|response|edgeresponse|elb|downstream)?status(code)? response(code)?")

// filterColumn finds a condition's column. The name of a role, or status, stands for the column that has it.
func (m *rowReader) filterColumn(c *condition) (int, error) {
	column, err := m.schema.find(c.column)
	if err == nil {
		return column, nil
	}
	name := textfile.Fold(c.column)
	r := roleNamed(name)
	switch {
	case r >= 0:
		column = m.at[r]
	case name == "status":
		column = m.schema.firstNamed(statusNames)
	case name == "host":
		column = m.schema.firstNamed(siteNames)
	}
	if column == absent {
		return absent, fmt.Errorf("--where %s: %w", c.column, err)
	}
	return column, nil
}

// passes reports whether a row meets every condition. It tries them all, so that each knows what it has met.
func (m *rowReader) passes(fields [][]byte) bool {
	passed := true
	for i, c := range m.b.conditions {
		if !c.passes(cell(fields, m.filtered[i])) {
			passed = false
		}
	}
	return passed
}
