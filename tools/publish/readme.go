package main

import (
	"cmp"
	"fmt"
	"log"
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

// traceRow sums up the cases of a set of traces.
func traceRow(label string, report *results.Report) []string {
	gains := map[string][]float64{}
	var heuristics []string
	for _, b := range report.Boards() {
		for _, row := range b.Rows {
			gains[row.Policy] = append(gains[row.Policy], row.Gain)
			if row.Rank > 0 && !isTrained(row) {
				heuristics = append(heuristics, row.Policy)
			}
		}
	}
	best := slices.MaxFunc(heuristics, func(x, y string) int {
		return cmp.Compare(results.EstimateOf(gains[x]).Mean, results.EstimateOf(gains[y]).Mean)
	})
	var bestOfEach []float64
	for _, b := range contests(report) {
		bestOfEach = append(bestOfEach, bestOf(&b, false).Gain)
	}
	learner := func(policy string) string { return meanPercent(gains[policy]) + " (" + tally(report, policy) + ")" }
	return []string{
		label, learner(learned), learner(scratchLearned), meanPercent(gains[best]) + " (" + best + ")",
		meanPercent(bestOfEach),
	}
}

// headlines sums up the traces of the results page, which must have been filled already.
func (p *publisher) headlines() string {
	header := []string{
		"cut in LRU's misses", learned + ", pretrained", scratchLearned + ", from random weights",
		"best single heuristic", "best rival of each case",
	}
	return markdown(render.Section{Header: header, Rows: p.traceRows})
}

// environments does the same for its environments.
func (p *publisher) environments() string {
	return markdown(render.Section{Header: contestHeader("environment"), Rows: p.boardRows}) + "\n" + hardware()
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
