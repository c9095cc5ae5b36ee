package slots

import (
	"math"

	"github.com/cachegym/cachegym/internal/numeric/hugepage"
)

// costMemory is about how many misses the typical cost is taken over.
const costMemory = 1 << 20

// costTable holds the cost that came with each object's last request. The policy sees costs only as multiples of the
// typical one, so their unit makes no difference.
type costTable struct {
	// logs holds logarithms to base 2, by handle. That of a cost of 0 is minus infinity.
	logs []float32
	// meanLog is that of the costs of the misses so far, of which there were so many above 0.
	meanLog float64
	misses  int
}

func (c *costTable) reset() { *c = costTable{logs: c.logs[:0]} }

func (c *costTable) set(handle Handle, cost float64, hit bool) {
	logCost := math.Log2(cost)
	c.logs = hugepage.Extended(c.logs, int(handle)+1)
	c.logs[handle] = float32(logCost)
	if cost > 0 && (!hit || c.misses == 0) {
		c.misses = min(c.misses+1, costMemory)
		c.meanLog += (logCost - c.meanLog) / float64(c.misses)
	}
}

func (c *costTable) of(handle Handle) float64 { return math.Exp2(float64(c.logs[handle])) }

// relative returns an object's cost over the geometric mean.
func (c *costTable) relative(handle int) float64 {
	return math.Exp2(float64(c.logs[handle]) - c.meanLog)
}
