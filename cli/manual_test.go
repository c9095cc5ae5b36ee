package cli

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/reuse"
	"github.com/cachegym/cachegym/internal/policies/slots"
	"github.com/cachegym/cachegym/trainers"
)

var update = flag.Bool("update", false, "rewrite the generated tables of the manual")

func manualPages(t *testing.T) (root string, pages []string) {
	t.Helper()
	root, _ = filepath.Abs("..")
	pages, _ = filepath.Glob(filepath.Join(root, "docs", "*.md"))
	inFolders, _ := filepath.Glob(filepath.Join(root, "docs", "*", "*.md"))
	return root, slices.Concat(pages, inFolders, []string{filepath.Join(root, "README.md")})
}

func markdownOf(t *testing.T, sections ...render.Section) string {
	t.Helper()
	var out strings.Builder
	document := render.Document{Sections: sections}
	must(t, document.Markdown(&out))
	return out.String()
}

func definitionOf(t *testing.T, id string) *env.Definition {
	t.Helper()
	d, err := env.Lookup(id)
	must(t, err)
	return d
}

// without returns the options that have no equal among the others.
func without(options, others []env.Option) []env.Option {
	return slices.DeleteFunc(slices.Clone(options), func(o env.Option) bool {
		return slices.ContainsFunc(others, func(other env.Option) bool { return reflect.DeepEqual(o, other) })
	})
}

// optionTables lists what the owners share, and then what only some of them have.
func optionTables(t *testing.T, owners []string, optionsOf func(owner string) []env.Option) string {
	t.Helper()
	shared := optionsOf(owners[0])
	for _, owner := range owners {
		lacking := without(shared, optionsOf(owner))
		shared = without(shared, lacking)
	}
	sections := []render.Section{optionSection("", shared)}
	for _, owner := range owners {
		if own := without(optionsOf(owner), shared); len(own) > 0 {
			sections = append(sections, optionSection(owner, own))
		}
	}
	return markdownOf(t, sections...)
}

// featureTable lists the features of an observation, or those that a slot cache's set adds to the sets before it.
func featureTable(t *testing.T, name string) string {
	t.Helper()
	const usualWindow = 100
	compact := chunks.Features(usualWindow)
	lists := map[string][]inference.Feature{
		"chunk-compact": compact[:], "chunk-candidate": reuse.Blended.List, "prompt": reuse.Prompt.List,
	}
	listed := map[string]bool{}
	for _, set := range slots.FeatureSets {
		for _, f := range set.List {
			if key := fmt.Sprint(f.Name, f.Meaning, f.High); !listed[key] {
				listed[key] = true
				lists[set.Name] = append(lists[set.Name], f)
			}
		}
	}
	if len(lists[name]) == 0 {
		t.Fatalf("no features are named %s", name)
	}
	text := "| feature | range | meaning |\n|---|---|---|\n"
	for _, f := range lists[name] {
		text += fmt.Sprintf("| `%s` | %v to %v | %s |\n", f.Name, f.Low, f.High, f.Meaning)
	}
	return text
}

// parameterTable lists the parameters of the environments' baselines.
func parameterTable(t *testing.T, ids []string) string {
	t.Helper()
	table := optionSection("", nil)
	for _, id := range ids {
		table.Rows = append(table.Rows, parameterSection(definitionOf(t, id).Baselines).Rows...)
	}
	return markdownOf(t, table)
}

// generatedTable returns what belongs under a comment such as <!-- options icn-v0 -->. The options for
// reading a log are left out of an environment's table, and stand under <!-- options log -->.
func generatedTable(t *testing.T, kind string, owners []string) string {
	t.Helper()
	switch {
	case kind == "features":
		return featureTable(t, owners[0])
	case kind == "parameters":
		return parameterTable(t, owners)
	case kind == "hyperparameters":
		return optionTables(t, owners, func(trainer string) []env.Option {
			declared, err := trainers.Hyperparameters(trainer)
			must(t, err)
			return declared
		})
	case owners[0] == "log":
		return markdownOf(t, optionSection("", workload.FileOptions))
	}
	return optionTables(t, owners, func(id string) []env.Option {
		return without(definitionOf(t, id).Options, workload.FileOptions)
	})
}

func TestManualTablesAreCurrent(t *testing.T) {
	generated := regexp.MustCompile(`(?s)<!-- (options|hyperparameters|parameters|features) (.*?) -->\n.*?<!-- end -->`)
	_, pages := manualPages(t)
	for _, page := range pages {
		text := contentOf(t, page)
		current := generated.ReplaceAllStringFunc(text, func(block string) string {
			head := generated.FindStringSubmatch(block)
			table := generatedTable(t, head[1], strings.Fields(head[2]))
			return "<!-- " + head[1] + " " + head[2] + " -->\n" + table + "<!-- end -->"
		})
		if current != text && (!*update || os.WriteFile(page, []byte(current), 0o644) != nil) {
			t.Errorf("%s is out of date; run go test ./cli -run Manual -update", page)
		}
	}
}

func TestTheManualsCommandsRun(t *testing.T) {
	block := regexp.MustCompile("(?s)```sh\n(.*?)```")
	root, pages := manualPages(t)
	for _, page := range pages {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Chdir(t.TempDir())
			for _, commands := range block.FindAllStringSubmatch(contentOf(t, page), -1) {
				for line := range strings.Lines(commands[1]) {
					runAsPrinted(t, root, line)
				}
			}
		})
	}
}

// runAsPrinted also checks that a command's tables fit a terminal. The README's has the tour.
func runAsPrinted(t *testing.T, root, line string) {
	t.Helper()
	const columns = 80
	t.Setenv("COLUMNS", strconv.Itoa(columns))
	line, _, _ = strings.Cut(line, " #")
	line, _, _ = strings.Cut(line, " > ")
	words := strings.Fields(strings.Replace(line, "go run ./cmd/", "", 1))
	if words[0] == "go" {
		runExample(t, root, words[2], words[3:])
	}
	if words[0] != "cachegym" {
		return
	}
	if slices.Contains(words, "fetch") {
		mirrorPublicData(t, words[len(words)-1])
	}
	out := succeed(
		t,
		strings.Replace(strings.Join(words[1:], " "), "examples/", "{}/", 1),
		filepath.Join(root, "examples"),
	)
	for printed := range strings.SplitSeq(out, "\n") {
		if utf8.RuneCountInString(printed) > columns && !slices.Contains(words, "--format") {
			t.Errorf("%s prints over %d columns: %s", line, columns, printed)
		}
	}
}

// runExample does what "go run" does, but in the test's folder, where the other commands have their files.
func runExample(t *testing.T, root, example string, arguments []string) {
	t.Helper()
	program := filepath.Join(t.TempDir(), "example.exe")
	build := exec.Command("go", "-C", root, "build", "-o", program, example)
	for _, command := range []*exec.Cmd{build, exec.Command(program, arguments...)} {
		if out, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v: %s", command, err, out)
		}
	}
}

func TestEveryCommandHasHelpWithAnExample(t *testing.T) {
	var visit func(*cobra.Command)
	visit = func(command *cobra.Command) {
		path := command.CommandPath()
		help := succeed(t, strings.TrimPrefix(path, "cachegym")+" --help")
		if !strings.Contains(help, "Examples:\n  "+path) {
			t.Errorf("%s has no example", path)
		}
		for _, below := range command.Commands() {
			visit(below)
		}
	}
	visit(rootCommand())
	if !strings.Contains(succeed(t, "--version"), release) ||
		!strings.Contains(succeed(t, "__complete leaderboard ic"), "icn-v0") {
		t.Error("--version or completion is broken")
	}
}
