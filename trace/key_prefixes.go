package trace

// prefixListNames are those under which the servers of language models log the blocks of a prompt.
var prefixListNames = names("hashids (block|prefix|kv|chunk)hash(es|ids)? prefix(blocks|ids|blockids)")

// prefixCheck tells lists that are paths in a tree, as a prompt's blocks are, from any others.
type prefixCheck struct {
	// parents holds the entry before each, and shared counts those that came again behind the same one.
	parents map[string]string
	shared  int
	isTree  bool
	// column is the name of the lists' own.
	column string
}

// noteList takes the keys of a row, until it has seen enough.
func (m *rowReader) noteList(keys [][]byte) {
	const mostEntries = 100_000
	c := &m.b.prefixes
	if c.parents == nil {
		c.parents = map[string]string{}
		c.isTree = true
		c.column = m.schema.name(m.key.main)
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

func (b *builder) sayPrefixes() {
	const fewestShared = 5
	c := &b.prefixes
	if c.isTree && c.shared >= fewestShared || prefixListNames.hasLeaf(c.column) {
		b.warn("the lists in %s look like the blocks of prompts; a prefix cache can use a block only while all "+
			"before it are cached, but here each counts by itself, so the hit ratios are too high for one", c.column)
	}
}
