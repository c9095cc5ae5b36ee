//go:build sizing && linux

package servers

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cachegym/cachegym/internal/files/published"
	"github.com/cachegym/cachegym/internal/testkit/cacheaside"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"
)

const resultsPage = "../../../results/servers.md"

var (
	hasPublicData = publicdata.Has("servers", "measured.csv")
	pageLock      sync.Mutex
)

// starter takes a name such as nginx or redis-8.8.
func starter(server string) cacheaside.Starter {
	switch program, _, _ := strings.Cut(server, "-"); program {
	case "memcached":
		return cacheaside.Memcached
	case "nginx":
		return cacheaside.Nginx
	default:
		return cacheaside.Redis(filepath.Join(os.Getenv("CACHEGYM_SERVERS"), server, "bin", program+"-server"))
	}
}

// setupOf takes lines as cachegym prints them, and changes only what a user would have to.
func setupOf(t *testing.T, lines []string, log string) cacheaside.Setup {
	setup := cacheaside.Setup{Dir: t.TempDir(), Log: log}
	for _, line := range lines {
		if strings.HasPrefix(line, "proxy_cache_path ") {
			line = strings.Replace(line, "/var/cache/nginx", filepath.Join(setup.Dir, "cache"), 1)
			line += " proxy_cache cache;"
		}
		setup.Lines = append(setup.Lines, strings.TrimPrefix(line, "memcached "))
	}
	return setup
}

// play returns the hit ratio of a real server, by its own counters.
func play(t *testing.T, server string, lines []string, requests []cacheaside.Request, log string) float64 {
	t.Helper()
	setup := setupOf(t, lines, log)
	defer os.RemoveAll(setup.Dir)
	counts, err := cacheaside.Play(starter(server), setup, requests)
	if err != nil {
		t.Fatalf("%s with %q: %v", server, lines, err)
	}
	return counts.HitRatio()
}

func tracePath(t *testing.T, name string) string {
	return publicdata.Path(t, "servers", name+".csv.zst")
}

// requestsOf returns a public trace, or without the public data a generated one.
func requestsOf(t *testing.T, name string, withTTLs bool) []cacheaside.Request {
	if hasPublicData {
		return must(cacheaside.ReadRequests(tracePath(t, name), withTTLs))
	}
	t.Logf("There is no public data, so a generated trace stands in for %s.", name)
	medianSize := 600.0
	if strings.HasSuffix(name, "-big") || strings.HasSuffix(name, "-large") {
		medianSize = 8000
	}
	return generate(medianSize, withTTLs)
}

// generate draws keys from a Zipf distribution, and gives each a log-normal size.
// The objects that it uses take several times the memory of any case.
func generate(medianSize float64, withTTLs bool) []cacheaside.Request {
	const count, keys, gap = 60_000, 60_000, 50 * time.Millisecond
	const exponent, offset, sizeSigma = 1.05, 10, 0.4
	ttls := []int{1800, 3600, 86400}
	random := rand.New(rand.NewPCG(1, 1))
	objects := make([]cacheaside.Request, keys)
	for i := range objects {
		size := medianSize * math.Exp(sizeSigma*random.NormFloat64())
		objects[i] = cacheaside.Request{Key: fmt.Sprintf("key:%08d", i), Size: int(size)}
		if withTTLs {
			objects[i].TTL = ttls[i%len(ttls)]
		}
	}
	popularity := rand.NewZipf(random, exponent, offset, keys-1)
	requests := make([]cacheaside.Request, count)
	for i := range requests {
		requests[i] = objects[popularity.Uint64()]
		requests[i].Time = time.Duration(i) * gap
	}
	return requests
}

// ask runs cachegym, and decodes what it prints.
func ask[T any](t *testing.T, args ...string) (answer T) {
	t.Helper()
	check(json.Unmarshal(output(t, binary, append(args, "--format", "json")...), &answer))
	return answer
}

// predict returns the hit ratio that eval gives, as the mean over its runs.
func predict(t *testing.T, args ...string) float64 {
	t.Helper()
	type report struct {
		Runs []struct{ Metrics map[string]float64 }
	}
	runs := ask[report](t, append([]string{"eval"}, args...)...).Runs
	var missed float64
	for _, run := range runs {
		missed += run.Metrics["miss_ratio"]
	}
	return 1 - missed/float64(len(runs))
}

// wantNear fails on a figure that is not a number, too.
func wantNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	t.Logf("%s: %.4f for %.4f (%+.4f)", what, got, want, got-want)
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is off by more than %g", what, tolerance)
	}
}

func tableRow(cells ...string) string { return "| " + strings.Join(cells, " | ") + " |\n" }

// publish writes a table into its block of the page, unless a case was left out or ran on a generated trace.
func publish(t *testing.T, block, header string, rows []string, note string) {
	table := header + strings.Join(rows, "")
	if note != "" {
		table += "\n" + note + "\n"
	}
	t.Log("\n" + table)
	if hasPublicData && !slices.Contains(rows, "") {
		pageLock.Lock()
		defer pageLock.Unlock()
		check(published.Bench.Fill(resultsPage, map[string]string{block: table}))
	}
}
