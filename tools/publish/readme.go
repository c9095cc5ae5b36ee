package main

import (
	"cmp"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/cachegym/cachegym/internal/files/atomicfile"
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
	return "```sh\n" + commands + "```\n\n```text\n" + written(report, "table") + "```\n\n" + hardware(), nil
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
	if policyFlag.MatchString(line) {
		return "", fmt.Errorf("%s: a picture must show the usual policies; leave out --policy", line)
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
