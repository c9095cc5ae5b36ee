package benchmark

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/numeric/kernel"
	"github.com/cachegym/cachegym/results"
)

const (
	formatVersion = 1
	// recordName starts with a dot, so that results.Load passes over it.
	recordName = ".row.json"
	// digestLength is in hexadecimal digits.
	digestLength = 16
)

// Store keeps finished runs, as ordinary result files:
//
//	DIR/benchmark-v1/SPLIT/ROW/.row.json
//	DIR/benchmark-v1/SPLIT/ROW/FINGERPRINT/RUN.json
//
// The fingerprint is a hash of what played, so the runs of a policy that has changed are never taken for its own.
type Store struct {
	// Fresh discards the runs of each row that is opened.
	Fresh bool
	// root is the folder of the split.
	root string
}

// rowKey tells the rows of a table apart.
type rowKey struct {
	Policy  string `json:"policy"`
	Variant string `json:"variant,omitempty"`
}

func keyOf(run *results.Run) rowKey { return rowKey{run.Policy, run.Variant} }

// rowRecord says which of a row's runs count.
type rowRecord struct {
	FormatVersion    int `json:"format_version"`
	BenchmarkVersion int `json:"benchmark_version"`
	rowKey
	Fingerprint string `json:"fingerprint"`
	Pretrained  bool   `json:"pretrained,omitempty"`
	// Entered marks a row that another program has entered, and that no --policy can name.
	Entered bool `json:"entered,omitempty"`
}

// StoreIn returns the store of this version and split in a user's folder, which need not exist.
func (b *Benchmark) StoreIn(folder string) *Store {
	return &Store{root: filepath.Join(folder, fmt.Sprintf("benchmark-v%d", Version), b.Split)}
}

func digest(parts ...string) string {
	hash := sha256.New()
	for _, part := range parts {
		hash.Write(fmt.Appendf(nil, "%d:%s", len(part), part))
	}
	return fmt.Sprintf("%x", hash.Sum(nil))[:digestLength]
}

// programHash changes with the binary and its kernels. If the binary cannot be read, it matches no other.
func programHash() string {
	path, err := os.Executable()
	if err != nil {
		return rand.Text()
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return rand.Text()
	}
	return fmt.Sprintf("%x %s", sha256.Sum256(content), kernel.Name())
}

var unsafeInFileNames = regexp.MustCompile(`[^A-Za-z0-9-]+`)

func (s *Store) folderOf(key rowKey) string {
	const longestName = 40
	name := unsafeInFileNames.ReplaceAllString(filepath.Base(key.Policy), "_")
	return filepath.Join(s.root, name[:min(len(name), longestName)]+"-"+digest(key.Policy, key.Variant))
}

// open returns the folder for a row's runs, and removes those with another fingerprint.
func (s *Store) open(record rowRecord) (string, error) {
	record.FormatVersion = formatVersion
	record.BenchmarkVersion = Version
	content, err := json.Marshal(record)
	if err != nil {
		return "", err
	}
	folder := s.folderOf(record.rowKey)
	err = atomicfile.WriteBytes(filepath.Join(folder, recordName), append(content, '\n'))
	if err != nil {
		return "", env.Invalidf("%w", err)
	}
	entries, err := os.ReadDir(folder)
	for _, entry := range entries {
		if entry.IsDir() && (s.Fresh || entry.Name() != record.Fingerprint) {
			err = errors.Join(err, os.RemoveAll(filepath.Join(folder, entry.Name())))
		}
	}
	return filepath.Join(folder, record.Fingerprint), err
}

// Runs returns those of every row, and an error if there are none.
func (s *Store) Runs() ([]results.Run, error) {
	runs, err := s.runsWhere(func(rowRecord) bool { return true })
	if err == nil && len(runs) == 0 {
		err = env.Invalidf("%s holds no runs; check --split, or store some with benchmark --out", s.root)
	}
	return runs, err
}

// EnteredRuns returns those of the rows that other programs have entered.
func (s *Store) EnteredRuns() ([]results.Run, error) {
	return s.runsWhere(func(record rowRecord) bool { return record.Entered })
}

func (s *Store) runsWhere(isWanted func(rowRecord) bool) ([]results.Run, error) {
	entries, err := os.ReadDir(s.root)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, env.Invalidf("%w", err)
	}
	var all []results.Run
	for _, entry := range entries {
		folder := filepath.Join(s.root, entry.Name())
		if !experiment.Exists(filepath.Join(folder, recordName)) {
			continue
		}
		record, err := readRecord(folder)
		if err != nil {
			return nil, err
		}
		if !isWanted(record) {
			continue
		}
		runs, err := record.runsIn(filepath.Join(folder, record.Fingerprint))
		if err != nil {
			return nil, err
		}
		all = append(all, runs...)
	}
	return all, nil
}

func readRecord(folder string) (rowRecord, error) {
	var record rowRecord
	path := filepath.Join(folder, recordName)
	content, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(content, &record)
	}
	switch {
	case record.FormatVersion > formatVersion:
		return record, env.Invalidf("%s has format version %d, and this cachegym reads up to %d; upgrade cachegym",
			path, record.FormatVersion, formatVersion)
	case err != nil || record.BenchmarkVersion != Version || !filepath.IsLocal(record.Fingerprint):
		return record, env.Invalidf("%s is not the record of a row in version %d of the benchmark; delete its folder",
			path, Version)
	}
	return record, nil
}

func (r rowRecord) runsIn(folder string) ([]results.Run, error) {
	if !experiment.Exists(folder) {
		return nil, nil
	}
	stored, err := results.Load(folder)
	if err != nil {
		return nil, err
	}
	runs := slices.DeleteFunc(stored.Runs, func(run results.Run) bool { return keyOf(&run) != r.rowKey })
	for i := range runs {
		runs[i].Pretrained = r.Pretrained
	}
	return runs, nil
}
