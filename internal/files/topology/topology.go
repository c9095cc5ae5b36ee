// Package topology reads networks from GML, GraphML, node-link JSON, SNDlib and edge-list files.
package topology

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

const (
	// MaxNodes and MaxDegree bound a network.
	MaxNodes, MaxDegree = 4096, 1024
	maxFileBytes        = 64 << 20

	giveKnownFormat = "give GraphML, GML, node-link JSON, SNDlib or an edge list"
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
	// CostSource says which attributes gave the costs and speeds. It is "" if none did.
	CostSource string
	// Unused names numeric attributes of the links that have no cost or speed.
	Unused []string
	// Warnings says what may not have been read as it was meant.
	Warnings []string
}

// HasSpeeds reports whether a link without a cost should be priced as one of a usual
// speed. That holds in the Topology Zoo's formats, and where other links have speeds.
func (f *File) HasSpeeds() bool {
	return f.Format == gmlFormat || f.Format == graphMLFormat ||
		slices.ContainsFunc(f.Links, func(l Link) bool { return l.Speed > 0 })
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

func read(text *textfile.File) (*File, error) {
	if !text.IsText() {
		return nil, errors.New("this is not text; " + giveKnownFormat)
	}
	text.Decode()
	d, err := parse(text)
	if err != nil {
		return nil, err
	}
	f, err := price(d)
	if err != nil {
		return nil, err
	}
	if err := f.check(); err != nil {
		return nil, err
	}
	f.sortNodes()
	return f, nil
}

// parse picks the parser by the start of the file.
func parse(f *textfile.File) (*draft, error) {
	head := bytes.ReplaceAll(f.Head(), []byte("\r\n"), []byte("\n"))
	head = bytes.ReplaceAll(head, []byte("\r"), []byte("\n"))
	switch {
	case bytes.HasPrefix(bytes.TrimSpace(head), []byte("<")):
		return parseWhole(f, parseXML)
	case sndlibStart.Match(head):
		return parseWhole(f, parseSNDlib)
	case jsonStart.Match(head):
		return parseWhole(f, parseNodeLink)
	}
	// DOT can hold a line that starts as GML does, so this comes first.
	if err := refuseForeign(head); err != nil {
		return nil, err
	}
	if gmlStart.Match(head) {
		return parseWhole(f, parseGML)
	}
	return readEdgeList(f)
}

func parseWhole(f *textfile.File, parser func(text string) (*draft, error)) (*draft, error) {
	content, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(content) > maxFileBytes {
		return nil, fmt.Errorf("it is over the limit of %d MiB; use a smaller network", maxFileBytes>>20)
	}
	return parser(textfile.Name(content))
}

// lineAt returns the number of the line that holds a byte of the text.
func lineAt(text string, offset int) int {
	before := text[:min(offset, len(text))]
	return 1 + max(strings.Count(before, "\n"), strings.Count(before, "\r"))
}

func (f *File) check() error {
	if len(f.Nodes) == 0 || len(f.Nodes) > MaxNodes {
		return fmt.Errorf("it has %d nodes, and the limit is 1 to %d; check the file", len(f.Nodes), MaxNodes)
	}
	known := map[string]bool{}
	for _, n := range f.Nodes {
		if n.ID == "" || known[n.ID] {
			return fmt.Errorf("node %q has no id, or that of another; give each its own", n.Name())
		}
		known[n.ID] = true
	}
	for _, l := range f.Links {
		if !known[l.From] || !known[l.To] {
			return fmt.Errorf("the link from %q to %q names a node that is not declared; add the node", l.From, l.To)
		}
	}
	return nil
}

func (l Link) check() error {
	switch {
	case l.Cost < 0 || l.Cost > 1e15:
		return fmt.Errorf("the link from %s to %s has a negative or huge cost, %v; use 0 to 1e15",
			l.From, l.To, l.Cost)
	case l.Speed < 1e-3 || math.IsInf(l.Speed, 1):
		return fmt.Errorf("the link from %s to %s has a speed of %v; give it a positive one, or none",
			l.From, l.To, l.Speed)
	}
	return nil
}

// sortNodes puts the nodes in order of number if all have one, so that the order of a
// file's lines does not matter.
func (f *File) sortNodes() {
	numbers := map[string]int{}
	for _, n := range f.Nodes {
		number, err := strconv.Atoi(n.ID)
		if err != nil {
			return
		}
		numbers[n.ID] = number
	}
	slices.SortStableFunc(f.Nodes, func(a, b Node) int { return cmp.Compare(numbers[a.ID], numbers[b.ID]) })
}
