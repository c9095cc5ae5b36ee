package results

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/render"
)

// The details that are about the trace, and the same in all its runs.
const (
	totalsTable     = "trace_totals"
	popularityTable = "trace_popularity"
	reuseTable      = "trace_reuse"
	workingSetTable = "trace_working_set"
)

var profileTables = []string{totalsTable, popularityTable, reuseTable, workingSetTable}

// profile describes a trace.
type profile struct {
	path   string
	tables map[string]env.Table
	// inBytes reports that the board's capacity is.
	inBytes bool
}

// profilesOf returns one profile for each trace whose runs have one.
func profilesOf(boards []Board) []profile {
	var all []profile
	for i := range boards {
		p, found := boards[i].profile()
		if found && !slices.ContainsFunc(all, func(other profile) bool { return other.key() == p.key() }) {
			all = append(all, p)
		}
	}
	return all
}

func (b *Board) profile() (profile, bool) {
	_, unit := b.capacity()
	for _, row := range b.Rows {
		for i := range row.Runs {
			p := profile{b.Scenario["trace"], row.Runs[i].Details, unit == render.AsBytes}
			if p.total("requests") > 0 {
				return p, true
			}
		}
	}
	return profile{}, false
}

// key tells apart the ways in which one file was read.
func (p profile) key() string { return fmt.Sprint(p.path, p.tables[totalsTable].Rows) }

func (p profile) total(name string) float64 {
	values := columnOf(p.tables[totalsTable], name)
	if len(values) == 0 {
		return 0
	}
	return values[0]
}

func (p profile) tableSections() []render.Section {
	var sections []render.Section
	for _, name := range profileTables {
		sections = append(sections, detailSection(name+" of "+filepath.Base(p.path), p.tables[name]))
	}
	return sections
}

func (p profile) plotSection() render.Section {
	return render.Section{
		Title: "The trace",
		Notes: []string{p.inWords()},
		Plots: []render.Plot{p.popularity(), p.reuse(), p.workingSet()},
	}
}

func (p profile) inWords() string {
	requests, objects := p.total("requests"), p.total("objects")
	text := fmt.Sprintf("%s requests for %s objects. %s of the objects are requested only once, "+
		"and %s of the requests are first requests.",
		render.Count(requests), render.Count(objects),
		render.Percent(p.total("requested_once")/objects), render.Percent(objects/requests))
	if changes := p.total("writes_and_deletes"); changes > 0 {
		text += fmt.Sprintf(" The %s writes and deletes count as requests here.", render.Count(changes))
	}
	if whole := p.total("sampled_from"); whole > 0 {
		text += fmt.Sprintf(" These are figures of a sample, from %s requests.", render.Count(whole))
	}
	return text
}

// series takes two columns of a table, and divides the second by a unit.
func (p profile) series(name, table, x, y string, unit float64) render.Series {
	s := render.Series{Name: name, X: columnOf(p.tables[table], x), Y: columnOf(p.tables[table], y)}
	for i := range s.Y {
		s.Y[i] /= unit
	}
	return s
}

func (p profile) popularity() render.Plot {
	return render.Plot{
		Title:  "Popularity",
		X:      "object's rank",
		Y:      "requests",
		LogX:   true,
		LogY:   true,
		Series: []render.Series{p.series("requests", popularityTable, "rank", "requests", 1)},
		Note:   "The steeper the line, the more a few objects matter.",
	}
}

func (p profile) reuse() render.Plot {
	return render.Plot{
		Title:    "Reuse distances",
		X:        "distance, up to",
		Y:        "share of the requests, in each doubling",
		LogX:     true,
		YUnit:    render.AsPercent,
		FromZero: true,
		Series:   []render.Series{p.series("requests", reuseTable, "distance", "requests", p.total("requests"))},
		Note:     "A distance is the number of objects that LRU must hold for the request to hit.",
	}
}

func (p profile) workingSet() render.Plot {
	column, axis := "objects", "distinct objects"
	unit := 1.0
	if bytes := columnOf(p.tables[workingSetTable], "bytes"); p.inBytes && len(bytes) > 0 {
		column = "bytes"
		unit, axis = byteUnitFor(slices.Max(bytes))
		axis += " of distinct objects"
	}
	return render.Plot{
		Title:    "Working set over time",
		X:        "request",
		Y:        axis + " in each stretch",
		FromZero: true,
		Series: []render.Series{
			p.series("all", workingSetTable, "request", column, unit),
			p.series("never seen before", workingSetTable, "request", "new_"+column, unit),
		},
		Note: fmt.Sprintf("The trace is cut into %d equal stretches.", len(p.tables[workingSetTable].Rows)),
	}
}

// byteUnitFor returns the largest unit that an amount reaches.
func byteUnitFor(bytes float64) (size float64, name string) {
	const bitsPerUnit = 10
	names := []string{"bytes", "KiB", "MiB", "GiB", "TiB", "PiB"}
	power := min(int(math.Log2(max(bytes, 1)))/bitsPerUnit, len(names)-1)
	return math.Exp2(float64(bitsPerUnit * power)), names[power]
}
