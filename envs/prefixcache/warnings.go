package prefixcache

import "fmt"

// warnings says what makes the capacity pointless or misleading on these requests.
func (r *replay) warnings() []string {
	var warnings []string
	if r.capacity >= r.source.Blocks {
		warnings = append(warnings, fmt.Sprintf(
			"warning: a capacity of %s holds every block, so all policies tie; use less", r.CapacityInWords()))
	}
	return warnings
}
