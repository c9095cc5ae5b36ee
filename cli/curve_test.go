package cli

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/cachegym/cachegym/internal/lab/curve"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

func curveOf(t *testing.T, line string, paths ...string) *curve.Result {
	t.Helper()
	return decoded[curve.Result](t, succeed(t, "curve --format json "+line, paths...))
}

// replayed returns a policy's score at each capacity, from a leaderboard.
func replayed(t *testing.T, c *curve.Result, policy string, capacities []int64, line, path string) []float64 {
	t.Helper()
	unit := map[string]string{curve.Bytes: "B"}[c.Unit]
	var typed []string
	for _, capacity := range capacities {
		typed = append(typed, fmt.Sprint(capacity, unit))
	}
	line = fmt.Sprintf("leaderboard --seeds 1 --policy %s --capacity %s %s", policy, strings.Join(typed, ","), line)
	var scores []float64
	for _, run := range reportOf(t, line, path).Runs {
		scores = append(scores, run.Metrics[c.Metric])
	}
	return scores
}

// checkAgainstReplays compares twenty of a policy's points, or all if it has fewer.
func checkAgainstReplays(t *testing.T, c *curve.Result, policy, line, path string) {
	t.Helper()
	points := slices.DeleteFunc(slices.Clone(c.Points), func(p curve.Point) bool { return p.Policy != policy })
	var capacities []int64
	var want []float64
	count := min(20, len(points))
	for i := range count {
		point := points[i*(len(points)-1)/(count-1)]
		capacities = append(capacities, point.Capacity)
		want = append(want, point.MissRatio)
	}
	if got := replayed(t, c, policy, capacities, line, path); count < 10 || !slices.Equal(got, want) {
		t.Errorf("%s, %s at %v: the replays have %v, and the curve %v", line, policy, capacities, got, want)
	}
}

func TestLRUsCurveEqualsReplaysOnEverySuiteTrace(t *testing.T) {
	for name, hasSizes := range map[string]bool{
		"cloudphysics": true, "nasa": true, "tencent-2706": true,
		"web07": false, "oltp": false, "lirs-cpp": false, "lirs-multi2": false, "lirs-sprite": false, "mooncake": false,
	} {
		t.Run(name, func(t *testing.T) {
			path := publicTrace(t, name)
			checkAgainstReplays(t, curveOf(t, "--trace {} --policy lru", path), "lru", "--trace {}", path)
			if hasSizes {
				checkAgainstReplays(t, curveOf(t, "--trace {} --policy lru --unit bytes", path), "lru", "--trace {}", path)
			}
		})
	}
}

// busyLog has sizes, times, writes and deletes. One object is far larger than the rest.
func busyLog(t *testing.T) string {
	rng := rand.New(rand.NewPCG(1, 1))
	text := []byte("time,op,key,size\n")
	for second := range 6000 {
		key := rng.IntN(1 + rng.IntN(600))
		op := []string{"set", "delete", "get"}[min(2, rng.IntN(40))]
		size := 10 + key*37%90
		if key == 7 {
			size = 5000
		}
		text = fmt.Appendf(text, "%d,%s,%d,%d\n", second, op, key, size)
	}
	return envcheck.WriteFile(t, "busy.csv", string(text))
}

func TestCurvesAndSizesEqualReplaysUnderEveryOption(t *testing.T) {
	const hitRatio = 0.3
	path := busyLog(t)
	for _, flags := range []string{
		"", "--set warmup=0.3", "--set objective=bytes", "--operations apply", "--ttl 900s", "--sample 0.3",
	} {
		for _, unit := range []string{"objects", curve.Bytes} {
			line := "--trace {} " + flags
			c := curveOf(t, fmt.Sprintf("%s --policy lru,fifo --unit %s --hit-ratio %v", line, unit, hitRatio), path)
			for _, size := range c.Sizes {
				checkAgainstReplays(t, c, size.Policy, line, path)
				smaller := *size.Capacity - 1
				if unit == curve.Bytes {
					smaller = *size.Capacity * 98 / 100
				}
				scores := replayed(t, c, size.Policy, []int64{smaller, *size.Capacity}, line, path)
				if 1-scores[0] >= hitRatio || 1-scores[1] < hitRatio {
					t.Errorf("%s: %s misses %v at %d and %d %s", flags, size.Policy, scores, smaller, *size.Capacity, unit)
				}
			}
		}
	}
}

// Ten passes over ten keys: LRU hits nothing with nine slots, and nine in ten with ten. MRU hits half with six.
func TestSizesOfALoopWorkedOutOnPaper(t *testing.T) {
	path := envcheck.WriteFile(t, "loop.txt", strings.Repeat("a\nb\nc\nd\ne\nf\ng\nh\ni\nj\n", 10))
	c := curveOf(t, "--trace {} --policy lru,mru --hit-ratio 0.5,0.9,0.91", path)
	var got []string
	for _, size := range c.Sizes {
		capacity := "none"
		if size.Capacity != nil {
			capacity = fmt.Sprint(*size.Capacity)
		}
		got = append(got, fmt.Sprintf("%s %v %s %.2f", size.Policy, size.HitRatio, capacity, size.LRUCapacityRatio))
	}
	want := []string{
		"lru 0.5 10 1.00", "mru 0.5 6 1.67", "lru 0.9 10 1.00", "mru 0.9 10 1.00", "lru 0.91 none 0.00", "mru 0.91 none 0.00",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	t.Setenv("COLUMNS", "60")
	text := succeed(t, "curve --trace {} --policy lru,mru --hit-ratio 50%,0.9,0.91", path)
	checkHas(t, strings.Join(strings.Fields(text), " "),
		"● lru", "lru and mru each need 10 objects", "mru needs the least: 6 objects", "1.67 times the size",
		"No size reaches a hit ratio of 0.91")
	const lead = "mru misses least. Its lead is widest at 9 objects, where it misses 80.0% less than lru. " +
		"To match it, lru would need 1.11 times the size."
	checkHas(t, succeed(t, "curve --trace {} --policy lru,mru --format markdown", path), lead)
	for line := range strings.Lines(text) {
		if utf8.RuneCountInString(line) > 61 {
			t.Errorf("too wide: %s", line)
		}
	}
}

func TestSampledCurvesAreNearExactOnes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "large.csv")
	succeed(t, "trace generate zipf --requests 2000000 --objects 200000 --out {}", path)
	const line = "--trace {} --policy sieve,s3fifo --capacity 100,20000,60000"
	exact := curveOf(t, line+" --exact", path)
	for i, p := range curveOf(t, line, path).Points {
		off := math.Abs(p.MissRatio - exact.Points[i].MissRatio)
		if isSmall := p.Capacity == 100; isSmall != (p.Sample == 0) || off > p.Error || p.Error > 0.01 {
			t.Errorf("got %+v, want %+v", p, exact.Points[i])
		}
	}
}

func TestEveryFormatOfACurveKeepsNamesAsText(t *testing.T) {
	path := envcheck.WriteFile(t, "<b>.txt", "a\nb\na\nc\na\nb\n")
	for format, want := range map[string]string{
		"csv": "lru,2,0.6666666666666666,0,\n", "markdown": "| 2 | 0.6667 |", "html": "&lt;b&gt;.txt",
	} {
		got := succeed(t, "curve --trace {} --policy lru --hit-ratio 0.5 --format "+format, path)
		if !strings.Contains(got, want) || strings.Contains(got, "<b>.txt") {
			t.Errorf("%s: %q is not in %s", format, want, got)
		}
	}
}

func TestACurveRepeatsAPolicysCaveat(t *testing.T) {
	got := succeed(t, "curve --trace {} --policy s3fifo --capacity 500B,9000B --format markdown", busyLog(t))
	checkHas(t, got, "At a capacity of 500B, s3fifo refuses many")
}

func TestOneHugeObjectDoesNotHideTheCurveOfTheOthers(t *testing.T) {
	text := "key,size\nhuge,900000000000\n"
	for i := range 2000 {
		text += fmt.Sprintf("%d,1024\n", i*i%199)
	}
	path := envcheck.WriteFile(t, "huge.csv", text)
	// There are 100 squares modulo 199.
	isSmall := func(p curve.Point) bool { return p.Capacity <= 100*1024 }
	points := curveOf(t, "--trace {} --policy fifo --unit bytes", path).Points
	if large := slices.DeleteFunc(slices.Clone(points), isSmall); len(large) > len(points)/2 {
		t.Errorf("got %v", points)
	}
	const want = "or 10.0 KiB without a few huge ones"
	checkHas(t, succeed(t, "leaderboard --trace {} --capacity 10% --policy lru", path), want)
}

// A large cache keeps the copy of a that lives for two seconds, and so misses ever after.
func TestASmallCacheMayReachWhatALargeOneCannotUnderExpiry(t *testing.T) {
	text := "time,key,ttl\n0,a,2\n0,b,2\n1,a,100\n"
	for second := 3; second < 20; second += 3 {
		text += fmt.Sprintf("%d,a,2\n", second)
	}
	path := envcheck.WriteFile(t, "ttl.csv", text)
	for _, size := range curveOf(t, "--trace {} --ttl column --policy lru,fifo --hit-ratio 0.6", path).Sizes {
		if size.Capacity == nil || *size.Capacity != 1 {
			t.Errorf("got %+v, want one object", size)
		}
	}
}

func TestACurveOfASampledLogStatesItsError(t *testing.T) {
	path := busyLog(t)
	const line = "--trace {} --policy lru --capacity 200 --hit-ratio 0.3"
	exact := curveOf(t, line, path).Points[0]
	c := curveOf(t, line+" --sample 0.5", path)
	if p := c.Points[0]; p.Sample != 0.5 || math.Abs(p.MissRatio-exact.MissRatio) > p.Error || !c.Sizes[0].Estimated {
		t.Errorf("got %+v and %+v; the whole log has %+v", p, c.Sizes[0], exact)
	}
}

func TestBadCurvesAreRefused(t *testing.T) {
	path := envcheck.WriteFile(t, "keys.txt", "a\nb\na\n")
	for flags, want := range map[string]string{
		"--hit-ratio 90":              "as in 0.9",
		"--hit-ratio NaN":             "as in 0.9",
		"--unit bytes":                "has no sizes",
		"--unit byte":                 "bytes",
		"--capacity 1,2KiB":           "keep to one unit",
		"--capacity 10,000":           "without grouping",
		"--policy lur":                "lru",
		"--policy pfoo":               "cannot run here",
		"--trace other.csv":           "one log",
		"--unit bytes --capacity 100": "keep to one unit",
	} {
		refuse(t, want, "curve --trace {} "+flags, path)
	}
	refuse(t, "give --trace", "curve")
}

func TestLRUAtItsStatedMultipleMatchesEachPolicy(t *testing.T) {
	path := busyLog(t)
	for flags, capacity := range map[string]float64{
		"--capacity 10%": 57, "--capacity 8000B": 8000, "--capacity 2000B": 2000, "--capacity 57 --operations apply": 57,
	} {
		unit := &curve.Result{Metric: "miss_ratio", Unit: "objects"}
		if strings.Contains(flags, "B") {
			unit.Unit = curve.Bytes
		}
		_, reading, _ := strings.Cut(flags[len("--capacity "):], " ")
		for _, run := range reportOf(t, "leaderboard --trace {} --seeds 1 --policy lru,lfu,fifo "+flags, path).Runs {
			if objects, isNumber := run.Config["capacity"].(float64); isNumber {
				capacity = objects
			}
			needed := int64(math.Round(run.LRUCapacityRatio * capacity))
			scores := replayed(t, unit, "lru", []int64{needed * 96 / 100, needed}, "--trace {} "+reading, path)
			if own := run.Metrics["miss_ratio"]; scores[0] <= own || scores[1] > own {
				t.Errorf("%s: %s misses %v, and lru %v just under and at %d", flags, run.Policy, own, scores, needed)
			}
		}
	}
}

func TestAHeadingSpellsOutAShare(t *testing.T) {
	path := envcheck.WriteFile(t, "sized.csv", "key,size\na,1024\nb,2048\nc,3072\nd,2048\na,1024\n")
	const want = "capacity=50% (2 objects, about 4.00 KiB)"
	checkHas(t, succeed(t, "leaderboard --trace {} --capacity 50% --policy lru", path), want)
}
