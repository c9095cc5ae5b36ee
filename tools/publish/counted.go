package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/benchmark"
	"github.com/cachegym/cachegym/internal/lab/experiment"
)

// This file sets our policies beside one that we have only as counts of misses, from its own program.

// countKey is the trace, the policy and the capacity in a row of reference.csv.
type countKey [3]string

// counted compares the README's policies with such a rival, in the cases that it was counted in.
func (p *publisher) counted(rival string) (string, error) {
	counts, err := readCounts(filepath.Join(p.data, "reference.csv"))
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Sprintf("The last run had 0 counts of `%s`, as the public data lacked that file.", rival), nil
	}
	if err != nil {
		return "", err
	}
	result, _, err := p.benchmarkResult()
	if err != nil {
		return "", err
	}
	scores, err := scoresFromCounts(result, counts, rival)
	if err != nil {
		return "", err
	}
	shown, _ := headlineScores(result)
	common := result.With(rival, scores)
	table := render.Section{
		Header: []string{"policy", "score", "95% interval", "lead over " + rival},
		Notes: []string{
			fmt.Sprintf("These are the %d cases of %s.", len(common.Cases), strings.Join(common.Traces(), ", ")),
		},
	}
	for _, s := range common.Scores {
		row := []string{shortName(s.MarkedName()), benchmark.Figure(s.Mean), benchmark.Span(s.Low, s.High), ""}
		if s.Policy != rival {
			row[len(row)-1] = leadText(common.Between(s.Policy, rival))
		}
		isShown := slices.ContainsFunc(shown, func(other benchmark.Score) bool { return other.Policy == s.Policy })
		if isShown || s.Policy == rival {
			table.Rows = append(table.Rows, row)
		}
	}
	return markdown(table), nil
}

func readCounts(path string) (map[countKey]float64, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	reader := csv.NewReader(file)
	reader.FieldsPerRecord = len(countKey{}) + 1
	rows, err := reader.ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	counts := map[countKey]float64{}
	for _, row := range rows[min(len(rows), 1):] {
		counts[countKey(row)], err = strconv.ParseFloat(row[len(row)-1], 64)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return counts, nil
}

// scoresFromCounts refuses counts whose LRU or bound differs from ours, since they would be of other requests.
func scoresFromCounts(
	result *benchmark.Result, counts map[countKey]float64, rival string,
) (map[benchmark.Case]float64, error) {
	scores := map[benchmark.Case]float64{}
	for _, c := range result.Cases {
		keyOf := func(policy string) countKey { return countKey{c.Trace, policy, strconv.Itoa(c.Capacity)} }
		misses, isCounted := counts[keyOf(rival)]
		if !isCounted {
			continue
		}
		for _, run := range result.Runs {
			isReference := run.Policy == experiment.LRUName || run.Policy == result.Bound
			isOfCase := run.Trace == c.Trace && run.Share == c.Share
			if isReference && isOfCase && run.Metrics["misses"] != counts[keyOf(run.Policy)] {
				return nil, fmt.Errorf("the count of %s on %s at %s is not ours", run.Policy, c.Trace, c.Share)
			}
		}
		lru, bound := counts[keyOf(experiment.LRUName)], counts[keyOf(result.Bound)]
		scores[c] = (lru - misses) / (lru - bound)
	}
	if len(scores) == 0 {
		return nil, fmt.Errorf("no case has a count of %s", rival)
	}
	return scores, nil
}
