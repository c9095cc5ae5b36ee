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
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/policies/chunks"
	"github.com/cachegym/cachegym/internal/policies/inference"
	"github.com/cachegym/cachegym/internal/policies/learned"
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

// optionTables lists what the owners share, and then what only some of them have.
func optionTables(kind string, owners []string) string {
	declared := make([][]env.Option, len(owners))
	for i, owner := range owners {
		declared[i], _ = trainers.Hyperparameters(owner)
		if kind == "options" {
			d, _ := env.Lookup(owner)
			declared[i] = d.Options
		}
	}
	everywhere := func(o env.Option) bool {
		return !slices.ContainsFunc(declared, func(all []env.Option) bool {
			return !slices.ContainsFunc(all, func(other env.Option) bool { return reflect.DeepEqual(o, other) })
		})
	}
	d := render.Document{
		Sections: []render.Section{
			optionSection(
				"",
				slices.DeleteFunc(slices.Clone(declared[0]), func(o env.Option) bool { return !everywhere(o) }),
			),
		},
	}
	for i, owner := range owners {
		if own := slices.DeleteFunc(slices.Clone(declared[i]), everywhere); len(own) > 0 {
			d.Sections = append(d.Sections, optionSection(owner, own))
		}
	}
	var out strings.Builder
	_ = d.Markdown(&out)
	return out.String()
}

// featureTable lists the features of the core behind an environment, or those that a set adds to the ones before it.
func featureTable(owner string) string {
	const usualWindow = 100
	compact := chunks.Features(usualWindow)
	lists := map[string][]inference.Feature{learned.EnvID: learned.Basic.List, "chunkcache-v0": compact[:]}
	listed := map[string]bool{}
	for _, set := range learned.FeatureSets {
		for _, f := range set.List {
			if key := fmt.Sprint(f.Name, f.Meaning, f.High); !listed[key] {
				listed[key] = true
				lists[set.Name] = append(lists[set.Name], f)
			}
		}
	}
	features := lists[owner]
	text := "| feature | range | meaning |\n|---|---|---|\n"
	for _, f := range features {
		text += fmt.Sprintf("| `%s` | %v to %v | %s |\n", f.Name, f.Low, f.High, f.Meaning)
	}
	return text
}

func generatedTable(kind, owners string) string {
	if kind == "features" {
		return featureTable(owners)
	}
	return optionTables(kind, strings.Fields(owners))
}

func TestManualTablesAreCurrent(t *testing.T) {
	generated := regexp.MustCompile(`(?s)<!-- (options|hyperparameters|features) (.*?) -->\n.*?<!-- end -->`)
	_, pages := manualPages(t)
	for _, page := range pages {
		text := contentOf(t, page)
		current := generated.ReplaceAllStringFunc(text, func(block string) string {
			head := generated.FindStringSubmatch(block)
			return "<!-- " + head[1] + " " + head[2] + " -->\n" + generatedTable(head[1], head[2]) + "<!-- end -->"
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
