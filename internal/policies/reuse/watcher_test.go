package reuse

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// naiveWatch is told of every request.
type naiveWatch struct {
	object     uint32
	start, end int64
	reward     float64
	resolved   bool
}

// The features are the object and the time, so a sample shows which watch it is from.
func TestTheWatcherEqualsAListOfWatches(t *testing.T) {
	const horizon = 5
	spans := []int64{2, 7}
	rapid.Check(t, func(t *rapid.T) {
		var now int64
		var watches []naiveWatch
		describe := func(object uint32, features []float32) { copy(features, []float32{float32(object), float32(now)}) }
		w := NewWatcher(2, len(spans), describe, func(s Sample) {
			i := slices.IndexFunc(watches, func(n naiveWatch) bool {
				return n.end == now && slices.Equal(s.Features, []float32{float32(n.object), float32(n.start)})
			})
			if i < 0 {
				t.Fatalf("at %d, %+v is from none of %+v", now, s, watches)
			}
			want := Sample{Reward: watches[i].reward}
			if !watches[i].resolved {
				want.Discount = math.Exp(float64(watches[i].start-now) / horizon)
				want.Later = []float32{s.Features[0], float32(now)}
			}
			if s.Reward != want.Reward || s.Discount != want.Discount || !slices.Equal(s.Later, want.Later) {
				t.Fatalf("got %+v, want %+v", s, want)
			}
			watches = slices.Delete(watches, i, i+1)
		})
		resolve := func(object uint32, worth float64) {
			for i, n := range watches {
				if n.object == object && !n.resolved {
					watches[i].resolved = true
					watches[i].reward = worth * math.Exp(float64(n.start-now)/horizon)
				}
			}
		}
		objects := rapid.Uint32Range(0, 3)
		t.Repeat(map[string]func(*rapid.T){
			"request, and watch": func(t *rapid.T) {
				now++
				requested := objects.Draw(t, "requested")
				resolve(requested, 1)
				w.Request(requested, now)
				watched, lane := objects.Draw(t, "watched"), rapid.IntRange(0, 1).Draw(t, "lane")
				watches = append(watches, naiveWatch{object: watched, start: now, end: now + spans[lane]})
				w.Start(watched, lane, now, spans[lane], horizon)
			},
			"void": func(t *rapid.T) {
				object := objects.Draw(t, "object")
				resolve(object, 0)
				w.Invalidate(object)
			},
			"reset": func(*rapid.T) {
				watches = nil
				w.Reset()
			},
			"": func(t *rapid.T) {
				// One watch starts at each request, and one place is never used.
				if len(w.watches) > int(spans[1])+1 || len(w.features) != 2*len(w.watches) {
					t.Fatalf("it has %d watches and %d features", len(w.watches), len(w.features))
				}
				for object := range uint32(4) {
					waits := slices.ContainsFunc(watches, func(n naiveWatch) bool { return n.object == object && !n.resolved })
					if w.needs(object) != waits || len(watches) > 0 && watches[0].end <= now {
						t.Fatalf("at %d, object %d is needed: %v; the watches are %+v", now, object, w.needs(object), watches)
					}
				}
			},
		})
	})
}
