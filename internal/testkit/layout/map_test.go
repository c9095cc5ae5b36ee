package layout

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// mapLine is a folder in the map. One that is indented lies in the last one that is not.
var mapLine = regexp.MustCompile(`(?m)^( *)([\w./]+)/(?: |$)`)

func mappedFolders(t *testing.T) (folders []string) {
	page, err := fs.ReadFile(repository, "docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(page), "## The folders")
	section, _, _ = strings.Cut(section, "\n## ")
	parent := ""
	for _, line := range mapLine.FindAllStringSubmatch(section, -1) {
		if line[1] == "" {
			parent = line[2]
			folders = append(folders, parent)
		} else {
			folders = append(folders, path.Join(parent, line[2]))
		}
	}
	return folders
}

func TestTheMapHasEveryFolderAndNoOther(t *testing.T) {
	mapped := mappedFolders(t)
	for _, folder := range mapped {
		_, err := fs.Stat(repository, folder)
		if err != nil {
			t.Errorf("docs/architecture.md maps %s, which is not there", folder)
		}
	}
	for _, file := range sourceFiles(t) {
		isSource := slices.Contains([]string{".go", ".py", ".mjs", ".md", ".yml"}, path.Ext(file))
		folder := path.Dir(file)
		if isSource && folder != "." && !slices.Contains(mapped, folder) {
			t.Errorf("docs/architecture.md does not map %s", folder)
			mapped = append(mapped, folder)
		}
	}
}
