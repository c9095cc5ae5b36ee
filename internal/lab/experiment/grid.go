package experiment

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/textfile"
)

// groupedDigits matches 10,000, which is one number to its writer and two to us.
var groupedDigits = regexp.MustCompile(`\d,0\d\d(\D|$)`)

// AddGrid adds a plan once for each trace and each capacity in its comma list.
func (l *JobList) AddGrid(p Plan, traces []string) error {
	d, err := env.Lookup(p.Env)
	if err != nil {
		return err
	}
	traces, err = l.tracesOf(d, p.Options, traces)
	if err != nil {
		return err
	}
	grid := map[string][]string{}
	if len(traces) > 0 {
		grid["trace"] = traces
	}
	if list, set := p.Options["capacity"]; set {
		grid["capacity"], err = SplitCapacities(list)
		if err != nil {
			return err
		}
	}
	fixed := p.Options
	for _, point := range Combinations(grid) {
		p.Options = MergeSettings(fixed, point)
		if err := l.Add(p); err != nil {
			return err
		}
	}
	return nil
}

// SplitCapacities cuts a comma list.
func SplitCapacities(list string) ([]string, error) {
	if groupedDigits.MatchString(list) {
		return nil, env.Invalidf("capacity %s looks like one number, but commas separate capacities; "+
			"write it without grouping", list)
	}
	var capacities []string
	for capacity := range strings.SplitSeq(list, ",") {
		capacities = append(capacities, strings.TrimSpace(capacity))
	}
	return capacities, nil
}

// Combinations returns every way to give each name one of its values. The trace
// changes slowest, so that each is read once.
func Combinations(grid map[string][]string) []map[string]string {
	names := slices.Sorted(maps.Keys(grid))
	if i := slices.Index(names, "trace"); i > 0 {
		names = slices.Insert(slices.Delete(names, i, i+1), 0, "trace")
	}
	points := []map[string]string{{}}
	for _, name := range names {
		var extended []map[string]string
		for _, point := range points {
			for i, value := range grid[name] {
				if !slices.Contains(grid[name][:i], value) {
					extended = append(extended, MergeSettings(point, map[string]string{name: value}))
				}
			}
		}
		points = extended
	}
	return points
}

// tracesOf returns the traces that some paths stand for.
func (l *JobList) tracesOf(d *env.Definition, options map[string]string, paths []string) ([]string, error) {
	joined, _ := strconv.ParseBool(options["join"]) // A wrong value is refused with the other options.
	if d.TraceFolders || joined {
		return paths, nil
	}
	return l.expandFolders(paths)
}

// expandFolders replaces each folder by its files, unless their names show them to be parts of one
// trace. It also splits a comma list that is not itself a file's name.
func (l *JobList) expandFolders(paths []string) ([]string, error) {
	var files []string
	for _, path := range paths {
		if !Exists(path) && strings.Contains(path, ",") {
			listed, err := l.expandFolders(strings.Split(path, ","))
			if err != nil {
				return nil, err
			}
			files = append(files, listed...)
			continue
		}
		if info, err := os.Stat(path); err != nil || !info.IsDir() {
			files = append(files, path)
			continue
		}
		folder, err := textfile.ListFolder(path)
		if err != nil {
			return nil, env.Invalidf("%s: %w", path, err)
		}
		if folder.IsOneTrace() {
			files = append(files, path)
			continue
		}
		for _, file := range folder.Files {
			files = append(files, file.Path)
		}
		if len(folder.Files) > 1 {
			l.note(fmt.Sprintf("each of the %d files in %s is a trace of its own; --join reads them as one",
				len(folder.Files), path))
		}
		if folder.Skipped != nil {
			l.note(fmt.Sprintf("warning: the folders inside %s were not read: %s",
				path, strings.Join(folder.Skipped, ", ")))
		}
	}
	return files, nil
}

// AddTour adds the short version of every environment that has one.
func (l *JobList) AddTour(p Plan) error {
	for _, id := range env.IDs() {
		d, err := env.Lookup(id)
		if err != nil {
			return err
		}
		if d.Tour == nil {
			continue
		}
		tour := p
		tour.Env = id
		tour.Options = d.Tour.Options
		tour.Policies = d.Tour.Policies
		tour.Steps = cmp.Or(p.Steps, d.Tour.Steps)
		err = l.Add(tour)
		if err != nil {
			return err
		}
	}
	return nil
}
