package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/curve"
)

// samples gives a row for each policy of a curve, with how far its sampled points are from whole replays.
func (p *publisher) samples(line string) (string, error) {
	sampled, err := decoded[curve.Result](p, line)
	if err != nil {
		return "", err
	}
	exact, err := decoded[curve.Result](p, line+" --exact")
	if err != nil {
		return "", err
	}
	var policies []string
	for _, point := range sampled.Points {
		policies = append(policies, point.Policy)
	}
	s := render.Section{
		Header: []string{"policy", "sampled points", "furthest off", "largest stated error", "off by more than stated"},
	}
	for _, policy := range slices.Compact(policies) {
		s.Rows = append(s.Rows, samplesRow(policy, sampled.Points, exact.Points))
	}
	return quoted(line) + markdown(s), nil
}

func samplesRow(policy string, sampled, exact []curve.Point) []string {
	var count, outside int
	var furthest, stated float64
	for i, point := range sampled {
		if point.Policy != policy || point.Sample == 0 {
			continue
		}
		off := math.Abs(point.MissRatio - exact[i].MissRatio)
		count++
		furthest = max(furthest, off)
		stated = max(stated, point.Error)
		if off > point.Error {
			outside++
		}
	}
	return []string{policy, fmt.Sprint(count), render.Number(furthest), render.Number(stated), fmt.Sprint(outside)}
}
