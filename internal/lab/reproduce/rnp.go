package reproduce

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"path/filepath"

	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/files/topology"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/results"
)

// This file is section 7.2 of Q-caching, on Brazil's research network.

const (
	rnpCustodianCost = 200
	convergedCosts   = "after convergence, Q-caching costs 4 and Q-LFU 10"
)

// rnpPopulation is roughly the millions of people in each router's state, under the
// Topology Zoo's labels and spellings. Paraíba has two routers, which share its people.
var rnpPopulation = map[string]float64{
	"Sao Paulo":      41,
	"Belo Horizonte": 20,
	"Rio de Janeiro": 16,
	"Salvador":       14,
	"Porto Alegro":   11,
	"Curitiba":       10,
	"Revife":         9,
	"Fortaleza":      8,
	"Belem":          8,
	"Sao Luis":       7,
	"Florianopolis":  6,
	"Goiania":        6,
	"Vitoria":        4,
	"Manaus":         3,
	"Natal":          3,
	"Maceio":         3,
	"Teresina":       3,
	"Cuiaba":         3,
	"Brasilia":       3,
	"Campina Grande": 2,
	"Jobo Passoa":    2,
	"Campo Grande":   2,
	"Aracaju":        2,
	"Porto Velho":    2,
	"Palmas":         1,
	"Rio Branco":     1,
	"Macapa":         1,
	"Boa Vista":      0.5,
}

// weightedClients writes a table of clients for the topology, and returns its path. It
// returns "all" for a network that has none of the known labels.
func (s *Study) weightedClients() string {
	network, err := topology.Read(s.Topology)
	if err != nil {
		return "all" // The environment reports this error, with its remedy.
	}
	records := [][]string{{"node", "weight"}}
	for _, node := range network.Nodes {
		if weight, known := rnpPopulation[node.Label]; known && !node.External {
			records = append(records, []string{node.ID, fmt.Sprint(weight)})
		}
	}
	if len(records) == 1 {
		return "all"
	}
	path := filepath.Join(s.Scratch, "clients.csv")
	s.err = cmp.Or(s.err, atomicfile.Write(path, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(records) }))
	return path
}

func (s *Study) rnp(settings ...options) *board {
	usual := options{
		"topology":       s.Topology,
		"custodian":      "3",
		"custodian_cost": fmt.Sprint(rnpCustodianCost),
		"capacity":       "3",
		"popularity":     "videos",
	}
	return s.network(experiment.MergeSettings(usual, experiment.MergeSettings(settings...)), "greedy-placement")
}

func planRNP(s *Study) func() {
	if s.Topology == "" {
		return func() {
			s.skip("7.2", "the RNP network; pass the Topology Zoo's Rnp.graphml with --topology").tests(convergedCosts)
		}
	}
	weighted, floor := options{"clients": s.weightedClients()}, options{"min_speed": "1"}
	if weighted["clients"] == "all" {
		plain := s.rnp()
		return func() {
			s.judgeConvergence(plain, "", "")
			s.skip("7.2", "weighted clients and Figure 8 need the labels of the Topology Zoo's Rnp")
		}
	}
	plain := s.rnp()
	floored := s.rnp(floor)
	populous := s.rnp(weighted)
	closest := s.rnp(weighted, floor)
	fresh := s.rnp(weighted, options{"routing_table": "0"})
	judgeFigureEight := planFigureEight(s, experiment.MergeSettings(weighted, floor))
	return func() {
		const slowLinks = "Three links of 2010 are so slow that no placement comes near; see our row."
		s.judgeConvergence(plain, "", slowLinks)
		s.atLeast(
			control,
			"the cost of greedy-placement, the bound, on those links",
			10,
			plain.score("greedy-placement"),
		)
		const evenClients = "Remote routers have as many clients as large cities; see the weighted rows."
		for _, c := range s.judgeConvergence(floored, ", with a floor of 1 Gbit/s", evenClients) {
			c.calibrated()
		}
		for _, c := range s.judgeConvergence(closest, ", with the floor and weighted clients", "") {
			c.calibrated()
		}
		worst := func(claim string, b *board) *Claim {
			return s.less("7.2", claim, b.best("mean_cost", -1, "q-caching", "q-lfu", "spf-lru"), b.score("q-lru"))
		}
		worst("Q-LRU is the worst, with weighted clients", populous).calibrated()
		worst("it is the worst with no routing table", fresh).because(freshQ)
		worst("it is the worst with the floor", closest).calibrated().
			because("The floor removes the slow links, on which its wandering costs most.")
		judgeFigureEight()
		s.plot(course("Figure 9, one episode", closest, "mean_cost", strategies...))
	}
}

func (s *Study) judgeConvergence(b *board, suffix, cause string) []*Claim {
	return []*Claim{
		s.score("7.2", "Q-caching's cost after convergence"+suffix, 4, b.score("q-caching"), lowerIsBetter).
			tests(convergedCosts).because(cause),
		s.score("7.2", "Q-LFU's cost after convergence"+suffix, 10, b.score("q-lfu"), lowerIsBetter).
			tests(convergedCosts).because(cause),
		s.beats("7.2", "Q-caching then beats Q-LFU"+suffix, b, "q-caching", "q-lfu").tests(convergedCosts),
	}
}

// planFigureEight counts every request, from the cold start on.
func planFigureEight(s *Study, settings options) func() {
	const longRun = "It depends on the length of the run, which the paper does not give; see the next row."
	whole := s.rnp(settings, options{"warmup": "0"})
	short := s.rnp(settings, options{"warmup": "0", "requests": "15000"})
	shortest := s.rnp(settings, options{"warmup": "0", "requests": "2000"})
	cheapVideos := func(b *board, policy string) samples {
		return b.each(policy, func(r *results.Run) (count float64) {
			for _, cost := range column(r.Details["items"], "mean_cost") {
				if cost < rnpCustodianCost {
					count++
				}
			}
			return count
		})
	}
	return func() {
		overall := func(claim string, b *board) *Claim {
			return s.beats("Figure 8(a)", claim, b, "q-lfu", "q-caching").calibrated()
		}
		overall("over the whole run, Q-LFU beats Q-caching", whole).because(longRun)
		overall("the same, in a run of 2,000 requests", shortest)
		videos := func(name, policy string, theirs float64) {
			claim := "videos that cost less than 200 under " + name + ", in a run of 15,000 requests"
			s.score("Figure 8(b)", claim, theirs, cheapVideos(short, policy), higherIsBetter).calibrated()
		}
		videos("Q-caching", "q-caching", 26)
		videos("Q-LFU", "q-lfu", 20)
		videos("SPF+LRU", "spf-lru", 4)
		s.plot(videoPlot(short))
	}
}

func videoPlot(b *board) render.Plot {
	p := render.Plot{Title: "Figure 8(b), one episode", X: "video, by views", Y: "mean_cost"}
	for _, policy := range strategies {
		series := render.Series{Name: policy, Y: column(b.Row(policy).Runs[0].Details["items"], "mean_cost")}
		for i := range series.Y {
			series.X = append(series.X, float64(i+1))
		}
		p.Series = append(p.Series, series)
	}
	return p
}
