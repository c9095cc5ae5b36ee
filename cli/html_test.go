package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

const hostileName = `<img src=x onerror=document.title='run'></text><script>document.title='run'</script>`

// loopTrace has 40 objects in a loop and then 4, so that at a capacity of 10 LRU misses 400 + 4 times in 800.
func loopTrace(t *testing.T) string {
	t.Helper()
	rows := []string{"id,size"}
	for i := range 400 {
		rows = append(rows, fmt.Sprintf("o%d,%d", i%40, 1000+100*(i%40)))
	}
	for i := range 400 {
		rows = append(rows, fmt.Sprintf("p%d,2000", i%4))
	}
	return envcheck.WriteFile(t, "loop.csv", strings.Join(rows, "\n"))
}

// storedUnder returns a file of results in which fifo has another name.
func storedUnder(t *testing.T, name string) string {
	t.Helper()
	stored := succeed(t, "leaderboard --trace {} --capacity 8KiB,32KiB --policy lru,fifo --details --format json", loopTrace(t))
	return envcheck.WriteFile(t, "runs.json", strings.ReplaceAll(stored, `"fifo"`, fmt.Sprintf("%q", name)))
}

// pages returns a report of each kind, by the title of a plot that it must have.
func pages(t *testing.T) map[string]string {
	t.Helper()
	network := envcheck.WriteFile(t, "net.csv", "from,to\ncore,east\ncore,west\neast,west\nwest,"+hostileName+"\n")
	page := func(line string, args ...string) string {
		return succeed(t, "leaderboard --format html "+line, args...)
	}
	return map[string]string{
		"Learning curves":          page("slotcache-v0 --capacity 5,20,80 --policy lru,arc,dqn,belady --steps 1500 --episodes 1"),
		"Gain on lru through time": page("--trace {} --capacity 10 --policy lru,mru,dqn-small,belady", loopTrace(t)),
		"Working set over time":    page("--from {}", storedUnder(t, `"'`+hostileName)),
		"The reward&#39;s parts":   page("chunkcache-v0 --policy lru,glru,qtable --steps 20000"),
		"Throughput against cost":  page("datalake-scdl-v0 --set scale=0.005 --policy lru,second-hit,third-hit,qtable"),
		"What each router holds":   page("icn-v0 --set topology={} --set requests=5000 --policy spf-lru,q-caching", network),
	}
}

func TestReportsAreWholeAndKeepNamesAsText(t *testing.T) {
	outside := regexp.MustCompile(`<(img|link|iframe)|<script [^>]*src|<script>document|url\(|ZgotmplZ`)
	for plot, page := range pages(t) {
		if !strings.Contains(page, "<figcaption>"+plot) || outside.MatchString(page) {
			t.Errorf("the page with %q lacks that plot, or has %q", plot, outside.FindString(page))
		}
	}
}

// This needs a browser, so make test-browser runs it. Screenshots go to $CACHEGYM_SHOTS.
func TestReportsInABrowser(t *testing.T) {
	program := os.Getenv("CACHEGYM_BROWSER")
	if program == "" {
		t.Skip("set CACHEGYM_BROWSER to Chromium's command, or run make test-browser")
	}
	shots := cmp.Or(os.Getenv("CACHEGYM_SHOTS"), t.TempDir())
	b := startBrowser(t, program)
	probe := contentOf(t, filepath.Join("testdata", "probe.js"))
	open := func(page string, width int, scripted bool) {
		b.open(envcheck.WriteFile(t, "page.html", page), width, scripted)
		evaluate[any](b, probe)
	}
	all := pages(t)
	all["Claims"] = succeed(t, "reproduce popularity --seeds 2 --format html")
	curve := succeed(t, "leaderboard --trace {} --capacity 5,10,20 --policy lru,arc,lirs,2q,fifo,mru --format html", loopTrace(t))
	for _, width := range []int{1300, 400} {
		for plot, page := range all {
			for _, scripted := range []bool{false, true} {
				open(page, width, scripted)
				for _, fault := range evaluate[[]string](b, "faults()") {
					t.Errorf("%s, at %d pixels, with scripted=%v: %s", plot, width, scripted, fault)
				}
			}
			b.screenshot(filepath.Join(shots, fmt.Sprintf("%s-%d.png", strings.Fields(plot)[0], width)))
		}
		open(curve, width, true)
		checkPointer(t, b)
		checkSwitch(t, b)
		if !evaluate[bool](b, "sortsDownwards()") {
			t.Errorf("at %d pixels, the table does not sort", width)
		}
	}
}

// checkPointer points at the middle of the curve, where the capacity is 10.
func checkPointer(t *testing.T, b *browser) {
	t.Helper()
	for name, point := range map[string]func(pixel){"mouse": b.hover, "finger": b.tap} {
		point(evaluate[pixel](b, `middle(curve().querySelector(".area"))`))
		rows := evaluate[[]string](b, "readout()")
		if !slices.Contains(rows, "capacity in objects 10") || !slices.Contains(rows, "lru 0.505") {
			t.Errorf("a %s shows %q", name, rows)
		}
		point(evaluate[pixel](b, `middle(curve().querySelector("figcaption"))`))
		if rows := evaluate[[]string](b, "readout()"); len(rows) > 0 {
			t.Errorf("after the %s has left, the plot still shows %q", name, rows)
		}
	}
}

// checkSwitch turns mru on, which is far from the other lines and so must flatten them.
func checkSwitch(t *testing.T, b *browser) {
	t.Helper()
	before := evaluate[[]float64](b, "lineHeights()")
	b.click(evaluate[pixel](b, `middle(switchOf("mru"))`))
	after := evaluate[[]float64](b, "lineHeights()")
	if len(after) != len(before)+1 || after[0] >= before[0] {
		t.Errorf("a switch turned lines of heights %v into %v", before, after)
	}
	for _, fault := range evaluate[[]string](b, "faults()") {
		t.Errorf("with mru switched on: %s", fault)
	}
}
