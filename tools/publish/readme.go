package main

import (
	"cmp"
	"fmt"
	"log"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/results"
)

// This file has the blocks of the README.

// example gives the commands that fetch a trace and rank policies on it, and what the
// second prints. The public data has the same requests as the fetched file.
func (p *publisher) example(name, flags string) (string, error) {
	report, err := p.fairReport(fmt.Sprintf("leaderboard --trace $DATA/traces/%s.csv.zst %s", name, flags))
	if err != nil {
		return "", err
	}
	if err := os.Setenv("COLUMNS", "80"); err != nil {
		return "", err
	}
	const command = "go run ./cmd/cachegym"
	commands := fmt.Sprintf("%s trace fetch %s\n%[1]s leaderboard --trace %[2]s.csv.zst %s\n", command, name, flags)
	return "```sh\n" + commands + "```\n\n```text\n" + written(report, "table") + "```", nil
}

// sizes gives a command that finds the sizes for a hit ratio on a fetched trace, and the end of what it prints.
func (p *publisher) sizes(name, flags string) (string, error) {
	const title = "The smallest cache"
	out, err := p.run(fmt.Sprintf("curve --trace $DATA/traces/%s.csv.zst %s", name, flags), "table")
	if err != nil {
		return "", err
	}
	_, end, found := strings.Cut(string(out), title)
	if !found {
		return "", fmt.Errorf("the curve of %s has no table of sizes; give a --hit-ratio that can be reached", name)
	}
	command := fmt.Sprintf("go run ./cmd/cachegym curve --trace %s.csv.zst %s\n", name, flags)
	return "```bash\n" + command + "```\n\n```text\n" + title + end + "```", nil
}

// traceRow sums up the cases of a set of traces.
func traceRow(label string, boards []results.Board) []string {
	var ours, hindsight []float64
	byPolicy := map[string][]float64{}
	outcomes := map[string]int{}
	for _, b := range boards {
		ours = append(ours, b.Row(learned).Gain)
		hindsight = append(hindsight, bestOf(&b, false).Gain)
		outcomes[outcome(&b)]++
		for _, row := range b.Rows {
			if row.Rank > 0 && !isTrained(row) {
				byPolicy[row.Policy] = append(byPolicy[row.Policy], row.Gain)
			}
		}
	}
	best := slices.MaxFunc(slices.Sorted(maps.Keys(byPolicy)), func(x, y string) int {
		return cmp.Compare(results.EstimateOf(byPolicy[x]).Mean, results.EstimateOf(byPolicy[y]).Mean)
	})
	return []string{
		label, meanPercent(ours), meanPercent(byPolicy[best]) + " (" + best + ")", meanPercent(hindsight),
		fmt.Sprintf("%d, %d, %d", outcomes[win], outcomes[tie], outcomes[loss]),
	}
}

func boardHeader(first string) []string {
	return []string{first, "metric", "best learner", "best baseline", "outcome"}
}

// boardRow sets a board's best trained policy beside its best baseline.
func boardRow(label string, b *results.Board) []string {
	score := func(r *results.Row) string {
		return render.Number(r.Metric(b.Scoring.Metric).Mean) + " (" + r.Policy + ")"
	}
	return []string{label, b.Scoring.Metric, score(bestOf(b, true)), score(bestOf(b, false)), outcome(b)}
}

// headlines sums up the results page, which must have been filled already.
func (p *publisher) headlines() string {
	traces := render.Section{
		Header: []string{
			"cut in LRU's misses",
			learned,
			"best single heuristic",
			"best of each case",
			"wins, ties, losses",
		},
		Rows: p.traceRows,
	}
	boards := render.Section{
		Header: boardHeader("environment"),
		Rows:   p.boardRows,
	}
	return markdown(traces) + "\n" + markdown(boards) + "\n" + hardware()
}

// picture saves a screenshot of a leaderboard's HTML report, and gives the image with its command.
func (p *publisher) picture(image, line string) (string, error) {
	shown := strings.ReplaceAll(line, "$DATA/traces/", "")
	text := fmt.Sprintf(
		"```bash\ncachegym %s --format html > report.html\n```\n\n![The top of an HTML report](%s)",
		shown,
		image,
	)
	browser, _ := exec.LookPath(cmp.Or(os.Getenv("CHROMIUM"), "chromium"))
	if browser == "" {
		log.Printf("warning: %s stays as it was, as there is no browser; set CHROMIUM to Chromium's command", image)
		return text, nil
	}
	if _, err := p.fairReport(line); err != nil {
		return "", err
	}
	page, err := p.run(line, "html")
	if err != nil {
		return "", err
	}
	shot, err := screenshot(browser, page)
	if err != nil {
		return "", err
	}
	return text, atomicfile.WriteBytes(image, shot)
}

func screenshot(browser string, page []byte) ([]byte, error) {
	folder, err := os.MkdirTemp("", "cachegym")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	source, shot := filepath.Join(folder, "report.html"), filepath.Join(folder, "report.png")
	if err := os.WriteFile(source, page, 0o600); err != nil {
		return nil, err
	}
	args := []string{
		"--headless",
		"--disable-gpu",
		"--disable-background-networking",
		"--host-resolver-rules=MAP * ~NOTFOUND",
		"--hide-scrollbars",
		"--user-data-dir=" + filepath.Join(folder, "profile"),
		"--window-size=820,905",
		"--screenshot=" + shot,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium does not start as root without it.
	}
	if out, err := exec.Command(browser, append(args, "file://"+source)...).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("%s: %w: %s", browser, err, out)
	}
	return os.ReadFile(shot)
}
