package main

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/reproduce"
)

// This file has the blocks about the papers.

var tallyHeader = slices.Concat([]string{"paper", "claims"}, reproduce.Outcomes())

var (
	// paperReport captures the paper's title, the table of its claims, and the rows with their notes.
	paperReport = regexp.MustCompile(`(?s)^### Summary\n.*?\n### ([^\n]*)\n\n(.*?)\n#(## .*)\n### Rules\n`)
	// claimRow captures a claim's verdict.
	claimRow = regexp.MustCompile(`(?m)^\| \d+ \|.*\| ([a-z ]+) \|$`)
)

// paper gives the tables of one paper. Its counts and the rules are left to the summary.
func (p *publisher) paper(name string, flags ...string) (string, error) {
	line := strings.Join(append([]string{"reproduce", name}, flags...), " ")
	out, err := p.run(line, "markdown")
	if err != nil {
		return "", err
	}
	parts := paperReport.FindStringSubmatch(string(out))
	if parts == nil {
		return "", fmt.Errorf("%s: the output lacks the summary, the claims or the rules", line)
	}
	title, claims, rows := parts[1], parts[2], parts[3]
	label := fmt.Sprintf("[%s](../papers/%s.md)", title, name)
	return quoted(line) + claims + "\n" + rows + leftRow(papersTable, tallyRow(label, claims)), nil
}

func tallyRow(label, claims string) []string {
	verdicts := claimRow.FindAllStringSubmatch(claims, -1)
	counts := map[string]int{}
	for _, verdict := range verdicts {
		counts[verdict[1]]++
	}
	row := []string{label, strconv.Itoa(len(verdicts))}
	for _, outcome := range reproduce.Outcomes() {
		row = append(row, strconv.Itoa(counts[outcome]))
	}
	return row
}

func totalOf(tallies [][]string) []string {
	total := []string{"**all**"}
	for column := 1; column < len(tallyHeader); column++ {
		sum := 0
		for _, row := range tallies {
			count, _ := strconv.Atoi(row[column]) // tallyRow wrote it.
			sum += count
		}
		total = append(total, strconv.Itoa(sum))
	}
	return total
}

func rules() string { return markdown(render.Section{Notes: reproduce.Rules()}) }
