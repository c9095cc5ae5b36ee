package cli

import (
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

var (
	fence       = regexp.MustCompile("(?s)```.*?```")
	inlineCode  = regexp.MustCompile("`[^`\n]*`")
	comment     = regexp.MustCompile(`<!--.*-->`)
	heading     = regexp.MustCompile(`(?m)^(#+) (.*)$`)
	link        = regexp.MustCompile(`\]\(([^)\s]*)\)`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN_ -]`)
	// A placeholder is a line of capitals alone, a note to self, or what a template or a bad figure leaves.
	bareCapitals = regexp.MustCompile("(?m)^[ *<\\[(`-]*[A-Z][A-Z_]{3,}[ *>\\]).`]*$")
	leftOver     = regexp.MustCompile(
		`\b(TODO|TBD|FIXME|XXX|PLACEHOLDER|BOARD|HEADLINES|NaN|(?i:lorem ipsum))\b|\{\{|%!|<no value>`,
	)
	measured = regexp.MustCompile(`(?ms)^<!-- ((?:results|bench): \w+)[^\n]* -->\n(.*?)<!-- end ?(\w*) ?-->`)
)

func anchorsOf(page string) (anchors []string) {
	for _, found := range heading.FindAllStringSubmatch(fence.ReplaceAllString(page, ""), -1) {
		anchors = append(
			anchors,
			strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(found[2]), ""), " ", "-"),
		)
	}
	return anchors
}

func placeholdersOf(page string) (faults []string) {
	prose := inlineCode.ReplaceAllString(page, "code")
	for _, word := range slices.Concat(bareCapitals.FindAllString(page, -1), leftOver.FindAllString(prose, -1)) {
		faults = append(faults, "the placeholder "+strings.TrimSpace(word))
	}
	for _, block := range measured.FindAllStringSubmatch(page, -1) {
		if !strings.ContainsAny(block[2], "0123456789") {
			faults = append(faults, "no figure in the block "+block[1])
		} else if block[3] != fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(block[2]))) {
			faults = append(faults, "an edit by hand in the block "+block[1]+"; let make write it")
		}
	}
	return faults
}

// emptyPartsOf allows a heading with nothing under it only if a deeper one follows.
func emptyPartsOf(page string) (faults []string) {
	const fewestWords = 20
	prose := comment.ReplaceAllString(fence.ReplaceAllString(page, "code"), "")
	if len(strings.Fields(heading.ReplaceAllString(prose, ""))) < fewestWords {
		return []string{"the page is empty"}
	}
	headings, bodies := heading.FindAllStringSubmatch(prose, -1), heading.Split(prose, -1)[1:]
	for i, found := range headings {
		deeperFollows := i+1 < len(headings) && len(headings[i+1][1]) > len(found[1])
		if strings.TrimSpace(bodies[i]) == "" && !deeperFollows {
			faults = append(faults, "nothing under "+found[2])
		}
	}
	return faults
}

func deadLinksOf(path, page string) (faults []string) {
	for _, found := range link.FindAllStringSubmatch(fence.ReplaceAllString(page, ""), -1) {
		if strings.Contains(found[1], "://") {
			continue
		}
		file, anchor, _ := strings.Cut(found[1], "#")
		target := filepath.Join(filepath.Dir(path), file)
		if file == "" {
			target = path
		}
		_, err := os.Stat(target)
		content, _ := os.ReadFile(target) // A folder has no content, and so no anchors.
		if err != nil || found[1] == "" || anchor != "" && !slices.Contains(anchorsOf(string(content)), anchor) {
			faults = append(faults, "the dead link "+found[1])
		}
	}
	return faults
}

func faultsOf(t *testing.T, path string) []string {
	t.Helper()
	page := strings.ReplaceAll(contentOf(t, path), "\r\n", "\n")
	return slices.Concat(placeholdersOf(page), emptyPartsOf(page), deadLinksOf(path, page))
}

func TestEveryPageIsWhole(t *testing.T) {
	err := filepath.WalkDir("..", func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if name := entry.Name(); entry.IsDir() &&
			(name != ".." && name[0] == '.' || name == "build" || name == "node_modules") {
			return fs.SkipDir
		}
		if filepath.Ext(path) == ".md" {
			for _, fault := range faultsOf(t, path) {
				t.Errorf("%s: %s", path, fault)
			}
		}
		return nil
	})
	must(t, err)
}

func TestTheMeasuredPagesKeepTheirBlocks(t *testing.T) {
	for path, blocks := range map[string][]string{
		"README.md": {
			"results: example", "results: gather", "results: picture", "bench: headlines", "bench: libCacheSim",
		},
		"results/README.md":                         {"results: gather", "results: rules"},
		"results/trainers.md":                       {"results: gather", "results: gains", "results: versus"},
		"results/environments/slotcache-sampled.md": {"results: traces", "results: ablation"},
		"docs/performance.md":                       {"bench: table"},
	} {
		found := measured.FindAllStringSubmatch(contentOf(t, filepath.Join("..", path)), -1)
		for _, name := range blocks {
			if !slices.ContainsFunc(found, func(block []string) bool { return block[1] == name }) {
				t.Errorf("%s has lost the block %q", path, name)
			}
		}
	}
}

func TestEachFaultOfAPageIsCaught(t *testing.T) {
	whole := "# Title\n\n" + strings.Repeat(
		"word ",
		30,
	) + "\n\n## A `part`, too\n\n[Up](#a-part-too), and `--trace FILE`.\n"
	for page, want := range map[string]string{
		whole:                             "[]",
		whole + "\nRESULTS\n":             "placeholder RESULTS",
		whole + "\nIt cuts TBD misses.\n": "placeholder TBD",
		whole + "<!-- bench: a -->\n<!-- end -->":              "no figure",
		whole + "<!-- bench: a -->\n12\n<!-- end d74debda -->": "[]",
		whole + "<!-- bench: a -->\n13\n<!-- end d74debda -->": "edit by hand",
		whole + "\n`RESULTS`\n":                                "placeholder `RESULTS`",
		"# Performance\n":                                      "is empty",
		whole + "\n## Later\n":                                 "nothing under Later",
		whole + "![It](absent.png)":                            "dead link absent.png",
		whole + "[It](page.md#absent)":                         "dead link page.md#absent",
	} {
		if got := fmt.Sprint(faultsOf(t, envcheck.WriteFile(t, "page.md", page))); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
