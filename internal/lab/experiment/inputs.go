package experiment

import (
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/cachegym/cachegym/env"
)

// FileOptions names the given options whose values are paths.
func FileOptions(d *env.Definition, given map[string]string) (names []string) {
	for _, o := range d.Options {
		value, set := given[o.Name]
		if set && o.Kind == env.File && !slices.Contains(o.Choices, value) {
			names = append(names, o.Name)
		}
	}
	return names
}

// hashInputs replaces each path in a scenario with the hash of its content.
func (l *JobList) hashInputs(d *env.Definition, scenario map[string]string) error {
	if l.inputHashes == nil {
		l.inputHashes = map[string]string{}
	}
	for _, name := range FileOptions(d, scenario) {
		path := scenario[name]
		if l.inputHashes[path] == "" {
			hash, err := contentHash(path)
			if err != nil {
				return env.Invalidf("option %s: %w", name, err)
			}
			l.inputHashes[path] = hash
		}
		scenario[name] = l.inputHashes[path]
	}
	return nil
}

// contentHash hashes a file, or the names and files of a folder.
func contentHash(path string) (string, error) {
	info, err := os.Stat(path)
	if err != nil || !info.IsDir() && !info.Mode().IsRegular() {
		return "", fmt.Errorf(
			"stored results are named by their input's content, and %s cannot be read twice; save it as a file", path)
	}
	hash := sha256.New()
	if info.IsDir() {
		err = copyFolder(hash, path)
	} else {
		err = copyFile(hash, path)
	}
	return fmt.Sprintf("%x", hash.Sum(nil)), err
}

func copyFolder(to io.Writer, folder string) error {
	return fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		_, err = io.WriteString(to, name)
		if err != nil {
			return err
		}
		return copyFile(to, filepath.Join(folder, name))
	})
}

func copyFile(to io.Writer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = io.Copy(to, file)
	return err
}
