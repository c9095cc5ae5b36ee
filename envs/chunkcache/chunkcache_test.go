package chunkcache

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cachegym/cachegym/env/envtest"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

type options = map[string]string

const id = "chunkcache-v0"

func TestBaselinesMatchTheExpectedTable(t *testing.T) {
	for column, correlation := range []string{"positive", "negative"} {
		e := envcheck.Make(t, id, options{"correlation": correlation})
		for name, want := range map[string][2]float64{
			"lru": {-56.8, -16.9}, "klru-1": {-41.2, -12.9}, "klru-2": {-35.9, -12.1}, "admit-all": {-40.5, -15.7},
			"random": {-30.7, -14.3}, "glru": {-27.2, -10.3}, "knapsack": {-12.3, -8.0},
		} {
			got := envcheck.Mean(t, e, name, "mean_reward", 200)
			envcheck.Near(t, name+" with "+correlation, got, want[column], 0.2+0.02*-want[column])
		}
		for name, want := range map[string][2]float64{
			"none": {-120.4368, -28.0402}, "static-optimum": {-9.3964, -6.1155},
		} {
			envcheck.Baseline(t, e, name, 1)
			c, expected := e.(*chunkCache), 0.0
			for i, o := range c.objects {
				expected += c.popularity[i] * c.steady.Serve(o, c.node.Held(uint32(i))).Reward
			}
			envcheck.Near(t, "the expectation of "+name, expected, want[column], 1e-4)
		}
	}
}

func TestGLRUThroughStepEqualsTheFastPath(t *testing.T) {
	for _, o := range []options{
		{}, {"shuffle_every": "50", "link_variation": "0.5", "warmup": "0.2", "capacity": "12"},
	} {
		envcheck.Suggests(t, envcheck.Make(t, id, o), "glru", 2)
		envtest.Run(t, id, o)
	}
}

func TestObservationEqualsANaiveCache(t *testing.T) {
	const n, capacity, window = 17, 30, 20
	e, rng := envcheck.Make(t, id, options{"capacity": "30", "window": "20"}), rand.New(rand.NewPCG(1, 1))
	var history, order []int
	held := make([]int, n)
	for r := envcheck.Reset(t, e); !r.Done(); {
		requested := slices.Index(r.Vector[3*n:], 1)
		history = append(history, requested)
		want := make([]float32, 4*n)
		for _, i := range history[max(0, len(history)-window):] {
			want[i]++
		}
		for i := range n {
			want[n+i], want[2*n+i] = float32(held[i]), float32((slices.Index(order, i)+n+1)%(n+1))
		}
		want[3*n+requested] = 1
		room := min(e.(*chunkCache).objects[requested].Chunks, capacity) - held[requested]
		if !slices.Equal(r.Vector, want) || slices.Index(r.Mask, false) != room+1 {
			t.Fatalf("request %d: got %v, want %v with room for %d", len(history), r.Vector, want, room)
		}
		action, used := rng.IntN(room+1), 0
		held[requested] += action
		order = slices.Insert(slices.DeleteFunc(order, func(i int) bool { return i == requested }), 0, requested)
		for _, i := range order {
			held[i] = min(held[i], capacity-used)
			used += held[i]
		}
		r = envcheck.Step(t, e, action)
	}
}

func TestPartsAddUpOverallAndForEachObject(t *testing.T) {
	e := envcheck.Make(t, id, options{"hit_weight": "7"})
	m, total := envcheck.Baseline(t, e, "glru", 1), 0.0
	for _, row := range e.(*chunkCache).Details()["objects"].Rows {
		total += row[2] * (7*row[4] - 10*row[5] - row[6])
	}
	envcheck.Near(t, "the objects' mean", total/1000, m["mean_reward"], 1e-9)
	envcheck.Near(t, "the parts' sum", m["hit_reward"]+m["stall_reward"]+m["download_reward"], m["mean_reward"], 1e-9)
}

func TestATraceIsCutIntoChunks(t *testing.T) {
	path := envcheck.WriteFile(t, "t.csv", "id,size\na,2500\nb,1000\na,2500\n")
	o := options{"trace": path, "chunk_size": "1KB", "capacity": "3KB"}
	// b pushes out one of a's three chunks.
	got := envcheck.Baseline(t, envcheck.Make(t, id, o), "admit-all", 1)
	envcheck.Near(t, "the hit ratio", got["chunk_hit_ratio"], 2.0/3/3, 1e-9)
	envtest.Run(t, id, o)
}

func TestCataloguesAsPeopleSaveThem(t *testing.T) {
	score := func(content string) map[string]float64 {
		e := envcheck.Make(t, id, options{"catalogue": envcheck.WriteFile(t, "c", content), "capacity": "6"})
		return envcheck.Baseline(t, e, "glru", 1)
	}
	want := score("chunks,speed\n5,1.5\n10,3\n")
	for _, content := range []string{
		"\ufeffMy videos\r\n\r\nSpeed;Name;CHUNKS\r\n1,5;\"a;b\";5\r\n# the long one\r\n3;c;1e1", "5\t1.5\n10\t3\n",
		"a 5 1.5\nb 10\n", "# speed, chunks\r1.5, 5.0\r3, 10\r",
		"name,chunks,speed,popularity\na,5,1.5,2\nb,10,,1\n",
	} {
		if got := score(content); !maps.Equal(got, want) {
			t.Errorf("%q: got %v, want %v", content, got, want)
		}
	}
	for content, words := range map[string]string{
		"name,chunks\nintro,4\ntrailer,0\n": `line 3: object "trailer" has 0 chunks`,
		"chunks,speed\n4,fast\n":            "line 2", "1,2,3\n": "add a header", "chunks\n": "no rows",
	} {
		envcheck.Refused(t, id, options{"catalogue": envcheck.WriteFile(t, "c.csv", content)}, "c.csv", words)
	}
}

func TestTheDenseRewardIsTheShapedOne(t *testing.T) {
	e := envcheck.Make(t, "chunkcache-v0", map[string]string{"dense_reward": "true", "shaping": "expected"})
	envcheck.Reset(t, e)
	for step := range 200 {
		if r := envcheck.Step(t, e, step%4); r.Reward != r.Transitions[0].Reward {
			t.Fatalf("step %d pays %v, and its transition %v", step, r.Reward, r.Transitions[0].Reward)
		}
	}
}
