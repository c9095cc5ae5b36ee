package rowreader

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// maxCost keeps the sum of a trace's costs, and their squares, finite.
const maxCost = 1e30

// answerTimeNames are those of the time that a server took to answer, whether or not it had to fetch the object.
var answerTimeNames = textfile.NewNameSet("elapsed requesttime timetaken time(to)?firstbyte")

func (m *Reader) bindCosts() error {
	s := m.schema
	if m.At[schema.Cost] == schema.Absent && m.B.Purpose.NeedsCosts && m.B.ChosenColumns[schema.Cost] == "" {
		m.At[schema.Cost] = schema.FindName(s.Names, "cost")
	}
	switch {
	case m.At[schema.Cost] != schema.Absent:
		name := s.Name(m.At[schema.Cost])
		m.costDelimiter = delimiterForCosts(s.Values(m.At[schema.Cost]), s.Delimiter)
		m.B.UseCosts(builder.CostColumn{Name: name, Unit: m.place.Unit, TimesHits: answerTimeNames.Has(name)})
	case m.B.Purpose.NeedsCosts && s.Names == nil:
		return errors.New("objective=cost needs the cost of each miss; " +
			"give its column by position, as in --columns cost=4")
	case m.B.Purpose.NeedsCosts:
		return fmt.Errorf("objective=cost needs the cost of each miss; name its column with --columns cost=NAME; "+
			"the columns are %s", textfile.ListNames(s.Names))
	}
	return nil
}

// sureDecimal matches a number whose mark cannot be one that groups digits.
var sureDecimal = textfile.LazyPattern(`^(0[.,]\d+|\d+[.,](\d\d?|\d{4,}))$`)

// delimiterForCosts returns the one under which a number such as 1.250 has the decimal mark that its column shows.
func delimiterForCosts(values []string, delimiter byte) byte {
	for _, value := range values {
		switch {
		case !sureDecimal().MatchString(value):
		case strings.Contains(value, "."):
			return ','
		default:
			return ';'
		}
	}
	return delimiter
}

// parseCost adds up a list, which nginx writes if it has tried several upstreams.
func (m *Reader) parseCost(field []byte) error {
	sum, isBlank := 0.0, true
	for rest := field; len(rest) > 0; {
		var part []byte
		part, rest = cutListEntry(rest)
		if textfile.IsBlank(part) {
			continue
		}
		cost, err := textfile.Number(part, m.costDelimiter)
		if err != nil {
			return fmt.Errorf("the cost in column %s: %w", m.schema.Name(m.At[schema.Cost]), err)
		}
		if cost < 0 || cost > maxCost {
			return fmt.Errorf("the cost in column %s is %s, and must not be negative or over %g",
				m.schema.Name(m.At[schema.Cost]), textfile.Excerpt(field), maxCost)
		}
		sum += cost
		isBlank = false
	}
	m.Request.Cost = sum
	if isBlank {
		m.Request.Cost = m.B.BlankCost(m.place.Number())
	}
	return nil
}

// cutListEntry cuts at the first ", " or " : ".
func cutListEntry(list []byte) (entry, rest []byte) {
	entry, rest, _ = bytes.Cut(list, []byte(", "))
	if first, _, isGroup := bytes.Cut(entry, []byte(" : ")); isGroup {
		return first, list[len(first)+len(" : "):]
	}
	return entry, rest
}
