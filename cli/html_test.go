package cli

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

const hostileName = `<img src=x onerror=document.title='run'></text><script>document.title='run'</script>`

// pages returns a report of each kind, by the title of a plot that it must have.
func pages(t *testing.T) map[string]string {
	t.Helper()
	network := envcheck.WriteFile(t, "net.csv", "from,to\ncore,east\ncore,west\neast,west\nwest,"+hostileName+"\n")
	return map[string]string{
		"miss_ratio against capacity": succeed(
			t,
			"leaderboard slotcache-v0 --capacity 5,20,80 --policy lru,arc,dqn,belady "+
				"--steps 1500 --episodes 1 --format html",
		),
		"The reward&#39;s parts": succeed(
			t,
			"leaderboard chunkcache-v0 --policy lru,glru,qtable --steps 20000 --format html",
		),
		"Throughput against cost": succeed(
			t,
			"leaderboard datalake-scdl-v0 --set scale=0.005 --policy lru,second-hit,third-hit,qtable --format html",
		),
		"What each router holds": succeed(
			t,
			"leaderboard icn-v0 --set topology={} --set requests=5000 --policy spf-lru,q-caching --format html",
			network,
		),
	}
}

func TestReportsAreWholeAndKeepNamesAsText(t *testing.T) {
	outside := regexp.MustCompile(`<(img|link|iframe)|<script [^>]*src|<script>document`)
	for plot, page := range pages(t) {
		if !strings.Contains(page, "<figcaption>"+plot) ||
			outside.MatchString(page) {
			t.Errorf("the page with %q lacks that plot, or has %q", plot, outside.FindString(page))
		}
	}
}

// This needs a browser, so make test-browser runs it. Screenshots go to $CACHEGYM_SHOTS.
func TestReportsInABrowser(t *testing.T) {
	browser := os.Getenv("CACHEGYM_BROWSER")
	if browser == "" {
		t.Skip("set CACHEGYM_BROWSER to Chromium's command, or run make test-browser")
	}
	// Two clicks on the score's column sort it downwards, and the page then reports on itself.
	const probe = `<script>
	const table = document.querySelector("table"), header = table.rows[0].cells[2];
	header.click(); header.click();
	const scores = [...table.tBodies[0].rows].map((row) => parseFloat(row.cells[2].textContent));
	const sorted = scores.every((x, i) => i == 0 || x <= scores[i - 1]) && scores[0] > scores.at(-1);
	const drawn = [...document.querySelectorAll("svg")].every((plot) => plot.getBoundingClientRect().height > 100);
	document.title += " sorted=" + sorted + " drawn=" + drawn + " images=" + document.images.length;
	</script></body>`
	for plot, page := range pages(t) {
		path := envcheck.WriteFile(t, "page.html", strings.Replace(page, "</body>", probe, 1))
		shot := filepath.Join(cmp.Or(os.Getenv("CACHEGYM_SHOTS"), t.TempDir()), strings.Fields(plot)[0]+".png")
		dom, err := exec.Command(browser, "--headless", "--no-sandbox", "--disable-gpu",
			"--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND",
			"--user-data-dir="+t.TempDir(),
			"--window-size=1300,1500", "--screenshot="+shot, "--dump-dom", "file://"+path).
			Output()
		want := "<title>cachegym leaderboard sorted=true drawn=true images=0</title>"
		if err != nil || !strings.Contains(string(dom), want) {
			t.Errorf("%s: %v, with %s", plot, err, regexp.MustCompile("<title>.*</title>").Find(dom))
		}
	}
}
