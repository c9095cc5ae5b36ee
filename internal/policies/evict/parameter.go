package evict

// Parameter is a number that tunes a policy. Every value from Min to Max must work.
type Parameter struct {
	Name, Doc         string
	Default, Min, Max float64
	// Whole marks a parameter that takes no fractions.
	Whole bool
	// Parse, unless nil, reads a value that may have a unit, such as 10m. It also checks the range.
	Parse func(text string) (float64, error)
}

// HasDefault is false for a parameter that has no value until it is set. Its Default is 0, and below Min.
func (p Parameter) HasDefault() bool { return p.Default >= p.Min }

// value returns the parameter's value in a configuration.
func (p Parameter) value(c Config) float64 { return p.In(c.Parameters) }

// In returns the parameter's value among some that are set, or else its Default.
func (p Parameter) In(parameters map[string]float64) float64 {
	given, isSet := parameters[p.Name]
	if isSet {
		return given
	}
	return p.Default
}

// ofCapacity returns the capacity times the parameter's value, rounded down.
func (p Parameter) ofCapacity(c Config) int64 {
	// A multiple of the largest capacity would overflow.
	const limit = 1 << 62
	return int64(min(p.value(c)*float64(c.Capacity), limit))
}
