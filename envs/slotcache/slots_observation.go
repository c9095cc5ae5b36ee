package slotcache

import (
	"fmt"
	"math"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/fastmath"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
	"github.com/cachegym/cachegym/internal/numeric/splitmix"
	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

// countWindows are the lengths of the slides' short, middle and long windows.
var countWindows = [3]int{10, 100, 1000}

// slotView builds the observation of slotcache-v0: one block of features for each
// slot, then one for the requested object.
type slotView struct {
	freq, vt, it, identity bool
	// sized and costed add the features log_size and log_cost.
	sized, costed bool
	slots, width  int

	objects []objectView
	// blocks is the observation with its counts kept up to date, so that a step
	// copies them and need not gather them.
	blocks []float32
}

type objectView struct {
	counts [3]float32
	// slot is a 1-based index; 0 means that the object is not cached.
	slot                  uint32
	requestedAt, storedAt int32
	// logMissCost is the natural logarithm of the cost that came with the last request.
	logSize, logMissCost float32
}

func newSlotView(features string, slots int, sized, costed bool) (slotView, error) {
	v := slotView{slots: slots, sized: sized, costed: costed}
	groups := map[string]*bool{"freq": &v.freq, "vt": &v.vt, "it": &v.it, "state": &v.identity}
	// A + in a URL's query arrives as a space.
	for name := range strings.SplitSeq(strings.ReplaceAll(features, " ", "+"), "+") {
		if groups[name] == nil {
			return v, fmt.Errorf("option features: %w",
				env.Unknown("feature", name, []string{"freq", "vt", "it", "state"}))
		}
		*groups[name] = true
	}
	v.width = len(v.block())
	return v, nil
}

func (v *slotView) block() []env.Feature {
	var block []env.Feature
	if v.freq {
		block = append(block,
			env.Feature{Name: "count10", High: 10, Skewed: true, Edges: []float32{0, 1, 2}},
			env.Feature{Name: "count100", High: 100, Skewed: true, Edges: []float32{0, 1, 2, 4}},
			env.Feature{Name: "count1000", High: 1000, Skewed: true, Edges: []float32{0, 1, 2, 3, 4, 6, 8, 12, 16, 32}})
	}
	ageEdges := []float32{0.1, 0.2, 0.3, 0.4, 0.5, 0.67, 0.8}
	if v.vt {
		block = append(block, env.Feature{Name: "idle", High: 1, Edges: ageEdges})
	}
	if v.it {
		block = append(block, env.Feature{Name: "stored", High: 1, Edges: ageEdges})
	}
	if v.identity {
		block = append(block, env.Feature{Name: "identity", High: 1})
	}
	if v.sized {
		block = append(block, env.Feature{Name: "log_size", High: traffic.MaxLogSize})
	}
	if v.costed {
		block = append(block, env.Feature{Name: "log_cost", Low: -traffic.MaxLogSize, High: traffic.MaxLogSize})
	}
	return block
}

func (v *slotView) reset(objects int) {
	v.objects, v.blocks = hugepage.Resized(v.objects, objects), hugepage.Resized(v.blocks, v.slots*v.width)
}

func (v *slotView) slotOf(id uint32) (uint32, bool) {
	return v.objects[id].slot - 1, v.objects[id].slot != 0
}

// request slides the windows over request i.
func (v *slotView) request(ids []uint32, i int, room int64) {
	requested := &v.objects[ids[i]]
	requested.requestedAt = int32(i + 1)
	if requested.slot == 0 {
		requested.storedAt = requested.requestedAt
		if v.sized {
			requested.logSize = logSize(room)
		}
	}
	if !v.freq {
		return
	}
	for w, length := range &countWindows {
		v.count(requested, w, 1)
		if i >= length {
			v.count(&v.objects[ids[i-length]], w, -1)
		}
	}
}

// setCost follows a request. With a cost of 0, log_cost is at its highest.
func (v *slotView) setCost(id uint32, cost float64, now int) {
	v.objects[id].logMissCost = float32(math.Log(cost))
	if slot, cached := v.slotOf(id); cached {
		v.stored(id, slot, now)
	}
}

func (v *slotView) count(o *objectView, window int, change float32) {
	o.counts[window] += change
	if o.slot != 0 {
		v.blocks[int(o.slot-1)*v.width+window] = o.counts[window]
	}
}

func (v *slotView) stored(id, slot uint32, now int) {
	v.objects[id].slot = slot + 1
	v.describe(id, now, v.blocks[int(slot)*v.width:])
}

func (v *slotView) evicted(id uint32) {
	clear(v.blocks[int(v.objects[id].slot-1)*v.width:][:v.width])
	v.objects[id].slot = 0
}

func (v *slotView) write(vector []float32, slots []slot, requested uint32, now int) {
	copy(vector, v.blocks)
	if v.vt || v.it {
		for i, s := range slots {
			if s.object != noObject {
				v.describe(s.object, now, vector[i*v.width:])
			}
		}
	}
	v.describe(requested, now, vector[len(v.blocks):])
}

func (v *slotView) describe(id uint32, now int, block []float32) {
	o := &v.objects[id]
	block = block[:0]
	if v.freq {
		block = append(block, o.counts[0], o.counts[1], o.counts[2])
	}
	if v.vt {
		block = append(block, v.squash(now-int(o.requestedAt)))
	}
	if v.it {
		block = append(block, v.squash(now-int(o.storedAt)))
	}
	if v.identity {
		block = append(block, float32(splitmix.Mix(uint64(id))>>40)/(1<<24))
	}
	if v.sized {
		block = append(block, o.logSize)
	}
	if v.costed {
		logCost := fastmath.Clamp(o.logSize-o.logMissCost, -traffic.MaxLogSize, traffic.MaxLogSize)
		block[:len(block)+1][len(block)] = logCost
	}
}

// squash maps an age into [0, 1], with the number of slots at one half.
func (v *slotView) squash(age int) float32 { return float32(age) / float32(age+v.slots) }

// logSize returns the natural logarithm of a size.
func logSize(size int64) float32 { return fastmath.Log2(float32(size)) * math.Ln2 }
