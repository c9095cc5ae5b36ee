package policy_test

import (
	"fmt"
	"maps"
	"math"
	"runtime"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/policy"
)

func TestLRUWrittenAgainCountsAsTheBuiltIn(t *testing.T) {
	log := busyLog(t)
	for _, options := range []map[string]string{
		optionsOf("", "workload=shift requests=3000 objects=300 period=1000 capacity=30"),
		optionsOf(log, "capacity=1"),
		optionsOf(log, "capacity=20"),
		optionsOf(log, "capacity=15% warmup=0.3"),
		optionsOf(log, "capacity=40 sample=0.5"),
		optionsOf(log, "capacity=4KiB"),
		optionsOf(log, "capacity=16KiB objective=bytes"),
		optionsOf(log, "capacity=20 ttl=40s"),
		optionsOf(log, "capacity=20 operations=apply ttl=column"),
		optionsOf(log, "capacity=4KiB operations=apply"),
		optionsOf(log, "capacity=4KiB operations=apply ttl=column warmup=0.2"),
	} {
		want := builtInLRU(t, options)
		got, err := policy.Replay(t.Context(), newLRU, options)
		if err != nil || !maps.Equal(got, want) {
			t.Errorf("%v: the policy got %v, %v; want %v", options, got, err, want)
		}
		// Why a whole cache missed is not known.
		delete(want, "expired_misses")
		delete(want, "deleted_misses")
		got, err = policy.ReplayCache(t.Context(), newLRUCache, options)
		if err != nil || !maps.Equal(got, want) {
			t.Errorf("%v: the cache got %v, %v; want %v", options, got, err, want)
		}
	}
}

// diary is LRU, and writes down each call.
type diary struct {
	policy.Policy
	calls []string
}

func (d *diary) note(call ...any) {
	d.calls = append(d.calls, strings.TrimSpace(fmt.Sprintln(call...)))
}

func (d *diary) Hit(key int) {
	d.note("hit", key)
	d.Policy.Hit(key)
}

func (d *diary) Insert(key int, size int64) {
	d.note("insert", key, size)
	d.Policy.Insert(key, size)
}

func (d *diary) Evict() int {
	d.note("evict")
	return d.Policy.Evict()
}

func (d *diary) Remove(key int) {
	d.note("remove", key)
	d.Policy.Remove(key)
}

func (d *diary) Resize(key int, size int64) { d.note("resize", key, size) }

func callsOf(t *testing.T, options map[string]string) []string {
	t.Helper()
	d := &diary{Policy: newLRU(policy.Config{})}
	_, err := policy.Replay(t.Context(), func(policy.Config) policy.Policy { return d }, options)
	if err != nil {
		t.Fatal(err)
	}
	return d.calls
}

func TestThePolicyHearsOfEachChangeWithTheRealSize(t *testing.T) {
	log := envcheck.WriteFile(t, "log.csv", `op,key,size
GET,z,30
GET,y,40
GET,z,30
DELETE,x,1
GET,w,500
SET,y,80
DELETE,y,1
`)
	for settings, want := range map[string]string{
		"capacity=2 operations=reads":    "insert 0 30, insert 1 40, hit 0, evict, insert 2 500",
		"capacity=3 operations=apply":    "insert 0 30, insert 1 40, hit 0, insert 3 500, hit 1, remove 1",
		"capacity=100B operations=apply": "insert 0 30, insert 1 40, hit 0, hit 1, resize 1 80, evict, remove 1",
	} {
		got := strings.Join(callsOf(t, optionsOf(log, settings)), ", ")
		if got != want {
			t.Errorf("%s: got %s; want %s", settings, got, want)
		}
	}
}

func TestSizesStayInStepThroughALongTrace(t *testing.T) {
	const requests = 10_000
	var log strings.Builder
	log.WriteString("key,size\n")
	for i := range requests {
		fmt.Fprintf(&log, "k%d,%d\n", i, i+1)
	}
	calls := callsOf(t, optionsOf(envcheck.WriteFile(t, "log.csv", log.String()), "capacity=100%"))
	for i := range requests {
		if calls[i] != fmt.Sprint("insert ", i, i+1) {
			t.Fatalf("call %d is %s", i, calls[i])
		}
	}
}

func TestGeneratedKeysDoNotTellTheirPopularity(t *testing.T) {
	calls := callsOf(t, optionsOf("", "workload=zipf requests=500 objects=100 capacity=100"))
	next := 0
	for _, call := range calls {
		if strings.HasPrefix(call, "insert") {
			if call != fmt.Sprint("insert ", next, 1) {
				t.Fatalf("got %s where key %d was next", call, next)
			}
			next++
		}
	}
	if next == 0 {
		t.Error("nothing was inserted")
	}
}

// wrongVictim is LRU but for its evictions.
type wrongVictim struct {
	policy.Policy
	evict func() int
}

func (w wrongVictim) Evict() int { return w.evict() }

// forgetful does not follow deletes.
type forgetful struct{ policy.Policy }

func (forgetful) Remove(int) {}

func TestAReplayRefusesLabels(t *testing.T) {
	_, err := policy.Replay(t.Context(), newLRU, map[string]string{"labels": "true"})
	if err == nil || !strings.Contains(err.Error(), "shows the future") {
		t.Errorf("got %v", err)
	}
}

func TestAWrongPolicyGetsAnErrorAndNoResult(t *testing.T) {
	evicting := func(evict func() int) policy.Policy { return wrongVictim{newLRU(policy.Config{}), evict} }
	log := envcheck.WriteFile(t, "log.csv", "op,key\nGET,a\nGET,b\nDELETE,a\nGET,c\nGET,d\nGET,e\n")
	for words, wrong := range map[string]policy.Policy{
		"request 5 the policy evicted key -1,": evicting(func() int { return -1 }),
		"request 5 the policy evicted key 3,":  evicting(func() int { return 3 }), // The one that is coming in.
		"request 5 the policy evicted key 4,":  evicting(func() int { return 4 }), // One of the future.
		"request 6 the policy evicted key 1,":  evicting(func() int { return 1 }), // The same one twice.
		"request 5 the policy evicted key 0,":  forgetful{newLRU(policy.Config{})},
		fmt.Sprint("key ", math.MaxInt):        evicting(func() int { return math.MaxInt }),
		"ended its goroutine":                  evicting(func() int { runtime.Goexit(); return 0 }),
		"panic at policy_test.go:":             evicting(func() int { panic("no idea") }),
		"assignment to entry in nil map":       &lru{},
		"returned nil":                         nil,
	} {
		newPolicy := func(policy.Config) policy.Policy { return wrong }
		metrics, err := policy.Replay(t.Context(), newPolicy, optionsOf(log, "capacity=2 operations=apply"))
		wantError(t, metrics, err, words)
	}
}
