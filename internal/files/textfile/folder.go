package textfile

import (
	"cmp"
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Partition is a column whose value is in the name of a folder, as in day=2024-05-14.
type Partition struct{ Column, Value string }

// Member is one file of a folder.
type Member struct {
	// Name is its path from the folder.
	Path, Name string
	Partition  []Partition
}

// Folder lists the files that make one trace.
type Folder struct {
	// Files is in the order of the names, in which numbers count by their value. Rotated logs have the oldest first.
	Files []Member
	// Skipped names the folders inside that are not part of it.
	Skipped []string
	// IsDataset reports the parts of one table, as pyarrow and Spark write them.
	IsDataset bool
	// IsRotated reports the files of one log, as logrotate names them.
	IsRotated bool
}

// IsOneTrace reports files whose names show them to be parts of one trace.
func (f *Folder) IsOneTrace() bool { return f.IsDataset || f.IsRotated }

// deepestPartition bounds the folders within folders.
const deepestPartition = 16

// ListFolder leaves out hidden files, documentation, and what datasets keep beside their parts. It goes into the
// folders of partitions, and into any folder if the one above it has no files. It follows no link to a folder.
func ListFolder(path string) (*Folder, error) {
	f := &Folder{}
	f.add(Member{Path: path}, 0)
	if len(f.Files) == 0 {
		return nil, errors.New("the folder has no file that can be read; check the path")
	}
	slices.SortFunc(f.Files, func(a, b Member) int { return compareNames(a.Name, b.Name) })
	f.IsDataset = f.IsDataset || !slices.ContainsFunc(f.Files, isNoPart)
	f.IsRotated = !f.IsDataset && areRotated(f.Files)
	if f.IsRotated {
		slices.SortStableFunc(f.Files, func(a, b Member) int { return compareAges(a.Name, b.Name) })
	}
	return f, nil
}

func (f *Folder) add(folder Member, depth int) {
	entries, _ := os.ReadDir(folder.Path) // A folder that cannot be read has no files.
	var inner []Member
	files := 0
	for _, e := range entries {
		m := Member{filepath.Join(folder.Path, e.Name()), filepath.Join(folder.Name, e.Name()), folder.Partition}
		info, err := os.Stat(m.Path)
		isFolder := err == nil && info.IsDir()
		switch {
		case e.Name()[0] == '_' && (isFolder || filepath.Ext(e.Name()) == ""):
			f.IsDataset = f.IsDataset || slices.Contains(datasetMarks, e.Name())
		case isDocumentation(e.Name()):
		case isFolder && (!e.IsDir() || depth == deepestPartition):
			f.Skipped = append(f.Skipped, m.Name)
		case isFolder:
			inner = append(inner, m)
		default:
			f.Files = append(f.Files, m)
			files++
		}
	}
	for _, m := range inner {
		column, value, isPartition := strings.Cut(filepath.Base(m.Name), "=")
		if isPartition {
			f.IsDataset = true
			m.Partition = append(slices.Clone(m.Partition), Partition{column, partitionValue(value)})
		}
		if isPartition || files == 0 {
			f.add(m, depth+1)
		} else {
			f.Skipped = append(f.Skipped, m.Name)
		}
	}
}

var datasetMarks = []string{"_metadata", "_common_metadata", "_SUCCESS"}

func isDocumentation(name string) bool {
	name = strings.ToLower(name)
	return name[0] == '.' || strings.HasPrefix(name, "readme") || strings.HasPrefix(name, "licen") ||
		strings.HasSuffix(name, ".md")
}

func partitionValue(escaped string) string {
	const null = "__HIVE_DEFAULT_PARTITION__"
	value, err := url.PathUnescape(escaped)
	switch {
	case escaped == null:
		return ""
	case err != nil:
		return escaped
	}
	return value
}

// partName matches the names that pyarrow, Spark, Dask and DuckDB give the parts of a table.
var partName = regexp.MustCompile(`^(part[-._]\d+.*|data_\d+|[0-9a-f]{32}(-\d+)?)\.(parquet|parq|pq)$`)

func isNoPart(m Member) bool { return !partName.MatchString(filepath.Base(m.Name)) }

// rotatedName splits access.log.2.gz, or access.log-20240514, into the log's name and its number or its date.
var rotatedName = regexp.MustCompile(`^(.*?[._]log|.*?\.(?:jsonl?|csv|tsv|txt))` +
	`(?:\.(\d{1,4})|[-.](\d{4}-?\d\d-?\d\d[-\d]*))?(?:\.(?:gz|zst|xz|bz2))?$`)

func areRotated(files []Member) bool {
	first := rotatedName.FindStringSubmatch(files[0].Name)
	numbered := false
	for _, file := range files {
		parts := rotatedName.FindStringSubmatch(file.Name)
		if parts == nil || parts[1] != first[1] {
			return false
		}
		numbered = numbered || parts[2]+parts[3] != ""
	}
	return numbered && len(files) > 1
}

// compareAges puts the highest number first, then the dates in order, and last the log that is still written.
func compareAges(a, b string) int {
	x := rotatedName.FindStringSubmatch(a)
	y := rotatedName.FindStringSubmatch(b)
	isPresent := func(parts []string) int { return 1 - min(1, len(parts[2]+parts[3])) }
	return cmp.Or(cmp.Compare(isPresent(x), isPresent(y)), compareNames(y[2], x[2]), compareNames(x[3], y[3]))
}

var digitRun = regexp.MustCompile(`\d+`)

// compareNames puts part-2 before part-10.
func compareNames(a, b string) int {
	const longestNumber = 20
	pad := func(digits string) string { return strings.Repeat("0", max(0, longestNumber-len(digits))) + digits }
	return cmp.Or(
		strings.Compare(digitRun.ReplaceAllStringFunc(a, pad), digitRun.ReplaceAllStringFunc(b, pad)),
		strings.Compare(a, b),
	)
}
