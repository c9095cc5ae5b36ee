// Package topology reads networks from GML, GraphML and edge-list files.
package topology

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

const (
	// MaxNodes and MaxDegree bound a network.
	MaxNodes, MaxDegree = 4096, 1024
	maxFileBytes        = 64 << 20
)

// Node is a router.
type Node struct {
	ID, Label string
	// External marks a node of another network, as the Topology Zoo does.
	External bool
}

// Link joins two nodes in both directions. Cost and Speed, in bit/s, are NaN
// where the file has none.
type Link struct {
	From, To    string
	Cost, Speed float64
}

// File is a network as its file has it.
type File struct {
	Format string
	Nodes  []Node
	Links  []Link
	// Comments counts the lines of an edge list that were passed over as such.
	Comments int
}

// Name returns the node as a message shows it.
func (n Node) Name() string {
	if n.Label == "" || n.Label == n.ID {
		return n.ID
	}
	return n.ID + " (" + n.Label + ")"
}

// Read recognises a file by its content.
func Read(path string) (*File, error) {
	f, err := textfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return read(f)
}

var gmlStart = regexp.MustCompile(`(?m)^\s*graph\s*\[`)

func read(f *textfile.File) (*File, error) {
	if !f.IsText() {
		return nil, errors.New("this is not text; give GraphML, GML or an edge list")
	}
	f.Decode()
	head := bytes.ReplaceAll(f.Head(), []byte("\r"), []byte("\n"))
	parse := parseGML
	switch {
	case bytes.HasPrefix(bytes.TrimSpace(head), []byte("<")):
		parse = parseGraphML
	case !gmlStart.Match(head):
		return checked(readEdgeList(f))
	}
	content, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if err == nil && len(content) > maxFileBytes {
		err = fmt.Errorf("it is over the limit of %d MiB; use a smaller network", maxFileBytes>>20)
	}
	if err != nil {
		return nil, err
	}
	return checked(parse(textfile.Name(content)))
}

// checked also puts the nodes in order, by number where all have one, so that the
// order of a file's lines does not matter.
func checked(f *File, err error) (*File, error) {
	if err != nil {
		return nil, err
	}
	if len(f.Nodes) == 0 || len(f.Nodes) > MaxNodes {
		return nil, fmt.Errorf("it has %d nodes, and the limit is 1 to %d; check the file", len(f.Nodes), MaxNodes)
	}
	known, numbered := map[string]bool{}, true
	for _, n := range f.Nodes {
		if n.ID == "" || known[n.ID] {
			return nil, fmt.Errorf("node %q has no id, or that of another; give each its own", n.Name())
		}
		_, err := strconv.Atoi(n.ID)
		known[n.ID], numbered = true, numbered && err == nil
	}
	for _, l := range f.Links {
		switch {
		case !known[l.From] || !known[l.To]:
			return nil, fmt.Errorf("the link from %q to %q names a node that is not declared; add the node",
				l.From, l.To)
		case l.Cost < 0 || l.Cost > 1e15:
			return nil, fmt.Errorf("the link from %s to %s has a negative or huge cost, %v; use 0 to 1e15",
				l.From, l.To, l.Cost)
		case l.Speed < 1e-3:
			return nil, fmt.Errorf("the link from %s to %s has a speed of %v; give it a positive one, or none",
				l.From, l.To, l.Speed)
		}
	}
	if numbered {
		slices.SortStableFunc(f.Nodes, func(a, b Node) int {
			x, _ := strconv.Atoi(a.ID)
			y, _ := strconv.Atoi(b.ID)
			return cmp.Compare(x, y)
		})
	}
	return f, nil
}

// attributes holds those of a node or a link, by their names in lower case.
type attributes map[string]string

func (a attributes) node() Node {
	internal := strings.TrimSpace(a["internal"])
	return Node{ID: a["id"], Label: a["label"], External: internal == "0" || strings.EqualFold(internal, "false")}
}

func (a attributes) link() (Link, error) {
	l := Link{From: a["source"], To: a["target"]}
	var errs [2]error
	l.Cost, errs[0] = a.number("cost", "weight")
	l.Speed, errs[1] = a.number("linkspeedraw", "speed", "bandwidth")
	if err := cmp.Or(errs[:]...); err != nil {
		return l, fmt.Errorf("the link from %s to %s: %w; correct it", l.From, l.To, err)
	}
	return l, nil
}

func (a attributes) number(names ...string) (float64, error) {
	for _, name := range names {
		if text := strings.TrimSpace(a[name]); text != "" {
			return textfile.Number([]byte(text), textfile.Spaces)
		}
	}
	return math.NaN(), nil
}
