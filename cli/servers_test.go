package cli

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/lab/curve"
	"github.com/cachegym/cachegym/internal/policies/servers"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/results"
)

// serverLog has about 15 MB of values, which are read ten times a second.
func serverLog(t *testing.T) string {
	rng := rand.New(rand.NewPCG(3, 3))
	text := []byte("time,key,size\n")
	for i := range 8000 {
		key := rng.IntN(1 + rng.IntN(1+rng.IntN(3000)))
		text = fmt.Appendf(text, "%.1f,item:%d,%d\n", float64(i)/10, key, 6000+key*37%9000)
	}
	return envcheck.WriteFile(t, "reads.csv", string(text))
}

func serverNamed(t *testing.T, name string) servers.Server {
	t.Helper()
	server, err := servers.Lookup(name)
	must(t, err)
	return server
}

// configured is the part of a leaderboard's or a curve's JSON that sets a server.
type configured struct {
	Configuration []struct {
		Policy  string
		Memory  int64
		Excess  int64 `json:"excess_memory"`
		Lines   []string
		Learned *struct {
			Pretrained bool
			Score      float64
		}
	}
}

func TestALeaderboardShowsWhatTheServerCanBeSetTo(t *testing.T) {
	path, folder := serverLog(t), t.TempDir()
	const line = "leaderboard --trace {} --server redis --capacity 4mb,3m --seeds 2 --out {} --format json"
	text := succeed(t, line, path, folder)
	boards := decoded[results.Report](t, text).Boards()
	choices := serverNamed(t, "redis").Choices(false)
	for i, c := range decoded[configured](t, text).Configuration {
		b := boards[i]
		for _, row := range b.Rows {
			if slices.Contains(choices, row.Policy) != (row.Rank > 0) || row.Runs[0].LRUCapacityRatio == 0 {
				t.Errorf("%s has the rank %d and the ratio %v", row.Policy, row.Rank, row.Runs[0].LRUCapacityRatio)
			}
		}
		best := b.Row(c.Policy)
		isBest := best.Tied || best.Metric("miss_ratio").Mean <= 1.005*b.Rows[0].Metric("miss_ratio").Mean
		if len(b.Rows) != len(choices)+1 || !isBest || c.Memory != []int64{4 << 20, 3e6}[i] ||
			!c.Learned.Pretrained || c.Learned.Score != b.Row("dqn").Metric("miss_ratio").Mean {
			t.Errorf("the configuration is %+v", c)
		}
	}
	for _, format := range []string{"table", "markdown", "html"} {
		stored := succeed(t, "leaderboard --from {} --format "+format, folder)
		checkHas(t, stored, "maxmemory 4mb", "maxmemory 3000000", "maxmemory-policy allkeys-", "allkeys-lru needs",
			"gain on allkeys-lru", "dqn (pretrained) would")
		if strings.Count(stored, "Not modelled") != 1 {
			t.Errorf("the %s does not say once what is not modelled", format)
		}
	}
}

func TestOnlyTheNamedPoliciesRunOnAServer(t *testing.T) {
	const line = "eval --trace {} --server nginx --capacity 4m --policy nginx:inactive=60:min_uses=2,lfu,arc"
	text := succeed(t, line, serverLog(t))
	checkHas(t, text, "max_size=4m inactive=1m;", "proxy_cache_min_uses 2;")
	if strings.Contains(text, "dqn") || strings.Count(text, "not settable") != 3 {
		t.Errorf("got\n%s", text)
	}
}

func TestAServersPolicyThatCannotRunIsAnError(t *testing.T) {
	timed := serverLog(t)
	untimed := envcheck.WriteFile(t, "untimed.csv", "key,size\na,100\nb,200\na,100\n")
	for _, command := range []string{"leaderboard --capacity 4mb", "curve"} {
		refuse(t, "time", command+" --trace {} --server redis", untimed)
		refuse(t, "time", command+" --trace {} --server redis --policy lru,allkeys-lru", untimed)
		refuse(t, "policy nginx cannot run", command+" --trace {} --server redis --policy lru,nginx", timed)
		refuse(t, "--server", command+" --trace {} --policy lru,allkeys-lfu", timed)
		refuse(t, "redis", command+" --trace {} --server reddis", timed)
		refuse(t, "give it once", command+" --trace {} --server redis --set server=nginx", timed)
	}
	refuse(t, "leave out --unit objects", "curve --trace {} --server redis --unit objects", timed)
	refuse(t, "whole number of MiB", "curve --trace {} --server memcached --capacity 4m,2500KiB", timed)
	refuse(t, "item_size_max", "curve --trace {} --server memcached --capacity 4m --policy memcached:item_size_max=4m", timed)
	checkHas(t, succeed(t, "__complete curve --server v"), "valkey")
}

func TestAServersSizeIsTheLeastThatReachesTheHitRatio(t *testing.T) {
	const hitRatio = 0.6
	path := serverLog(t)
	for name, policies := range map[string]string{
		"redis":     "allkeys-lru,allkeys-lfu,lru,dqn-small",
		"memcached": "memcached,memcached:growth_factor=2,lfu",
		"nginx":     "nginx,nginx:inactive=1d,lfu",
	} {
		server, line := serverNamed(t, name), "--trace {} --server "+name
		text := succeed(t, fmt.Sprintf("curve --format json %s --policy %s --hit-ratio %v", line, policies, hitRatio), path)
		c := decoded[curve.Result](t, text)
		least := int64(math.MaxInt64)
		for _, size := range c.Sizes {
			smaller := min(server.RoundUp(*size.Capacity*9/10), *size.Capacity-server.RoundUp(1)/2)
			scores := replayed(t, c, size.Policy, []int64{server.RoundUp(smaller), *size.Capacity}, line, path)
			if 1-scores[0] >= hitRatio || 1-scores[1] < hitRatio {
				t.Errorf("%s, %s misses %v at %d and %d", name, size.Policy, scores, smaller, *size.Capacity)
			}
			if !size.NotSettable {
				least = min(least, *size.Capacity+size.Excess)
			}
		}
		checkAgainstReplays(t, c, server.UsualPolicy(), line, path)
		if got := decoded[configured](t, text).Configuration; len(got) != 1 || got[0].Memory+got[0].Excess != least {
			t.Errorf("%s is configured as %+v, want %d bytes", name, got, least)
		}
	}
}

func TestAServersCurveEndsInItsConfiguration(t *testing.T) {
	path := serverLog(t)
	text := succeed(t, "curve --trace {} --server memcached --capacity 4,8m", path)
	lines := strings.Split(strings.TrimSpace(text), "\n")
	checkHas(t, lines[len(lines)-1], "memcached -m ")
	checkHas(t, text, "4.00 MiB", "8.00 MiB", "best over the curve", "dqn (pretrained) would", "Not modelled")
	for _, format := range []string{"markdown", "html"} {
		text = succeed(t, "curve --trace {} --server valkey --policy allkeys-lru,belady --hit-ratio 0.5,1 --format "+format, path)
		checkHas(t, text, "maxmemory-policy allkeys-lru", "for a hit ratio of 0.5", "No size reaches a hit ratio of 1")
	}
}

func TestACurveStartsWhereTheServerTakesItsSettings(t *testing.T) {
	c := curveOf(t, "--trace {} --server memcached --policy memcached,memcached:item_size_max=4m --hit-ratio 0.1", serverLog(t))
	if c.Points[0].Capacity != 8<<20 || *c.Sizes[0].Capacity != 2<<20 || *c.Sizes[1].Capacity != 8<<20 {
		t.Errorf("the curve starts at %+v, and has the sizes %d and %d", c.Points[0], *c.Sizes[0].Capacity, *c.Sizes[1].Capacity)
	}
}

// LRU hits three reads of the four. nginx drops the object twice, after ten idle minutes.
func TestLRUIsNoMeasureOfWhatAServerReaches(t *testing.T) {
	path := envcheck.WriteFile(t, "slow.csv", "time,key,size\n0,a,10\n1000,a,10\n2000,a,10\n2001,a,10\n")
	text := succeed(t, "curve --trace {} --server nginx --policy nginx,lru --hit-ratio 0.7 --format markdown", path)
	checkHas(t, text, "No size reaches a hit ratio of 0.7 with what nginx can be set to", "is 0.25.")
	if strings.Contains(text, "proxy_cache_path") {
		t.Errorf("a size that fails is configured:\n%s", text)
	}
}

func TestASweepAndTrainingTakeAServer(t *testing.T) {
	path := serverLog(t)
	grid := fmt.Sprintf("traces: [%q]\ncapacities: [4m]\nseeds: 1\npolicies: [memcached]\noptions: {server: memcached}\n", path)
	checkHas(t, succeed(t, "sweep {} --out {}", envcheck.WriteFile(t, "grid.yaml", grid), t.TempDir()), "memcached -m 4")
	model := filepath.Join(t.TempDir(), "model.safetensors")
	const flags = " --trace {} --server redis --capacity 3mb"
	succeed(t, "train --preset small --portion 0-0.5 --out {}"+flags, model, path)
	checkHas(t, succeed(t, "eval --portion 0.5-1 --policy allkeys-lru,{}"+flags, model, path), "the learned policy "+model)
}

// These ten sizes have a slab class each under a growth factor of 1.08, and they share a few under 1.25.
func TestASettingDoesNotWinByTakingMoreThanItsMemory(t *testing.T) {
	text := "time,key,size\n"
	for i := range 6000 {
		key := i * i % 2003
		text += fmt.Sprintf("%d,%d,%.0f\n", i, key, 5000*math.Pow(1.085, float64(key%10)))
	}
	path := envcheck.WriteFile(t, "classes.csv", text)
	const flags = " --trace {} --server memcached --policy memcached,memcached:growth_factor=1.08 --capacity 2"
	b := reportOf(t, "leaderboard"+flags, path).Boards()[0]
	usual, greedy := b.Row("memcached"), b.Row("memcached:growth_factor=1.08")
	if greedy.Gain <= 0 || greedy.Rank != 0 || greedy.Metric("excess_memory").Mean != 8<<20 || usual.Rank != 1 {
		t.Errorf("got %v, and %v with the rank %d", usual.Runs[0].Metrics, greedy.Runs[0].Metrics, greedy.Rank)
	}
	for _, command := range []string{"leaderboard", "curve", "curve --hit-ratio 0.1"} {
		checkHas(t, succeed(t, command+flags, path), "  memcached -m 2\n", "Even so it takes 4.00 MiB")
	}
	checkHas(t, succeed(t, "curve --sample 0.5"+flags, path), "leave out --sample")
}
