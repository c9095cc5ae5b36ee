package experiment

import (
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/cachegym/cachegym/env"
)

// Name is a hash of all that determines the job's outcome.
func (j *Job) Name() string { return digest(fmt.Appendln(nil, j.identity, j.Run.Seed))[:32] }

// boardOf hashes all that decides which requests are seen and how they are scored.
// Options at their defaults are left out, so that a new option changes no hash.
func (a *Agenda) boardOf(d *env.Definition, e env.Env, episodes int) (string, error) {
	scenario := Changed(d, e.Spec().Options, func(o env.Option) bool { return !o.AgentOnly })
	for _, o := range d.Options {
		if path, set := scenario[o.Name]; set && a.Portable && o.Kind == env.File && !slices.Contains(o.Choices, path) {
			var err error
			if scenario[o.Name], err = a.contentHash(path); err != nil {
				return "", env.Invalidf("option %s: %w", o.Name, err)
			}
		}
	}
	return digest(fmt.Appendln(nil, d.ID, scenario, episodes))[:16], nil
}

// contentHash hashes a file, or the files of a folder.
func (a *Agenda) contentHash(path string) (string, error) {
	if known, ok := a.hashes[path]; ok {
		return known, nil
	}
	hash := sha256.New()
	info, err := os.Stat(path)
	switch {
	case err != nil || !info.IsDir() && !info.Mode().IsRegular():
		return "", fmt.Errorf("stored results are named by their input's content, and %s cannot be read twice; save it as a file", path)
	case info.IsDir():
		err = fs.WalkDir(os.DirFS(path), ".", func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			hash.Write([]byte(name))
			return copyFile(hash, path+"/"+name)
		})
	default:
		err = copyFile(hash, path)
	}
	if a.hashes == nil {
		a.hashes = map[string]string{}
	}
	a.hashes[path] = fmt.Sprintf("%x", hash.Sum(nil))
	return a.hashes[path], err
}

func copyFile(to io.Writer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	_, err = io.Copy(to, file)
	return err
}
