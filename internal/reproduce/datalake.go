package reproduce

import (
	"fmt"

	"github.com/cachegym/cachegym/internal/experiment"
	"github.com/cachegym/cachegym/internal/render"
)

var dataLake = paper{
	name: "datalake", title: "Smart caching in a Data Lake", plan: planDataLake,
	caveat: "The year of CMS requests is private. A generator that was fitted to the lru rows stands in for it, so those rows are calibration and not evidence.",
}

var lakeCapacities = []string{"100TiB", "200TiB", "500TiB", "1000TiB"}

// tableOne holds the throughput and cost of each system, at each capacity. DQN QCache's
// are those for a sweep every 50,000 requests.
var tableOne = []struct {
	name, env, policy, eviction string
	theirs                      [4][2]float64
}{
	{"lru", "scdl", "lru", "", [4][2]float64{{.50, 2.66}, {.59, 2.40}, {.74, 1.90}, {.86, 1.45}}},
	{"lfu", "scdl", "lfu", "", [4][2]float64{{.43, 2.86}, {.52, 2.58}, {.67, 2.11}, {.80, 1.65}}},
	{"size-big", "scdl", "size-big", "", [4][2]float64{{.37, 3.05}, {.42, 2.89}, {.54, 2.52}, {.68, 2.07}}},
	{"size-small", "scdl", "size-small", "", [4][2]float64{{.36, 3.09}, {.39, 2.98}, {.48, 2.70}, {.59, 2.32}}},
	{"SCDL", "scdl", "bandit-paper", "", [4][2]float64{{.45, 1.74}, {.55, 1.65}, {.72, 1.41}, {.83, 1.17}}},
	{"SCDL2", "scdl2", "qtable-paper", "none", [4][2]float64{{.45, 1.82}, {.54, 1.65}, {.69, 1.30}, {.80, 1.01}}},
	{"SCDL2 on-free", "scdl2", "qtable-paper", "on-free", [4][2]float64{{.41, 1.87}, {.48, 1.73}, {.60, 1.55}, {.70, 1.27}}},
	{"SCDL2 on-day-end", "scdl2", "qtable-paper", "on-day-end", [4][2]float64{{.39, 1.93}, {.45, 1.83}, {.49, 1.75}, {.53, 1.78}}},
	{"SCDL2 on-k", "scdl2", "qtable-paper", "on-k", [4][2]float64{{.34, 2.04}, {.35, 2.04}, {.36, 2.04}, {.36, 2.04}}},
	{"DQN QCache", "qcache", "dqn-paper", "", [4][2]float64{{.40, 1.19}, {.41, 1.16}, {.47, 1.51}, {.41, 1.21}}},
}

func planDataLake(s *Study) func() {
	boards := make([][4]*board, len(tableOne))
	for i, system := range tableOne {
		for j, capacity := range lakeCapacities {
			o := options{"capacity": capacity, "scale": byScale(s, "0.02", "1")}
			if system.eviction != "" {
				o["eviction"] = system.eviction
			}
			boards[i][j] = s.board(experiment.Plan{Env: "datalake-" + system.env + "-v0", Options: o}, system.policy)
		}
	}
	return func() {
		p := render.Plot{Title: "Table 1, ours: each line runs from 100 to 1000 TiB", X: "cost", Y: "throughput"}
		for i, system := range tableOne {
			series := render.Series{Name: system.name}
			for j, theirs := range system.theirs {
				throughput, cost := boards[i][j].metric(system.policy, "throughput"), boards[i][j].metric(system.policy, "cost")
				s.claim("Table 1", fmt.Sprintf("%s at %s: throughput / cost", system.name, lakeCapacities[j]), fmt.Sprintf("%.2f / %.2f", theirs[0], theirs[1]),
					fmt.Sprintf("%v / %v", throughput, cost), "both near", verdictOf(throughput.near(theirs[0]) && cost.near(theirs[1])))
				series.X, series.Y = append(series.X, cost.mean()), append(series.Y, throughput.mean())
			}
			p.Series = append(p.Series, series)
		}
		for _, i := range []int{4, 5, 9} {
			s.less("Table 1", "lru scores less than "+tableOne[i].name+" at 100TiB", boards[0][0].score("lru"), boards[i][0].score(tableOne[i].policy))
		}
		s.plot(p)
	}
}
