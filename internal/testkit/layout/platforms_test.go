package layout

import (
	"bytes"
	"cmp"
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// A build for another platform compiles every dependency again, which takes over a minute. Checking the types
// takes seconds. Between them, these two have every Go file that Linux on amd64 leaves out.
func TestTheCodeTypeChecksOnOtherPlatforms(t *testing.T) {
	for system, processor := range map[string]string{"windows": "amd64", "darwin": "arm64"} {
		t.Run(system, func(t *testing.T) {
			checked := map[string]*types.Package{"unsafe": types.Unsafe}
			for _, p := range listPackages(t, system, processor) {
				if checked[p.ImportPath] == nil {
					checked[p.ImportPath] = typeCheck(t, p, checked, processor)
				}
			}
		})
	}
}

// listedPackage is a part of what go list prints.
type listedPackage struct {
	ImportPath, Dir string
	GoFiles         []string
	ImportMap       map[string]string
	Module          struct{ Main bool }
}

// listPackages puts each package after those that it imports.
func listPackages(t *testing.T, system, processor string) []listedPackage {
	t.Helper()
	list := exec.Command("go", "-C", "../../..", "list", "-deps", "-json", "./cmd/...", "./cache", "./policy")
	list.Env = append(os.Environ(), "GOOS="+system, "GOARCH="+processor, "CGO_ENABLED=0")
	list.Stderr = t.Output()
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	var packages []listedPackage
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var p listedPackage
		if err := decoder.Decode(&p); err != nil {
			t.Fatal(err)
		}
		packages = append(packages, p)
	}
	return packages
}

type importer func(path string) (*types.Package, error)

func (i importer) Import(path string) (*types.Package, error) { return i(path) }

func typeCheck(t *testing.T, p listedPackage, checked map[string]*types.Package, processor string) *types.Package {
	t.Helper()
	positions := token.NewFileSet()
	var files []*ast.File
	for _, name := range p.GoFiles {
		file, err := parser.ParseFile(positions, filepath.Join(p.Dir, name), nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		files = append(files, file)
	}
	config := types.Config{
		IgnoreFuncBodies: !p.Module.Main,
		Sizes:            types.SizesFor("gc", processor),
		Importer: importer(func(path string) (*types.Package, error) {
			return checked[cmp.Or(p.ImportMap[path], path)], nil
		}),
	}
	result, err := config.Check(p.ImportPath, positions, files, nil)
	if err != nil {
		t.Fatal(err)
	}
	return result
}
