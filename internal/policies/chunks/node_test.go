package chunks

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

var papersService = Service{Deliver: 0.2, Fetch: 1, Startup: 1, HitWeight: 10, StallWeight: 10, DownloadWeight: 1}

// naiveNode lists every cached chunk's object, the most recent first, and every request.
type naiveNode struct {
	capacity         int
	chunks, requests []Handle
}

func occurrences(list []Handle, handle Handle) (n int) {
	for _, other := range list {
		if other == handle {
			n++
		}
	}
	return n
}

func (n *naiveNode) admit(handle Handle, more int) {
	own := slices.Repeat([]Handle{handle}, occurrences(n.chunks, handle)+more)
	n.truncate(handle, 0)
	n.chunks = append(own, n.chunks...)
	n.chunks = n.chunks[:min(len(n.chunks), n.capacity)]
}

func (n *naiveNode) truncate(handle Handle, kept int) {
	for occurrences(n.chunks, handle) > kept {
		i := slices.Index(n.chunks, handle)
		n.chunks = slices.Delete(n.chunks, i, i+1)
	}
}

func TestTheNodeEqualsANaiveOne(t *testing.T) {
	const objects, window = 6, 5
	rapid.Check(t, func(t *rapid.T) {
		naive := naiveNode{capacity: rapid.IntRange(1, 30).Draw(t, "capacity")}
		var node Node
		node.Reset(float64(naive.capacity), window)
		handles := rapid.Uint32Range(0, objects-1)
		// stored follows Changes alone, as a store on disk would, and told follows Changed.
		var stored, told [objects]int
		node.Changed = func(change Change) { told[change.Handle] += change.To - change.From }
		t.Repeat(map[string]func(*rapid.T){
			"request": func(t *rapid.T) {
				handle := handles.Draw(t, "handle")
				object := Object{Chunks: 1 + 3*int(handle)}
				node.Request(handle, object)
				more := rapid.IntRange(0, node.Room(handle, object)).Draw(t, "chunks")
				node.Admit(handle, more, TrailingChunks)
				naive.requests = append(naive.requests, handle)
				naive.admit(handle, more)
			},
			"truncate": func(t *rapid.T) {
				handle := handles.Draw(t, "handle")
				kept := rapid.IntRange(0, 5).Draw(t, "kept")
				node.Truncate(handle, kept)
				naive.truncate(handle, kept)
			},
			"regain": func(t *rapid.T) {
				handle := handles.Draw(t, "handle")
				most := min(int(node.Free()), node.Room(handle, Object{Chunks: 1 + 3*int(handle)}))
				more := rapid.IntRange(0, most).Draw(t, "chunks")
				node.Regain(handle, more, 0)
				place := slices.Index(naive.chunks, handle)
				if place < 0 {
					place = len(naive.chunks)
				}
				naive.chunks = slices.Insert(naive.chunks, place, slices.Repeat([]Handle{handle}, more)...)
			},
			"forget": func(t *rapid.T) {
				handle := handles.Draw(t, "handle")
				node.Forget(handle)
				naive.truncate(handle, 0)
				for slices.Contains(naive.requests, handle) {
					naive.requests[slices.Index(naive.requests, handle)] = None
				}
			},
			"": func(t *rapid.T) {
				for _, change := range node.Changes() {
					stored[change.Handle] = change.To
				}
				recent := naive.requests[max(0, len(naive.requests)-window):]
				for handle := range Handle(objects) {
					got := [4]int{node.Held(handle), stored[handle], told[handle], node.Count(handle)}
					held := occurrences(naive.chunks, handle)
					want := [4]int{held, held, held, occurrences(recent, handle)}
					if got != want || node.Free() != float64(naive.capacity-len(naive.chunks)) {
						t.Fatalf("object %d has %v held, stored, told and requested; want %v", handle, got, want)
					}
				}
			},
		})
	})
}

// In a full cache of 10, object 7 has 8 chunks and two requests. Object 3 has 2 of its 10.
func TestFeaturesWorkedOutOnPaper(t *testing.T) {
	var node Node
	node.Reset(10, 100)
	// Starting here takes the clock past 32 bits on the way.
	node.now = 1<<32 - 2
	features := make([]float32, Width)
	slow := Object{Chunks: 8, Process: 1}
	fast := Object{Chunks: 10, Process: 1.0 / 3}
	for _, step := range []struct {
		handle   Handle
		object   Object
		admitted int
	}{{7, slow, 8}, {7, slow, 0}, {3, fast, 2}, {3, fast, 1}} {
		node.Request(step.handle, step.object)
		node.Observe(&papersService, features)
		node.Admit(step.handle, step.admitted, TrailingChunks)
	}
	// A third chunk adds a tenth of a hit, and saves a second of download and of stall. The
	// victim's last chunk adds an eighth of a hit, and neither.
	const gain, loss = 1 + 1 + 10, 10.0 / 8
	want := [Width]float64{2, 2, 10, 0.2, 8, 5, 0, 8, math.Log2(gain * 2 / (loss * 2.5)), math.Log2(gain / loss)}
	for i, f := range Features(100) {
		if math.Abs(float64(features[i])-want[i]) > 0.005 {
			t.Errorf("%s is %v, want %v", f.Name, features[i], want[i])
		}
	}
	expected := node.ExpectedGain(&papersService)
	if !near(expected, gain*0.5-loss*0.5) {
		t.Errorf("the expected gain is %v", expected)
	}
}

func TestARestoredObjectIsAVictimThatWasNeverRequested(t *testing.T) {
	var node Node
	node.Reset(math.MaxInt, 100)
	node.Restore(9, Object{Chunks: 8, Process: 1}, 20)
	features := make([]float32, Width)
	for range 3 {
		node.Request(0, Object{Chunks: 10, Process: 1})
		node.Observe(&papersService, features)
	}
	if features[victimChunks] != 8 || features[lastingCount] != 3 || features[lastingGainOverLoss] != widestLogRatio {
		t.Errorf("got %v", features)
	}
}

func TestAnyNumberOfObjectsFitsInAFewHandles(t *testing.T) {
	const handles, window = 40, 20
	var node Node
	node.Reset(100, window)
	rng := rand.New(rand.NewPCG(1, 1))
	features := make([]float32, Width)
	table := Features(window)
	for i := range 20_000 {
		handle := Handle(i % handles)
		node.Forget(handle)
		object := Object{Chunks: 1 + rng.IntN(1000), Process: rng.Float64()}
		node.Request(handle, object)
		node.Observe(&papersService, features)
		if features[popularity] != 1 || features[lastingCount] != 1 || features[cachedShare] != 0 {
			t.Fatalf("object %d has inherited a history: %v", i, features)
		}
		for j, x := range features {
			if !(x >= table[j].Low && x <= table[j].High) {
				t.Fatalf("%s is %v", table[j].Name, x)
			}
		}
		node.Admit(handle, min(2, node.Room(handle, object)), TrailingChunks)
	}
	if len(node.entries) != handles || len(node.held) != handles {
		t.Errorf("the tables have %d and %d entries", len(node.entries), len(node.held))
	}
}
