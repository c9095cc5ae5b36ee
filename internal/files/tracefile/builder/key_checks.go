package builder

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/files/tracefile/schema"
)

// This file looks through the keys, for what a web server has cut off or has in copies, and for a prompt's blocks.

// urlKey is the key of an object, taken apart.
type urlKey struct {
	id         uint32
	site, path string
}

// firstURLs returns the keys of the first objects, if they are a web log's.
func (b *Builder) firstURLs() []urlKey {
	const most = 50_000
	if !b.Web.IsWeb {
		return nil
	}
	var urls []urlKey
	for i, id := range b.keys.textIDs[:min(most, len(b.keys.textIDs))] {
		text := b.keys.storedText(i)
		quoted, _ := strconv.QuotedPrefix(string(text)) // A key without a site has none.
		site, path := schema.SplitURL(text[len(quoted):])
		if site == nil {
			site = bytes.Trim(text[:len(quoted)], `"`)
		}
		urls = append(urls, urlKey{id, string(site), string(path)})
	}
	return urls
}

// reportStrippedQueries finds the URLs of a server that keeps the question mark, and logs nothing after it.
func (b *Builder) reportStrippedQueries(urls []urlKey) {
	var stripped, whole int
	var example string
	for _, url := range urls {
		switch {
		case strings.HasSuffix(url.path, "?"):
			stripped++
			example = url.path
		case schema.HasQuery(url.path):
			whole++
		}
	}
	if stripped > whole {
		b.Warn("URLs such as %q end in a question mark, so the log seems to leave out the queries, and all those "+
			"of one path count as one object; have them logged, as Squid's strip_query_terms off does",
			textfile.Excerpt([]byte(example)))
	}
}

// reportMirrors finds one path under several sites, with the same size or with names that differ only in a number.
func (b *Builder) reportMirrors(urls []urlKey, t *requests.List) {
	// Unrelated sites share a few small files, such as the page for a missing icon.
	const fewestCopies, oneIn, mostCompared = 2, 50, 16
	if len(urls) == 0 {
		return
	}
	sizes := t.FirstSizes(urls[len(urls)-1].id + 1)
	originals := map[string][]urlKey{}
	var example [2]string
	// namesakes counts the objects that share their path with another, and are no copy of it.
	var copies, namesakes int
	for _, url := range urls {
		others := originals[url.path]
		original := findOriginal(url, others, sizes)
		if original != nil {
			copies++
			example = [2]string{original.site, url.site}
			continue
		}
		if len(others) > 0 {
			namesakes++
		}
		if len(others) < mostCompared {
			originals[url.path] = append(others, url)
		}
	}
	if copies < fewestCopies || oneIn*copies < len(urls) || copies <= namesakes {
		return
	}
	remedy := "give them one name in the log"
	if b.Web.WithoutSite != "" && namesakes == 0 {
		remedy = "pass --columns id=" + b.Web.WithoutSite
	}
	b.Warn("%d of %d objects look like copies of one at the same path on another site, as on %s, and each counts by "+
		"itself; if the cache keeps one copy for such mirrors, %s",
		copies, len(urls), textfile.ListNames(example[:]), remedy)
}

func findOriginal(url urlKey, others []urlKey, sizes []int64) *urlKey {
	// Some servers count their headers, whose length varies a little.
	const sizeTolerance = 0.01
	withoutDigits := func(site string) []byte { return slices.DeleteFunc([]byte(site), textfile.IsDigit) }
	for _, other := range others {
		x, y := float64(sizes[url.id]), float64(sizes[other.id])
		isCopy := math.Abs(x-y) <= sizeTolerance*x
		if x == 0 || y == 0 {
			isCopy = bytes.Equal(withoutDigits(url.site), withoutDigits(other.site))
		}
		if isCopy && url.site != other.site {
			return &other
		}
	}
	return nil
}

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
			"before it are cached, but here each counts by itself, so the hit ratios are too high for one; "+
			"use prefixcache-v0", c.column)
	}
}
