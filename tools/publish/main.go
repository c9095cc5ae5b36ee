// Command publish reruns the published leaderboards and the reproduction of the papers,
// and writes every figure into its page. Run it from the repository's root, as make
// results does.
//
//	go run ./tools/publish BINARY DATA_DIR [PAGE...]
//
// It writes the named pages, or all, each as soon as it is done. A page is its own template.
// What lies between these two lines is replaced by the output of the action in the first,
// which calls functions of [publisher.functions]:
//
//	<!-- results: show "leaderboard icn-v0" -->
//	<!-- end -->
//
// The last line gets the CRC-32 of that output, so that a test can tell an edit by hand.
//
// What one page shows of another stays in step with it in two ways. An action that ends in @PAGE
// is also run with that page. And a block may leave a row, in a comment, for a table that
// [publisher.gather] builds after every page without running anything.
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"
	"text/template"
	"time"

	"github.com/cachegym/cachegym/env"
)

// page is a file with blocks, under the name by which it is asked for.
type page struct{ name, path string }

// allPages are in the order in which they are written, and in which their rows are gathered.
var allPages = []page{
	{"slotcache", "results/environments/slotcache.md"},
	{"slotcache-sampled", "results/environments/slotcache-sampled.md"},
	{"chunkcache", "results/environments/chunkcache.md"},
	{"icn", "results/environments/icn.md"},
	{"datalake", "results/environments/datalake.md"},
	{"prefixcache", "results/environments/prefixcache.md"},
	{"trainers", "results/trainers.md"},
	{benchmarkPage, "results/benchmark.md"},
	{"readme", "README.md"},
	{"sampled-curves", "results/sampled-curves.md"},
	{"papers/slides", "results/papers/slides.md"},
	{"papers/deepchunk", "results/papers/deepchunk.md"},
	{"papers/datalake", "results/papers/datalake.md"},
	{"papers/qcaching", "results/papers/qcaching.md"},
	{"papers/popularity", "results/papers/popularity.md"},
	{"summary", "results/README.md"},
}

// storeFolder keeps the output of each command, so that none runs twice with one binary.
const storeFolder = ".tools/results"

type publisher struct {
	*runner
	pages []page
}

func (p *publisher) functions() template.FuncMap {
	return template.FuncMap{
		"hardware": hardware, "suite": func() string { return suite },
		"show": p.show, "cases": p.cases, "traces": p.traces, "leaders": p.leaders, "ablation": p.ablation,
		"quick": p.quick, "weights": weights, "samples": p.samples, "costed": p.costed,
		"board": p.board, "environment": environment, "learning": learning,
		"versus": p.versus, "gains": p.gains, "cuts": p.cuts,
		"paper": p.paper, "rules": rules,
		"example": p.example, "picture": p.picture,
		"benchmarkScores": p.benchmarkScores, "benchmarkTraces": p.benchmarkTraces, "counted": p.counted,
		"gather": p.gather,
	}
}

// suite is the command for eight traces that the learned policy was tuned on. The ninth, mooncake, is left out:
// it holds the blocks of prompts, and a slot cache scores hits on them that a prefix cache could not use.
const suite = "leaderboard --trace $DATA/traces/" +
	"{cloudphysics,web07,oltp,lirs-cpp,lirs-multi2,lirs-sprite,nasa,tencent-2706}.csv.zst" +
	" --capacity 1%,5%,20%"

func main() {
	if len(os.Args) < 3 {
		log.Fatal("name the cachegym binary, the folder of the public data, and any pages")
	}
	binary, data, names := os.Args[1], os.Args[2], os.Args[3:]
	if _, err := os.Stat(data); err != nil {
		log.Fatalf("no public data at %s; docs/data.md says how to get it", data)
	}
	r, err := newRunner(binary, data, storeFolder)
	if err == nil {
		err = (&publisher{runner: r, pages: allPages}).publish(names)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// publish goes on after a page has failed, and returns all the failures at the end.
func (p *publisher) publish(names []string) error {
	names, err := p.choose(names)
	if err != nil {
		return err
	}
	// A slip in the last action should not wait for the runs before it.
	if err := p.checkActions(); err != nil {
		return err
	}
	var failures []error
	for _, name := range names {
		started := time.Now()
		err := p.rewrite(func(b block) bool { return b.belongsTo(name) && !b.runsNothing() })
		err = errors.Join(err, p.rewrite(block.runsNothing))
		if err != nil {
			log.Printf("%s failed: %v", name, err)
			failures = append(failures, fmt.Errorf("%s is not done: %w", name, err))
		} else {
			log.Printf("%s is written, after %v", name, time.Since(started).Round(time.Second))
		}
	}
	return errors.Join(failures...)
}

// choose returns the pages that some names stand for. No name means all but the benchmark's, which needs a
// folder of its own, and papers means those below it.
func (p *publisher) choose(names []string) ([]string, error) {
	var known, chosen []string
	for _, page := range p.pages {
		known = append(known, page.name)
	}
	if len(names) == 0 {
		return slices.DeleteFunc(known, func(page string) bool { return page == benchmarkPage }), nil
	}
	for _, name := range names {
		matches := slices.DeleteFunc(slices.Clone(known), func(page string) bool {
			return page != name && !strings.HasPrefix(page, name+"/")
		})
		if len(matches) == 0 {
			return nil, env.Unknown("page", name, known)
		}
		chosen = append(chosen, matches...)
	}
	return chosen, nil
}
