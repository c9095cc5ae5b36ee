package cli

import (
	"crypto/sha256"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/numeric/kernel"
)

// environmentPages returns the text of each environment's results.
func environmentPages(t *testing.T) (pages []string) {
	t.Helper()
	paths, err := filepath.Glob("../results/environments/*.md")
	must(t, err)
	for _, path := range paths {
		pages = append(pages, contentOf(t, path))
	}
	return pages
}

// checkPublished allows for rounding, and on other kernels for their other order of sums.
func checkPublished(t *testing.T, page, what string, got float64, published string) {
	t.Helper()
	tolerance := 0.02
	if strings.Contains(page, "with the "+kernel.Name()+" kernels") {
		tolerance = 0.0002
	}
	want, err := strconv.ParseFloat(published, 64)
	if err != nil || !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s now gives %.5g, and %s is published; run make results", what, got, published)
	}
}

func TestTheQuickPublishedFiguresStillComeOut(t *testing.T) {
	row := regexp.MustCompile("(?m)^\\| `cachegym (eval (\\S+) .*)` \\| (\\w+) \\| (\\S+) \\|")
	checked := map[string]bool{}
	for _, page := range environmentPages(t) {
		for _, found := range row.FindAllStringSubmatch(page, -1) {
			line := found[1]
			id := found[2]
			metric := found[3]
			published := found[4]
			checkPublished(t, page, line, reportOf(t, line).Boards()[0].Rows[0].Metric(metric).Mean, published)
			checked[id] = true
		}
	}
	for _, id := range env.IDs() {
		if !checked[id] {
			t.Errorf("the results have no quick figure for %s", id)
		}
	}
}

func TestEveryTrainerIsPublishedOnEveryEnvironment(t *testing.T) {
	page := contentOf(t, "../results/trainers.md")
	for _, id := range env.IDs() {
		for _, trainer := range []string{"qtable", "bandit", "dqn"} {
			if !strings.Contains(page, fmt.Sprintf("(learning-curves/%s-%s.svg)", id, trainer)) {
				t.Errorf("the trainers' page has no curve of %s on %s; run make results", trainer, id)
			}
		}
	}
}

func TestTheResultsAreThoseOfTheShippedWeights(t *testing.T) {
	paths, _ := filepath.Glob("../internal/policies/*/*.safetensors")
	paths = append(paths, "../envs/icn/start.safetensors")
	published := strings.Join(environmentPages(t), "")
	for _, path := range paths {
		hash := fmt.Sprintf("%x", sha256.Sum256([]byte(contentOf(t, path))))
		if !strings.Contains(published, hash) {
			t.Errorf("%s has changed since the results were published; run make results", path)
		}
	}
}

func TestTheReadmesLeaderboardStillComesOut(t *testing.T) {
	readme := contentOf(t, "../README.md")
	line := regexp.MustCompile(`leaderboard --trace web07\.csv\.zst .*`).FindString(readme)
	line = strings.Replace(line, "web07.csv.zst", "{}", 1)
	for policy, got := range scoresOf(t, line, publicTrace(t, "web07")) {
		found := regexp.MustCompile(`(?m)^[ \d]+ ` + policy + ` +(\S+)`).FindStringSubmatch(readme)
		if found == nil {
			t.Fatalf("the README's leaderboard has no row for %s", policy)
		}
		checkPublished(t, readme, policy+" in the README", got, found[1])
	}
}
