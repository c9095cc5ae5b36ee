package prefixcache

import (
	"fmt"

	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/render"
)

// warnings says what makes the capacity pointless or misleading on these requests.
func (r *replay) warnings() []string {
	var warnings []string
	if r.capacity >= r.source.Blocks {
		warnings = append(warnings, fmt.Sprintf(
			"warning: a capacity of %s holds every block, so all policies tie; use less", r.CapacityInWords()))
	}
	if warning := r.longPromptWarning(); warning != "" {
		warnings = append(warnings, warning)
	}
	return warnings
}

// longPromptWarning is empty unless the cache is smaller than a prompt of the trace.
func (r *replay) longPromptWarning() string {
	if r.source.file == nil {
		return ""
	}
	log := workload.PromptsOf(r.source.file)
	tooLong, longest := 0, 0
	for request := range log.Len() {
		depth := log.Depth(request)
		longest = max(longest, depth)
		if depth > r.capacity {
			tooLong++
		}
	}
	if tooLong == 0 {
		return ""
	}
	return fmt.Sprintf("warning: a capacity of %s is smaller than %s of the %s; such a prompt evicts all else, "+
		"and keeps only its start; to hold the longest, use a capacity of at least %d",
		r.CapacityInWords(), render.Count(float64(tooLong)), render.CountOf(float64(log.Len()), "prompt"), longest)
}
