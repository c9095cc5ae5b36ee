package cli

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/trace"
)

// tieredLog returns a log with every column, and its rows that an LRU cache of so many objects would pass on.
func tieredLog(slots int) (log, passed string) {
	const header = "time,id,size,op,cost\n"
	rng := rand.New(rand.NewPCG(2, 2))
	log, passed = header, header
	var recent []int
	previous := -1
	for second := range 3000 {
		key := rng.IntN(1 + rng.IntN(200))
		if key == previous {
			continue // A write right after its key's read would be one use.
		}
		previous = key
		op := []string{"set", "delete", "get"}[min(2, rng.IntN(30))]
		row := fmt.Sprintf("%d.5,user:%d,%d,%s,%d.25\n", second, 7*key, 10+key, op, key%9)
		log += row
		if op != "get" || !slices.Contains(recent, key) {
			passed += row
		}
		recent = slices.DeleteFunc(recent, func(other int) bool { return other == key })
		if op != "delete" {
			recent = append(recent, key)
		}
		recent = recent[max(0, len(recent)-slots):]
	}
	return log, passed
}

const tieredFlags = " --operations apply --columns cost=cost"

func TestTheMissesAreThoseOfANaiveLRU(t *testing.T) {
	log, passed := tieredLog(40)
	path := envcheck.WriteFile(t, "log.csv", log)
	want := succeed(t, "trace convert {}"+tieredFlags, envcheck.WriteFile(t, "passed.csv", passed))
	checkHas(t, want, "user:14,12,get", ".5,", ",2.25", "delete")
	for _, name := range []string{"misses.csv", "misses.csv.zst"} {
		out := filepath.Join(t.TempDir(), name)
		succeed(t, "eval --trace {} --policy lru --capacity 40 --set warmup=0.5 --misses-out {}"+tieredFlags, path, out)
		if got := succeed(t, "trace convert {}"+tieredFlags, out); got != want {
			t.Errorf("%s has\n%.400s\nwant\n%.400s", name, got, want)
		}
	}
}

func TestEveryPolicyWritesAsManyMissesAsItCounts(t *testing.T) {
	out := filepath.Join(t.TempDir(), "misses.csv")
	lines := []string{
		"slotcache-v0 --policy lru --episodes 1",
		"slotcache-v0 --policy qtable --steps 500 --episodes 1",
		"--trace " + busyLog(t) + " --policy belady --ttl 900s",
		"--trace " + busyLog(t) + " --policy lru --set episode_requests=1000",
	}
	for _, policy := range []string{"random", "s3fifo", "lru:admit_on=2", "belady", "dqn-small"} {
		lines = append(lines, "--trace "+busyLog(t)+" --policy "+policy)
	}
	for _, line := range lines {
		first := reportOf(t, "leaderboard --seeds 2 --misses-out {} "+line, out).Runs[0]
		written, err := trace.ReadFile(out, trace.Options{})
		must(t, err)
		if float64(written.Len()) != first.Metrics["misses"] {
			t.Errorf("%s: %d misses were written, and %v counted", line, written.Len(), first.Metrics["misses"])
		}
	}
}

func TestOnlyTheFirstEpisodesMissesAreWritten(t *testing.T) {
	one, three := filepath.Join(t.TempDir(), "one.csv"), filepath.Join(t.TempDir(), "three.csv")
	succeed(t, "eval slotcache-v0 --policy lru --episodes 1 --seeds 1 --misses-out {}", one)
	succeed(t, "eval slotcache-v0 --policy lru --episodes 3 --misses-out {}", three)
	if contentOf(t, one) != contentOf(t, three) {
		t.Error("later episodes or seeds changed the misses")
	}
}

func TestMissesAreWrittenFromAPipe(t *testing.T) {
	piped, err := os.Open(envcheck.WriteFile(t, "log.csv", "time,key\n1,a\n2,b\n3,a\n4,c\n5,c\n"))
	must(t, err)
	defer func(stdin *os.File) { os.Stdin = stdin }(os.Stdin)
	defer piped.Close()
	os.Stdin = piped
	refuse(t, "is also an input", "eval --trace - --policy lru --capacity 2 --misses-out {}", piped.Name())
	out := filepath.Join(t.TempDir(), "misses.csv")
	succeed(t, "eval --trace - --policy dqn-small --capacity 2 --misses-out {}", out)
	if got := contentOf(t, out); got != "time,id\n1,a\n2,b\n4,c\n" {
		t.Errorf("the misses are %q", got)
	}
}

func TestMissesOfNoOneRunAreRefused(t *testing.T) {
	path := busyLog(t)
	before := contentOf(t, path)
	out := filepath.Join(t.TempDir(), "misses.csv")
	for line, want := range map[string]string{
		"--trace LOG":                                  "name one policy",
		"--trace LOG --policy lru,fifo":                "name one policy",
		"--trace LOG --policy lru --capacity 5,6":      "one trace and one capacity",
		"--trace LOG --policy pfoo --capacity 1KiB":    "name another policy",
		"--trace LOG --policy s4fifo-best":             "best of several runs",
		"--from runs --policy lru":                     "leave out --from",
		"chunkcache-v0 --policy lru":                   "does not tell which requests missed",
		"--trace LOG --policy lru --set misses_out=me": "misses_out",
	} {
		refuse(t, want, "leaderboard --misses-out {} "+strings.ReplaceAll(line, "LOG", path), out)
	}
	const line = "eval --policy lru --trace {} --misses-out {}"
	refuse(t, "is also an input", line, path, path)
	refuse(t, "lies in its folder", line, filepath.Dir(path), path+".misses")
	refuse(t, ".parquet cannot be written", line, path, out+".parquet")
	refuse(t, "needs the name of a file", line, path, "-")
	if _, err := os.Stat(out); err == nil || contentOf(t, path) != before {
		t.Error("a command that was refused wrote a file")
	}
}

// The write at 3 follows a read of a key that is held, so it is no fill. The next tier must still hear of it.
func TestAWriteThatFollowsAHitPassesThroughWithItsTTL(t *testing.T) {
	const log = "time,key,size,op,ttl,cache_status\n" +
		"0,a,10,set,50,-\n1,b,20,get,60,MISS\n3,a,10,get,50,HIT\n3,a,30,set,70,-\n4,b,20,get,60,HIT\n"
	out := filepath.Join(t.TempDir(), "misses.csv")
	succeed(t, "eval --trace {} --policy lru --capacity 2 --operations apply --ttl column --misses-out {}",
		envcheck.WriteFile(t, "log.csv", log), out)
	got := contentOf(t, out)
	checkHas(t, got, "\n0,a,10,set,50", "\n1,b,20,get,60", "\n3,a,30,set,70")
	if strings.Count(got, "\n") != 4 || strings.Contains(got, "hit") {
		t.Errorf("the misses are\n%s", got)
	}
}
