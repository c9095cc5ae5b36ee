package main

import (
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
)

// This file builds the tables that sum up other pages. Their cells are Markdown, as some hold links and images.

// The gathered tables.
const (
	benchmarkTable    = "benchmark"
	headlinesTable    = "headlines"
	environmentsTable = "environments"
	trainersTable     = "trainers"
	papersTable       = "papers"
)

var gatheredHeaders = map[string][]string{
	benchmarkTable: {"policy", "what it is", "score", "95% interval", "IQM", "lead over the best heuristic"},
	headlinesTable: {
		"cut in LRU's misses", learned + ", pretrained", scratchLearned + ", from random weights",
		"best single heuristic", "best rival of each case",
	},
	environmentsTable: contestHeader("environment"),
	trainersTable:     slices.Concat([]string{"environment", "rivals"}, trainerNames),
	papersTable:       tallyHeader,
}

const cellMark = " | "

var leftRowPattern = regexp.MustCompile(`(?m)^<!-- row of (\w+): (.*) -->$`)

// leftRow returns the comment that leaves a row for a gathered table.
func leftRow(table string, cells []string) string {
	return "\n<!-- row of " + table + ": " + strings.Join(cells, cellMark) + " -->\n"
}

// gather gives a table of the rows that the pages hold for it.
func (p *publisher) gather(table string) (string, error) {
	header, known := gatheredHeaders[table]
	if !known {
		return "", env.Unknown("table", table, slices.Sorted(maps.Keys(gatheredHeaders)))
	}
	var rows [][]string
	for _, page := range p.pages {
		text, err := os.ReadFile(page.path)
		if err != nil {
			return "", err
		}
		for _, parts := range leftRowPattern.FindAllStringSubmatch(string(text), -1) {
			if parts[1] == table {
				// A page that leaves a link is one folder below the page that gathers it.
				row := strings.ReplaceAll(parts[2], "](../", "](")
				rows = append(rows, strings.Split(row, cellMark))
			}
		}
	}
	if table == papersTable {
		rows = append(rows, totalOf(rows))
	}
	return rawTable(header, rows), nil
}

// rawTable is for cells that are Markdown already. Columns that start with a figure are flush right.
func rawTable(header []string, rows [][]string) string {
	line := func(cells []string) string { return "| " + strings.Join(cells, cellMark) + " |\n" }
	table := line(header) + "|"
	for column := range header {
		isWords := func(row []string) bool { return strings.IndexAny(row[column], "-0123456789") != 0 }
		if slices.ContainsFunc(rows, isWords) {
			table += "---|"
		} else {
			table += "--:|"
		}
	}
	table += "\n"
	for _, row := range rows {
		table += line(row)
	}
	return table
}
