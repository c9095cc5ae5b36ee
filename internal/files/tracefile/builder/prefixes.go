package builder

import (
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// prefixCheck tells lists that are paths in a tree, as a prompt's blocks are, from any others.
type prefixCheck struct {
	// parents holds the entry before each, and shared counts those that came again behind the same one.
	parents map[string]string
	shared  int
	isTree  bool
	// column is the name of the lists' own.
	column string
}

// NoteList takes the keys of a row, in a column of that name, until it has seen enough.
func (b *Builder) NoteList(keys [][]byte, column string) {
	const mostEntries = 100_000
	c := &b.prefixes
	if c.parents == nil {
		c.parents = map[string]string{}
		c.isTree = true
		c.column = column
	}
	if !c.isTree || len(c.parents)+c.shared > mostEntries {
		return
	}
	parent := ""
	for _, key := range keys[:min(len(keys), mostEntries)] {
		earlier, isKnown := c.parents[string(key)]
		c.isTree = c.isTree && (!isKnown || earlier == parent)
		if isKnown && parent != "" {
			c.shared++
		}
		c.parents[string(key)] = parent
		parent = string(key)
	}
}

func (b *Builder) reportPrefixes() {
	const fewestShared = 5
	c := &b.prefixes
	if c.isTree && c.shared >= fewestShared || schema.PrefixListNames.HasLeaf(c.column) {
		b.Warn("the lists in %s look like the blocks of prompts; a prefix cache can use a block only while all "+
			"before it are cached, but here each counts by itself, so the hit ratios are too high for one", c.column)
	}
}
