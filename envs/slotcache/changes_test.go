package slotcache

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/trace"
)

// row is a line of a log. Its TTL is never 0 on a read, so that each row says all about itself.
type row struct {
	time, key, size, ttl int
	op                   string
	cost                 int
	mark                 requests.Mark
}

func (r row) isAbsent() bool   { return r.mark == requests.Absent }
func (r row) overwrites() bool { return r.op == "set" || r.mark == requests.Rewrites }

// scenario is a log and the way to play it.
type scenario struct {
	rows     []row
	capacity int
	inBytes  bool
	// ttl is empty, "column" or a number of seconds.
	ttl string
}

func drawScenario(t *rapid.T, rows, keys, mostCapacity int) scenario {
	s := scenario{
		capacity: rapid.IntRange(1, mostCapacity).Draw(t, "capacity"),
		ttl:      rapid.SampledFrom([]string{"", "column", "3", "40"}).Draw(t, "ttl"),
	}
	ops := rapid.SampledFrom([][]string{{"get"}, {"get", "get", "get", "set", "delete"}}).Draw(t, "ops")
	now := 0
	for range rows {
		now += rapid.IntRange(0, 2).Draw(t, "gap")
		s.rows = append(s.rows, row{
			time: now, key: rapid.IntRange(0, keys-1).Draw(t, "key"), op: rapid.SampledFrom(ops).Draw(t, "op"),
			size: rapid.IntRange(2, 12).Draw(t, "size"), ttl: rapid.IntRange(1, rows/2).Draw(t, "ttl"),
			cost: rapid.IntRange(0, 9).Draw(t, "cost"),
		})
	}
	s.rows[0].op = "get"
	return s
}

// drawReads draws a log of reads alone, in which nothing expires and each key has one size.
func drawReads(t *rapid.T, rows int, sizeOf func(key int) int) scenario {
	s := drawScenario(t, rows, 15, 12)
	s.drawUnit(t, 5)
	s.ttl = ""
	for i, r := range s.rows {
		s.rows[i].op = "get"
		s.rows[i].size = sizeOf(r.key)
	}
	return s
}

// drawMarks may mark some reads, as the reader of a server's log does.
func (s *scenario) drawMarks(t *rapid.T) {
	if !rapid.Bool().Draw(t, "hasMarks") {
		return
	}
	for i, r := range s.rows {
		if r.op == "get" {
			s.rows[i].mark = rapid.SampledFrom([]requests.Mark{0, 0, 0, requests.Absent, requests.Rewrites}).Draw(t, "mark")
		}
	}
}

// drawUnit may turn the capacity into bytes.
func (s *scenario) drawUnit(t *rapid.T, bytesPerSlot int) {
	s.inBytes = rapid.Bool().Draw(t, "inBytes")
	if s.inBytes {
		s.capacity *= bytesPerSlot
	}
}

func (s scenario) deadline(r row) float64 {
	switch s.ttl {
	case "":
		return math.Inf(1)
	case "column":
		return float64(r.time + r.ttl)
	}
	var seconds int
	_, _ = fmt.Sscan(s.ttl, &seconds)
	return float64(r.time + seconds)
}

func (s scenario) room(r row) int {
	if s.inBytes {
		return r.size
	}
	return 1
}

var logsWritten int

func (s scenario) make(t *testing.T, folder, id string, more options) env.Env {
	var text strings.Builder
	text.WriteString("time,op,key,size,ttl,cost\n")
	for _, r := range s.rows {
		fmt.Fprintf(&text, "%d,%s,%d,%d,%d,%d\n", r.time, r.op, r.key, r.size, r.ttl, r.cost)
	}
	logsWritten++
	path := filepath.Join(folder, fmt.Sprint(logsWritten))
	if err := os.WriteFile(path, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	o := options{"trace": path, "operations": "apply", "columns": "cost=cost", "ttl": s.ttl, "capacity": fmt.Sprint(s.capacity)}
	if s.inBytes {
		o["capacity"] += "B"
	}
	maps.Copy(o, more)
	e := envcheck.Make(t, id, o)
	if !slices.ContainsFunc(s.rows, func(r row) bool { return r.mark != 0 }) {
		return e
	}
	marked := *workload.ListOf(replayOf(e).source.file)
	marked.Marks = nil
	for _, r := range s.rows {
		marked.Marks = append(marked.Marks, r.mark)
	}
	e, err := env.MakeContext(workload.Replaying(t.Context(), (*trace.Trace)(requests.Freeze(&marked))), id, o)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// naiveCache is LRU, FIFO or SIEVE on a slice that has the oldest object first.
type naiveCache struct {
	policy  string
	objects []*naiveObject
	// hand is an index into objects, which may be one past the end.
	hand int
	left map[int]string
}

type naiveObject struct {
	key, room int
	deadline  float64
	visited   bool
}

func (c *naiveCache) drop(at int, why string) {
	c.left[c.objects[at].key] = why
	c.objects = slices.Delete(c.objects, at, at+1)
	if at < c.hand {
		c.hand--
	}
	if c.hand == len(c.objects) {
		c.hand = 0
	}
}

func (c *naiveCache) evictDownTo(limit int) {
	for {
		used := 0
		for _, o := range c.objects {
			used += o.room
		}
		if used <= limit {
			return
		}
		for c.policy == "sieve" && c.objects[c.hand].visited {
			c.objects[c.hand].visited = false
			c.hand = (c.hand + 1) % len(c.objects)
		}
		c.drop(c.hand, "")
	}
}

func naiveMetrics(s scenario, policy string) map[string]float64 {
	c := &naiveCache{policy: policy, left: map[int]string{}}
	got := map[string]float64{}
	for _, r := range s.rows {
		for at := len(c.objects) - 1; at >= 0; at-- {
			if c.objects[at].deadline <= float64(r.time) {
				c.drop(at, "expired_misses")
			}
		}
		at := slices.IndexFunc(c.objects, func(o *naiveObject) bool { return o.key == r.key && !r.isAbsent() })
		if at >= 0 && (r.op == "delete" || s.room(r) > s.capacity) {
			c.drop(at, map[string]string{"delete": "deleted_misses"}[r.op])
			at = -1
		}
		if r.op == "get" {
			got["requests"]++
		}
		if r.op == "get" && at < 0 {
			got["misses"]++
			got["missed_bytes"] += float64(r.size)
			got[workload.MissedCost] += float64(r.cost)
			got[c.left[r.key]]++
		}
		if r.isAbsent() {
			continue
		}
		if (r.overwrites() || r.op == "get" && at < 0) && s.room(r) <= s.capacity {
			got[workload.WrittenBytes] += float64(r.size)
		}
		if r.op != "delete" {
			c.serve(s, r, at)
		}
	}
	return got
}

func (c *naiveCache) serve(s scenario, r row, at int) {
	delete(c.left, r.key)
	if at < 0 {
		if s.room(r) <= s.capacity {
			c.evictDownTo(s.capacity - s.room(r))
			c.objects = append(c.objects, &naiveObject{key: r.key, room: s.room(r), deadline: s.deadline(r)})
		}
		return
	}
	o := c.objects[at]
	o.visited = true
	if c.policy == "lru" {
		c.objects = append(slices.Delete(c.objects, at, at+1), o)
	}
	if r.overwrites() {
		o.room = s.room(r)
		o.deadline = s.deadline(r)
		c.evictDownTo(s.capacity)
	}
}

func TestLRUFIFOAndSIEVEEqualNaiveOnesUnderOperationsAndExpiry(t *testing.T) {
	folder := t.TempDir()
	rapid.Check(t, func(rt *rapid.T) {
		s := drawScenario(rt, 200, 15, 12)
		s.drawUnit(rt, 5)
		s.drawMarks(rt)
		objective := rapid.SampledFrom([]string{"misses", "cost"}).Draw(rt, "objective")
		sampled := s.make(t, folder, "slotcache-sampled-v0", options{"objective": objective})
		for name, got := range map[string]map[string]float64{
			"lru":   envcheck.Baseline(t, sampled, "lru", 1),
			"fifo":  envcheck.Baseline(t, sampled, "fifo", 1),
			"sieve": envcheck.Baseline(t, sampled, "sieve", 1),
			// An agent that takes each suggestion is LRU.
			"lru on candidates": envcheck.Suggested(t, sampled, 1),
			"lru on slots":      envcheck.Suggested(t, s.make(t, folder, "slotcache-v0", options{"transitions": "candidate", "objective": objective}), 1),
		} {
			want := naiveMetrics(s, strings.Fields(name)[0])
			for _, metric := range []string{"requests", "misses", "missed_bytes", workload.MissedCost, workload.WrittenBytes, expiredMisses, deletedMisses} {
				if got[metric] != want[metric] {
					rt.Fatalf("%s: got %v, want %v", name, got, want)
				}
			}
		}
	})
}

// checkHits fails unless some cache of the capacity could have had these hits. An object that hits was held since
// its last request, at the size of its last store, so the hits show the least that was held at every moment.
func checkHits(t *rapid.T, name string, s scenario, hits []bool) {
	type stored struct {
		since, room int
		deadline    float64
	}
	objects := map[int]stored{}
	held := make([]int, len(s.rows))
	for i, r := range s.rows {
		o, known := objects[r.key]
		switch {
		case r.isAbsent() && hits[i]:
			t.Fatalf("%s: request %d hit what does not exist", name, i)
		case r.isAbsent():
		case r.op == "delete":
			delete(objects, r.key)
		case r.op == "set" || !hits[i]:
			objects[r.key] = stored{i, s.room(r), s.deadline(r)}
		case !known || o.deadline <= float64(r.time) || s.room(r) > s.capacity:
			t.Fatalf("%s: request %d hit an object that was deleted, expired, never stored or too large", name, i)
		default:
			for ; o.since < i; o.since++ {
				held[o.since] += o.room
			}
			if r.overwrites() {
				o = stored{i, s.room(r), s.deadline(r)}
			}
			objects[r.key] = o
		}
	}
	if slices.Max(held) > s.capacity {
		t.Fatalf("%s held %d", name, slices.Max(held))
	}
}

// hitsOf finds which reads an episode missed.
func hitsOf(e env.Env, play func()) []bool {
	r := replayOf(e)
	hits := slices.Repeat([]bool{true}, r.source.Requests)
	r.onMiss = func(i int) { hits[i] = false }
	play()
	return hits
}

func TestNoPolicyReturnsWhatIsGoneOrPassesItsCapacity(t *testing.T) {
	folder := t.TempDir()
	rapid.Check(t, func(rt *rapid.T) {
		s := drawScenario(rt, 300, 40, 30)
		s.drawUnit(rt, 6)
		s.drawMarks(rt)
		e := s.make(t, folder, "slotcache-sampled-v0", options{"window": "10"})
		fewest := 0.0
		if !s.inBytes {
			fewest = envcheck.Baseline(t, s.make(t, folder, "slotcache-sampled-v0", options{"bypass": "true"}), "belady", 1)["misses"]
		}
		check := func(name string, e env.Env, play func()) {
			checkHits(rt, name, s, hitsOf(e, play))
			if e.Metrics()["misses"] < fewest {
				rt.Fatalf("%s beats the bound", name)
			}
		}
		for _, b := range baselines() {
			// The network of popularity is slow, and its cache is that of window-mean.
			if !b.Bound && b.Unfit(e) == "" && b.Name != "popularity" {
				check(b.Name, e, func() { envcheck.Baseline(t, e, b.Name, 1) })
			}
		}
		// A learned policy is some choice among the legal actions, so random ones stand for all.
		agents := map[string]env.Env{"slots": s.make(t, folder, "slotcache-v0", options{"bypass": "true", "reward": "short+long"})}
		for _, features := range featureSetNames() {
			agents[features] = s.make(t, folder, "slotcache-sampled-v0", options{"features": features, "bypass": "true", "history": "1"})
		}
		action := rapid.IntRange(0, 1000).Draw(rt, "action")
		for name, e := range agents {
			check(name, e, func() {
				err := env.Play(t.Context(), e, 1, func(o *env.Observation) int {
					action = (action*31 + 7) % 1009
					return action % len(o.Mask)
				})
				if err != nil {
					rt.Fatal(err)
				}
			})
		}
	})
}

func TestEveryPolicyFollowsRemovalsAndSizes(t *testing.T) {
	for _, p := range evict.Policies {
		cache := p.New(evict.Config{Capacity: 1, Sized: !p.ObjectsOnly, Objects: 1, Future: future{}})
		_, removes := cache.(evict.Remover)
		_, resizes := cache.(evict.Resizer)
		if removes == p.Bound || !resizes && !p.ObjectsOnly {
			t.Errorf("%s: removes %v, resizes %v", p.Name, removes, resizes)
		}
	}
}

// fewestMisses tries every choice of victim. held has the deadline of each cached key.
func fewestMisses(s scenario, rows []row, held map[int]float64, bypass bool) int {
	if len(rows) == 0 {
		return 0
	}
	r := rows[0]
	held = maps.Clone(held)
	maps.DeleteFunc(held, func(key int, deadline float64) bool {
		return deadline <= float64(r.time) || key == r.key && r.op != "get"
	})
	if r.isAbsent() {
		return 1 + fewestMisses(s, rows[1:], held, bypass)
	}
	if _, hit := held[r.key]; hit || r.op == "delete" {
		if r.overwrites() {
			held[r.key] = s.deadline(r)
		}
		return fewestMisses(s, rows[1:], held, bypass)
	}
	miss := map[string]int{"get": 1}[r.op]
	held[r.key] = s.deadline(r)
	if len(held) <= s.capacity {
		return miss + fewestMisses(s, rows[1:], held, bypass)
	}
	best := len(rows)
	for victim := range held {
		if victim != r.key || bypass {
			rest := maps.Clone(held)
			delete(rest, victim)
			best = min(best, fewestMisses(s, rows[1:], rest, bypass))
		}
	}
	return miss + best
}

func TestTheBoundAgainstExhaustiveSearch(t *testing.T) {
	folder := t.TempDir()
	var bounds, optima int
	rapid.Check(t, func(rt *rapid.T) {
		s := drawScenario(rt, 16, 5, 3)
		s.drawMarks(rt)
		bypass := rapid.Bool().Draw(rt, "bypass")
		e := s.make(t, folder, "slotcache-sampled-v0", options{"bypass": fmt.Sprint(bypass)})
		got := int(envcheck.Baseline(t, e, "belady", 1)["misses"])
		want := fewestMisses(s, s.rows, map[int]float64{}, bypass)
		if got > want || got < want && s.ttl == "" {
			rt.Fatalf("the bound is %d, and the fewest misses are %d", got, want)
		}
		bounds += got
		optima += want
	})
	if float64(bounds) < 0.95*float64(optima) {
		t.Errorf("the bounds add up to %d, far below the %d of the optima", bounds, optima)
	}
}

// With one TTL of 10 s, and a read each second, a key misses once in ten.
func TestEveryPolicyMissesAlikeWhereOnlyExpiryMatters(t *testing.T) {
	text := "time,key\n"
	for second := range 100 {
		text += fmt.Sprintf("%d.1,a\n%d.2,b\n", second, second)
	}
	e := envcheck.Make(t, "slotcache-sampled-v0",
		options{"trace": envcheck.WriteFile(t, "t.csv", text), "capacity": "50", "ttl": "10s"})
	for _, b := range baselines() {
		got := envcheck.Baseline(t, e, b.Name, 1)
		if got["misses"] != 20 || !b.Bound && got[expiredMisses] != 18 {
			t.Errorf("%s: got %v", b.Name, got)
		}
	}
}
