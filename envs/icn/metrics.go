package icn

import (
	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/episode"
	"github.com/cachegym/cachegym/internal/numeric/hugepage"
)

// score adds up the requests after the warm-up.
type score struct {
	from     int
	total    tally
	hops     float64
	byItem   []tally
	hits     []float64
	overTime episode.Series
}

type tally struct{ requests, cost, fromCustodian float64 }

func (t *tally) add(cost, fromCustodian float64) {
	*t = tally{t.requests + 1, t.cost + cost, t.fromCustodian + fromCustodian}
}

func newScore(requests int, warmup float64) score {
	return score{
		from:     int(warmup * float64(requests)),
		overTime: episode.NewSeries(requests, "mean_cost", "custodian_share"),
	}
}

func (s *score) reset(items, routers int) {
	s.total = tally{}
	s.hops = 0
	s.byItem = hugepage.Resized(s.byItem, items)
	s.hits = hugepage.Resized(s.hits, routers)
	s.overTime.Clear()
}

func (s *score) add(number int, r *request, server int) {
	fromCustodian := 0.0
	if server == toCustodian {
		fromCustodian = 1
	}
	s.overTime.Add(number, r.cost, fromCustodian)
	if number < s.from {
		return
	}
	s.total.add(r.cost, fromCustodian)
	s.byItem[r.item].add(r.cost, fromCustodian)
	s.hops += float64(r.hops)
	if server != toCustodian {
		s.hits[server]++
	}
}

func (e *icn) copies() map[uint32]float64 {
	copies := map[uint32]float64{}
	for i := range e.routers {
		for _, s := range e.routers[i].slots {
			copies[s.item]++
		}
	}
	return copies
}

func (e *icn) Metrics() map[string]float64 {
	t := e.score.total
	return map[string]float64{
		"mean_cost":       episode.Ratio(t.cost, t.requests),
		"custodian_share": episode.Ratio(t.fromCustodian, t.requests),
		"hit_ratio":       episode.Ratio(t.requests-t.fromCustodian, t.requests),
		"mean_hops":       episode.Ratio(e.score.hops, t.requests),
		"distinct_cached": float64(len(e.copies())),
		"requests":        t.requests,
	}
}

// Details numbers the routers by their rows in the table "routers".
func (e *icn) Details() map[string]env.Table {
	items := env.Table{Columns: []string{"requests", "mean_cost", "custodian_share", "copies"}}
	copies := e.copies()
	for item, t := range e.score.byItem {
		if t.requests > 0 {
			items.Labels = append(items.Labels, e.itemName(uint32(item)))
			row := []float64{t.requests, t.cost / t.requests, t.fromCustodian / t.requests, copies[uint32(item)]}
			items.Rows = append(items.Rows, row)
		}
	}
	routers := env.Table{Columns: []string{"hits", "custodian"}}
	links := env.Table{Columns: []string{"from", "to", "cost"}}
	holdings := env.Table{Columns: []string{"router", "visits"}}
	for i := range e.routers {
		row := []float64{e.score.hits[i], 0}
		for _, l := range e.links[i] {
			if l.to == toCustodian {
				row[1] = 1
			} else if int(l.to) > i {
				links.Rows = append(links.Rows, []float64{float64(i), float64(l.to), float64(l.cost)})
			}
		}
		routers.Labels, routers.Rows = append(routers.Labels, e.nodes[i].Name()), append(routers.Rows, row)
		for _, s := range e.routers[i].slots {
			holdings.Labels = append(holdings.Labels, e.itemName(s.item))
			holdings.Rows = append(holdings.Rows, []float64{float64(i), float64(e.routers[i].entries[s.entry].count)})
		}
	}
	return map[string]env.Table{
		"items":     items,
		"over_time": e.score.overTime.Table(),
		"routers":   routers,
		"links":     links,
		"holdings":  holdings,
	}
}
