//go:build sizing && linux

package servers

import (
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/cacheaside"
)

const (
	// sizingTolerance is how far a real server may be from the hit ratio that it was sized for.
	sizingTolerance = 0.015
	// leastChange is the factor by which a size must differ from the captured one, or the case proves little.
	leastChange = 1.2
)

// sizing is a server as it ran when its log was captured.
type sizing struct {
	server, policy, trace string
	memoryMiB             int64
	// settings say to the server what policy says to cachegym.
	settings string
	withTTLs bool
	// reach is how far below and above the captured hit ratio the wanted ones are.
	reach float64
}

// memcached gives each slab class a page whatever its limit, so its sizes lie well above the sum of those.
var sizings = []sizing{
	{server: "memcached", policy: "memcached", trace: "web07-big", memoryMiB: 44, reach: 0.03},
	{server: "memcached", policy: "memcached", trace: "oltp-large", memoryMiB: 64, reach: 0.035, withTTLs: true},
	{server: "redis-8.8", policy: "allkeys-lru", trace: "web07", memoryMiB: 4, reach: 0.07},
	{server: "redis-8.8", policy: "allkeys-lfu", trace: "oltp-large", memoryMiB: 16, reach: 0.07},
	{server: "redis-8.8", policy: "volatile-lru", trace: "web07", memoryMiB: 4, reach: 0.06, withTTLs: true},
	{server: "redis-7.0", policy: "allkeys-lru", trace: "nasa", memoryMiB: 3, reach: 0.06},
	{server: "valkey-9.1", policy: "allkeys-lru", trace: "oltp-large", memoryMiB: 16, reach: 0.07},
	{server: "valkey-9.1", policy: "allkeys-lfu", trace: "web07", memoryMiB: 4, reach: 0.07},
	{server: "nginx", policy: "nginx:inactive=1h", trace: "web07-big", memoryMiB: 16, reach: 0.07, settings: "inactive=1h;"},
	{
		server: "nginx", policy: "nginx:inactive=1d:min_uses=2", trace: "nasa-big", memoryMiB: 8, reach: 0.06,
		settings: "inactive=1d; proxy_cache_min_uses 2;",
	},
}

// lines are written here, and not by cachegym, so that the capture owes nothing to it.
func (s sizing) lines() []string {
	switch s.server {
	case "memcached":
		return []string{fmt.Sprintf("-m %d", s.memoryMiB)}
	case "nginx":
		return []string{fmt.Sprintf("proxy_cache_path /var/cache/nginx keys_zone=cache:10m max_size=%dm %s", s.memoryMiB, s.settings)}
	}
	return []string{fmt.Sprintf("maxmemory %dmb", s.memoryMiB), "maxmemory-policy " + s.policy}
}

func (s sizing) workload() string {
	if s.withTTLs {
		return s.trace + ", TTLs"
	}
	return s.trace
}

func TestSizesFromAServersOwnLogHoldOnThatServer(t *testing.T) {
	const header = "| Server | Policy | Trace | Captured at | Real | `eval` | Wanted | `curve` | Real | Wanted | `curve` | Real |\n" +
		"|---|---|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n"
	t.Parallel()
	rows := make([]string, len(sizings))
	note := fmt.Sprintf("It last ran with memcached %s and nginx %s.", versionOf("memcached"), versionOf("nginx"))
	t.Cleanup(func() { publish(t, "sizes", header, rows, note) })
	for i, s := range sizings {
		policy, _, _ := strings.Cut(s.policy, ":")
		t.Run(s.server+"/"+policy+"/"+s.trace, func(t *testing.T) {
			t.Parallel()
			rows[i] = s.run(t)
		})
	}
}

// Here curve picks the policy and its parameters too, as it does unless it is told one.
func TestTheSettingsThatCurvePicksHoldOnTheServer(t *testing.T) {
	const header = "| Server | Trace | Captured under | At | Real | Wanted | `curve` picks | At | Real |\n" +
		"|---|---|---|--:|--:|--:|---|--:|--:|\n"
	cases := []sizing{
		{server: "memcached", policy: "memcached", trace: "web07-big", memoryMiB: 40, reach: 0.03},
		{server: "redis-8.8", policy: "allkeys-lru", trace: "web07", memoryMiB: 4, reach: 0.05},
		{server: "nginx", policy: "nginx", trace: "nasa-big", memoryMiB: 8, reach: 0.1, settings: "inactive=10m;"},
	}
	t.Parallel()
	rows := make([]string, len(cases))
	t.Cleanup(func() { publish(t, "settings", header, rows, "") })
	for i, s := range cases {
		t.Run(s.server, func(t *testing.T) {
			t.Parallel()
			c := s.capture(t)
			wanted := inHundredths(c.hitRatio + s.reach)
			picked, reached := c.resize(t, wanted)
			rows[i] = tableRow(
				modelOf(s.server), s.workload(), "`"+s.policy+"`", inMiB(s.memoryMiB*mib), ratio(c.hitRatio),
				fmt.Sprintf("%.2f", wanted), "`"+picked.Policy+"`", inMiB(picked.Memory), ratio(reached),
			)
		})
	}
}

// run returns a row of the table of sizes.
func (s sizing) run(t *testing.T) string {
	c := s.capture(t)
	predicted := predict(t, c.flags("--policy", s.policy, "--capacity", fmt.Sprintf("%dMiB", s.memoryMiB))...)
	wantNear(t, "eval at the captured size", predicted, c.hitRatio, sizingTolerance)

	cells := []string{modelOf(s.server), "`" + s.policy + "`", s.workload()}
	cells = append(cells, inMiB(s.memoryMiB*mib), ratio(c.hitRatio), ratio(predicted))
	for _, direction := range []float64{-1, 1} {
		wanted := inHundredths(c.hitRatio + direction*s.reach)
		advice, reached := c.resize(t, wanted, "--policy", s.policy)
		change := math.Pow(float64(advice.Memory)/float64(s.memoryMiB*mib), direction)
		if change < leastChange {
			t.Errorf("%s MiB for %.2f is too near the captured size", inMiB(advice.Memory), wanted)
		}
		cells = append(cells, fmt.Sprintf("%.2f", wanted), inMiB(advice.Memory), ratio(reached))
	}
	return tableRow(cells...)
}

// capture is a server's log of some requests, of which cachegym sees nothing else.
type capture struct {
	server, log string
	requests    []cacheaside.Request
	hitRatio    float64
}

func (s sizing) capture(t *testing.T) capture {
	c := capture{server: s.server, log: filepath.Join(t.TempDir(), "capture.log")}
	c.requests = requestsOf(t, s.trace, s.withTTLs)
	c.hitRatio = play(t, s.server, s.lines(), c.requests, c.log)
	return c
}

func (c capture) flags(more ...string) []string {
	return append([]string{"--server", modelOf(c.server), "--trace", c.log}, more...)
}

// configuration is a part of what curve prints.
type configuration struct {
	Policy string
	Memory int64
	Lines  []string
}

// resize asks curve for a hit ratio, and plays the requests on a server that has the lines which it prints.
func (c capture) resize(t *testing.T, wanted float64, flags ...string) (advice configuration, reached float64) {
	type curve struct{ Configuration []configuration }
	answer := ask[curve](t, append([]string{"curve", "--hit-ratio", fmt.Sprint(wanted)}, c.flags(flags...)...)...)
	if len(answer.Configuration) != 1 {
		t.Fatalf("for %.2f, curve gave %+v", wanted, answer)
	}
	advice = answer.Configuration[0]
	reached = play(t, c.server, advice.Lines, c.requests, "")
	wantNear(t, fmt.Sprintf("the server with %q", advice.Lines), reached, wanted, sizingTolerance)
	return advice, reached
}

func inHundredths(hitRatio float64) float64 { return math.Round(100*hitRatio) / 100 }

func inMiB(bytes int64) string { return fmt.Sprintf("%.1f", float64(bytes)/mib) }

func ratio(hitRatio float64) string { return fmt.Sprintf("%.3f", hitRatio) }

// modelOf returns what --server calls the installed version.
func modelOf(server string) string {
	firstWithNewMover := []int{1, 6, 34}
	if server != "memcached" {
		return server
	}
	var installed []int
	for part := range strings.SplitSeq(versionOf("memcached"), ".") {
		installed = append(installed, must(strconv.Atoi(part)))
	}
	if slices.Compare(installed, firstWithNewMover) < 0 {
		return "memcached-1.6.18"
	}
	return server
}

// versionOf takes memcached or nginx, which come in the system's versions.
func versionOf(program string) string {
	printed := must(exec.Command(program, "-V").CombinedOutput())
	return string(regexp.MustCompile(`\d+\.\d+\.\d+`).Find(printed))
}
