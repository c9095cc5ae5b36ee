// Command publish reruns the published leaderboards and the reproduction of the papers,
// and writes every figure into its page. Run it from the repository's root, as make
// results does.
//
//	go run ./tools/publish BINARY DATA_DIR
//
// A page is its own template. What lies between these two lines is replaced by the
// output of the action in the first, which calls a function of [publisher.functions]:
//
//	<!-- results: show "leaderboard icn-v0" -->
//	<!-- end -->
//
// The last line gets the CRC-32 of that output, so that a test can tell an edit by hand.
package main

import (
	"fmt"
	"hash/crc32"
	"log"
	"os"
	"regexp"
	"strings"
	"text/template"

	"github.com/cachegym/cachegym/internal/files/atomicfile"
)

// pages are in the order in which they are filled. The README sums up the first.
var pages = []string{"results/README.md", "README.md"}

var block = regexp.MustCompile(`(?s)(<!-- results: ([^\n]*) -->\n).*?<!-- end[ 0-9a-f]*-->`)

// publisher runs the commands, and keeps what the README repeats.
type publisher struct {
	binary, data         string
	traceRows, boardRows [][]string
}

func (p *publisher) functions() template.FuncMap {
	return template.FuncMap{
		"hardware": hardware,
		"show":     p.show, "environment": p.environment, "papers": p.papers, "cases": p.cases, "traces": p.traces,
		"leaders": p.leaders, "ablation": p.ablation, "quick": p.quick, "samples": p.samples,
		"example": p.example, "headlines": p.headlines, "environments": p.environments,
		"picture": p.picture, "suite": func() string { return suite },
	}
}

// suite is the command for eight traces that the learned policy was tuned on. The ninth, mooncake, is left out:
// it holds the blocks of prompts, and a slot cache scores hits on them that a prefix cache could not use.
const suite = "leaderboard --trace $DATA/traces/" +
	"{cloudphysics,web07,oltp,lirs-cpp,lirs-multi2,lirs-sprite,nasa,tencent-2706}.csv.zst" +
	" --capacity 1%,5%,20%"

func main() {
	if len(os.Args) != 3 {
		log.Fatal("name the cachegym binary, and the folder of the public data")
	}
	if _, err := os.Stat(os.Args[2]); err != nil {
		log.Fatalf("no public data at %s; docs/data.md says how to get it", os.Args[2])
	}
	p := &publisher{binary: os.Args[1], data: os.Args[2]}
	for _, path := range pages {
		if err := p.publish(path); err != nil {
			log.Fatalf("%s stays as it was: %v", path, err)
		}
	}
}

func (p *publisher) publish(path string) error {
	page, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	filled, err := fill(string(page), p.functions())
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, []byte(filled))
}

// fill returns a page with each of its blocks written afresh.
func fill(page string, functions template.FuncMap) (string, error) {
	// Every action is parsed first, so that a slip in the last does not waste the runs before it.
	var actions []*template.Template
	for _, parts := range block.FindAllStringSubmatch(page, -1) {
		action, err := template.New("block").Funcs(functions).Parse("{{" + parts[2] + "}}")
		if err != nil {
			return "", err
		}
		actions = append(actions, action)
	}
	var bodies []string
	for _, action := range actions {
		var body strings.Builder
		if err := action.Execute(&body, nil); err != nil {
			return "", err
		}
		bodies = append(bodies, strings.TrimSpace(body.String()))
	}
	return block.ReplaceAllStringFunc(page, func(old string) string {
		opening := block.FindStringSubmatch(old)[1]
		body := bodies[0] + "\n"
		bodies = bodies[1:]
		return fmt.Sprintf("%s%s<!-- end %08x -->", opening, body, crc32.ChecksumIEEE([]byte(body)))
	}), nil
}
