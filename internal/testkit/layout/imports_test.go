package layout

import (
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/cachegym/cachegym/"

var repository = os.DirFS("../../..")

// sourceFiles lists the files of the repository, apart from test data and what tools leave behind.
func sourceFiles(t *testing.T) (files []string) {
	skipped := []string{"testdata", "__pycache__", "bin", "build", "dist", "node_modules", "venv"}
	err := fs.WalkDir(repository, ".", func(file string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		name := entry.Name()
		hidden := name[0] == '.' && !slices.Contains([]string{".", ".ci", ".github"}, name)
		if entry.IsDir() && (hidden || slices.Contains(skipped, name)) {
			return fs.SkipDir
		}
		if !entry.IsDir() {
			files = append(files, file)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

// graph holds each package's imports. Our packages go by their folder, and the standard library is left out.
type graph map[string][]string

// readGraph reads every Go file but the tests, whatever its build tags.
func readGraph(t *testing.T) graph {
	imports := graph{}
	for file, content := range sourceIn(t, func(string) bool { return true }) {
		parsed, err := parser.ParseFile(token.NewFileSet(), file, content, parser.ImportsOnly)
		if err != nil {
			t.Fatal(err)
		}
		for _, spec := range parsed.Imports {
			imported := strings.Trim(spec.Path.Value, `"`)
			if isLibrary(imported) {
				imports[path.Dir(file)] = append(imports[path.Dir(file)], strings.TrimPrefix(imported, module))
			}
		}
	}
	return imports
}

// isLibrary reports whether a path starts with a host's name.
func isLibrary(importPath string) bool {
	host, _, _ := strings.Cut(importPath, "/")
	return strings.Contains(host, ".")
}

// chains returns, for everything that a package imports directly or not, one way in which it does.
func (g graph) chains(from string) map[string]string {
	chains := map[string]string{from: from}
	for queue := []string{from}; len(queue) > 0; queue = queue[1:] {
		for _, imported := range g[queue[0]] {
			if chains[imported] == "" {
				chains[imported] = chains[queue[0]] + " → " + imported
				queue = append(queue, imported)
			}
		}
	}
	delete(chains, from)
	return chains
}

func within(pkg string, folders ...string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool { return strings.HasPrefix(pkg+"/", folder+"/") })
}

// environmentOf returns "envs/icn" for any package in that folder, and "" for one outside envs.
func environmentOf(pkg string) string {
	parts := strings.Split(pkg, "/")
	if len(parts) < 2 || parts[0] != "envs" {
		return ""
	}
	return path.Join(parts[:2]...)
}

// layers lists the parts of the repository from the top down, as docs/architecture.md does.
var layers = [][]string{
	{"cmd", "tools", "bench", "examples", "internal/testkit"},
	{"policy"},
	{"cli"},
	{"httpapi", "proxy"},
	{"internal/lab"},
	{"envs", "trainers", "results", "cache"},
	{"internal/envkit"},
	{"trace", "internal/policies"},
	{"internal/files"},
	{"internal/numeric", "internal/loopback", "internal/launch"},
	{"env"},
}

// partOf returns the part that a package is in, and its depth. That is -1 if it is in none.
func partOf(pkg string) (part string, depth int) {
	for depth, layer := range layers {
		for _, part := range layer {
			if within(pkg, part) {
				return part, depth
			}
		}
	}
	return pkg, -1
}

// rules maps each rule to a test of whether it forbids one package to depend on another.
var rules = map[string]func(from, to string) bool{
	"a part has a layer, and imports only from the layers below": func(from, to string) bool {
		fromPart, fromDepth := partOf(from)
		toPart, toDepth := partOf(to)
		return fromDepth < 0 || !isLibrary(to) && toPart != fromPart && toDepth <= fromDepth
	},
	"an environment imports no other": func(from, to string) bool {
		own := environmentOf(from)
		return own != "" && within(to, "envs") && !within(to, own)
	},
	"httpapi and lab know no particular environment": func(from, to string) bool {
		return within(from, "httpapi", "internal/lab") && within(to, "envs")
	},
	"in internal, only lab imports trainers, results or envs": func(from, to string) bool {
		return within(from, "internal") && !within(from, "internal/lab") && within(to, "trainers", "results", "envs")
	},
	"policies and numeric import neither env nor trace": func(from, to string) bool {
		return within(from, "internal/policies", "internal/numeric") && within(to, "env", "trace")
	},
	"the policies need no library but gonum's BLAS and x/sys": func(from, to string) bool {
		return within(from, "internal/policies") && isLibrary(to) &&
			!within(to, "gonum.org/v1/gonum/blas", "golang.org/x/sys")
	},
	"cache needs no library but those and its map": func(from, to string) bool {
		return within(from, "cache") && isLibrary(to) &&
			!within(to, "gonum.org/v1/gonum/blas", "golang.org/x/sys", "github.com/puzpuzpuz/xsync/v4")
	},
}

// violations maps each broken rule to the chains of imports that break it.
func (g graph) violations() map[string][]string {
	broken := map[string][]string{}
	for from := range g {
		for to, chain := range g.chains(from) {
			for rule, forbids := range rules {
				if forbids(from, to) {
					broken[rule] = append(broken[rule], chain)
				}
			}
		}
	}
	return broken
}

func TestImportsRunOneWay(t *testing.T) {
	for rule, chains := range readGraph(t).violations() {
		t.Errorf("the rule is that %s, but:\n%s", rule, strings.Join(chains, "\n"))
	}
}

func TestEveryRuleCatchesAWrongImport(t *testing.T) {
	actual := readGraph(t)
	caught := map[string]bool{}
	for _, wrong := range [][2]string{
		{"env", "internal/numeric/zipf"},
		{"envs/icn", "envs/datalake"},
		{"envs/icn", "trainers"},
		{"httpapi", "envs"},
		{"internal/files/render", "results"},
		{"internal/policies/slots", "internal/envkit/episode"},
		{"internal/policies/chunks", "internal/files/textfile"},
		{"internal/numeric/zipf", "internal/policies/ranked"},
		{"trace", "internal/testkit/publicdata"},
		{"httpapi", "cli"},
		{"cli", "policy"},
		{"internal/lab/sweep", "httpapi"},
		{"internal/files/fetch", "trace"},
		{"internal/numeric/zipf", "internal/files/textfile"},
		{"envs/icn", "results"},
		{"results", "trainers"},
		{"cache", "trace"},
		{"unmapped", "env"},
	} {
		changed := maps.Clone(actual)
		changed[wrong[0]] = append(slices.Clone(actual[wrong[0]]), wrong[1])
		broken := changed.violations()
		if len(broken) == 0 {
			t.Errorf("%s may import %s", wrong[0], wrong[1])
		}
		for rule := range broken {
			caught[rule] = true
		}
	}
	for rule := range rules {
		if !caught[rule] {
			t.Errorf("no wrong import breaks the rule that %s", rule)
		}
	}
}
