package prefixcache

import (
	"fmt"

	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/render"
)

// warnings says what makes the capacity pointless or misleading on these requests.
func (r *replay) warnings() []string {
	start := "warning: a capacity of " + render.CountOf(float64(r.capacity), "block")
	switch {
	case r.capacity >= r.source.Blocks:
		return []string{start + " holds every block, so all policies tie; use less"}
	case r.capacity < r.source.LongestPrompt:
		return []string{fmt.Sprintf("%s is smaller than %s; such a prompt evicts all else, and keeps only its start; "+
			"to hold the longest, use at least %s", start, r.longPrompts(), r.inWords(r.source.LongestPrompt))}
	}
	return nil
}

// longPrompts says which prompts do not fit the cache.
func (r *replay) longPrompts() string {
	if r.source.file == nil {
		return "the longest prompts that may be generated"
	}
	log := workload.PromptsOf(r.source.file)
	tooLong := 0.0
	for request := range log.Len() {
		if log.Depth(request) > r.capacity {
			tooLong++
		}
	}
	return render.Count(tooLong) + " of the " + render.CountOf(float64(log.Len()), "prompt")
}
