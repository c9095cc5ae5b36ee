package popularity

import (
	"cmp"
	"slices"

	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/internal/policies/ranked"
)

// Cache evicts the object of the lowest predicted popularity, and admits only what is
// predicted higher.
//
// The network is trained as windows close. Its predictions use windows that end at
// the present request, or a change in popularity would go unseen for a whole window.
type Cache struct {
	// predictor is nil in a cache that goes by the mean of the past windows.
	predictor        *predictor
	capacity, window int
	now              int
	onEvict          evict.Listener
	// recent holds the requests of five windows. Of each object, counts has those of the
	// last four, and earliest those of the one before.
	recent   ranked.Queue[uint32]
	counts   []counts
	earliest []uint32

	members []uint32
	cached  []bool
	// places holds the index of each member.
	places []uint32
	// order ranks the places of members.
	order   ranked.Heap
	scratch []example

	// These describe predictions that were made before their window was trained on.
	predictions                                int
	predictionErrors, repeatErrors, meanErrors float64
	lastWindow                                 [][]float64
}

// NewCache returns an empty cache, for a capacity in objects.
func NewCache(config evict.Config, window int, training Training) *Cache {
	c := NewMeanCache(config, window)
	c.predictor = newPredictor(training)
	return c
}

// NewMeanCache returns the same cache without the network. It predicts that an object's
// next window is the mean of its last four, which is the rival that the network must beat.
func NewMeanCache(config evict.Config, window int) *Cache {
	return &Cache{
		capacity: int(min(config.Capacity, int64(config.Objects))),
		window:   window,
		onEvict:  config.OnEvict,
		counts:   make([]counts, config.Objects),
		earliest: make([]uint32, config.Objects),
		cached:   make([]bool, config.Objects),
		places:   make([]uint32, config.Objects),
	}
}

// Request serves an object and reports a hit.
func (c *Cache) Request(id uint32, _ int64) bool {
	const refreshesPerWindow = 40
	hit := c.cached[id]
	if !hit {
		c.offer(id)
	}
	c.slide(id)
	if c.predictor != nil && c.now%c.window == 0 && c.now > PastWindows*c.window {
		c.closeWindow()
	}
	if c.now%max(c.window/refreshesPerWindow, c.capacity/2, 1) == 0 {
		c.refresh()
	}
	return hit
}

func (c *Cache) slide(id uint32) {
	*c.recent.Push() = id
	c.counts[id][0]++
	c.now++
	for w := 0; w < PastWindows && c.recent.Len() > (w+1)*c.window; w++ {
		older := *c.recent.At(c.recent.Len() - 1 - (w+1)*c.window)
		c.counts[older][w]--
		if w+1 < PastWindows {
			c.counts[older][w+1]++
		} else {
			c.earliest[older]++
		}
	}
	if c.recent.Len() > (PastWindows+1)*c.window {
		c.earliest[*c.recent.Pop()]--
	}
}

// offer judges a missed object on the requests before this one, as the members are judged.
func (c *Cache) offer(id uint32) {
	popularity := -float64(c.predict(id)[0].next)
	place := uint32(len(c.members))
	if len(c.members) < c.capacity {
		c.members = append(c.members, id)
	} else {
		var lowest float64
		place, lowest = c.order.Min()
		if popularity <= lowest {
			c.onEvict.Report(id)
			return
		}
		c.cached[c.members[place]] = false
		c.onEvict.Report(c.members[place])
	}
	c.members[place], c.cached[id] = id, true
	c.places[id] = place
	c.order.Set(place, popularity)
}

// Remove follows a delete or an expiry, and reports whether the object was cached. The last member takes its place.
func (c *Cache) Remove(id uint32) bool {
	if !c.cached[id] {
		return false
	}
	c.cached[id] = false
	last := uint32(len(c.members) - 1)
	moved := c.members[last]
	c.members[c.places[id]] = moved
	c.places[moved] = c.places[id]
	c.members = c.members[:last]
	c.order.Remove(last)
	if moved != id {
		c.order.Set(c.places[moved], -float64(c.predict(moved)[0].next))
	}
	return true
}

// predict returns the next window of each object, valid until the next call.
func (c *Cache) predict(ids ...uint32) []example {
	c.scratch = c.scratch[:0]
	for _, id := range ids {
		if c.predictor == nil {
			c.scratch = append(c.scratch, example{next: c.counts[id].transformedMean()})
		} else {
			c.scratch = append(c.scratch, example{past: c.counts[id].transformed()})
		}
	}
	if c.predictor != nil {
		c.predictor.predict(c.scratch)
	}
	return c.scratch
}

func (c *Cache) refresh() {
	for place, e := range c.predict(c.members...) {
		c.order.Set(uint32(place), -float64(e.next))
	}
}

// closeWindow scores the predictions for the window that has just ended, and then
// learns from it. The examples are the objects of the four windows before it.
func (c *Cache) closeWindow() {
	var examples []example
	listed := map[uint32]bool{}
	for i := range PastWindows * c.window {
		if id := *c.recent.At(i); !listed[id] {
			n := c.counts[id]
			listed[id], examples = true, append(
				examples,
				example{counts{n[1], n[2], n[3], c.earliest[id]}.transformed(), transform(n[0])},
			)
			c.predictor.remember(id, examples[len(examples)-1])
		}
	}
	if c.predictor.trained {
		predicted := slices.Clone(examples)
		c.predictor.predict(predicted)
		c.lastWindow = c.lastWindow[:0]
		for i, e := range examples {
			c.predictions++
			c.predictionErrors += squaredError(predicted[i].next, e.next)
			c.repeatErrors += squaredError(e.past[0], e.next)
			c.meanErrors += squaredError(e.meanOfPast(), e.next)
			c.lastWindow = append(
				c.lastWindow,
				[]float64{untransform(e.next) / float64(c.window), untransform(predicted[i].next) / float64(c.window)},
			)
		}
	}
	c.predictor.train()
}

// Metrics returns mean squared errors in -log(p + const): of the network on windows
// that it had not seen, of repeating the last window, of the mean of the last four, and
// on the validation set. It is empty until six windows have closed.
func (c *Cache) Metrics() map[string]float64 {
	if c.predictions == 0 {
		return nil
	}
	n := float64(c.predictions)
	return map[string]float64{
		"prediction_error": c.predictionErrors / n,
		"repeat_error":     c.repeatErrors / n,
		"mean_error":       c.meanErrors / n,
		"validation_error": c.predictor.validationError,
	}
}

// LastWindow returns a row for each object of the last closed window: its real share of the
// requests, and the predicted one. The most requested object comes first.
func (c *Cache) LastWindow() [][]float64 {
	slices.SortStableFunc(c.lastWindow, func(a, b []float64) int { return cmp.Compare(b[0], a[0]) })
	return c.lastWindow
}
