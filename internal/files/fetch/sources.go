// Package fetch downloads public traces from their publishers, and checks them.
package fetch

import (
	_ "embed" // For the list of sources.
	"encoding/csv"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/env"
)

// Source is one published trace.
type Source struct {
	Name string
	// Format is the value of --trace-format that reads the published file.
	Format string
	Bytes  int64
	SHA256 string
	URL    string
	Credit string
}

//go:embed sources.csv
var sourcesCSV string

// Sources lists the traces that can be fetched.
func Sources() []Source {
	// The list is part of the program, and a test checks every field of it.
	rows, _ := csv.NewReader(strings.NewReader(sourcesCSV)).ReadAll()
	var sources []Source
	for _, row := range rows[1:] {
		size, _ := strconv.ParseInt(row[2], 10, 64)
		source := Source{Name: row[0], Format: row[1], Bytes: size, SHA256: row[3], URL: row[4], Credit: row[5]}
		sources = append(sources, source)
	}
	return sources
}

// Lookup returns the source that has a name.
func Lookup(name string) (Source, error) {
	for _, s := range Sources() {
		if s.Name == name {
			return s, nil
		}
	}
	return Source{}, env.Unknown("trace", name, Names())
}

// Names lists the names of the sources.
func Names() []string {
	var names []string
	for _, s := range Sources() {
		names = append(names, s.Name)
	}
	return names
}
