package main

import (
	"fmt"
	"hash/crc32"
	"os"
	"regexp"
	"slices"
	"strings"
	"text/template"

	"github.com/cachegym/cachegym/internal/files/atomicfile"
)

// This file finds the blocks of a page, and fills them.

// blockPattern captures the first line, the action in it, and the name after any @.
var blockPattern = regexp.MustCompile(`(?s)(<!-- results: ([^\n]*?)(?: @(\S+))? -->\n).*?<!-- end[ 0-9a-f]*-->`)

type block struct {
	action string
	// page is the name of the page that holds the block, and follows that of another which it is written with.
	page, follows string
}

func (b block) belongsTo(name string) bool { return b.page == name || b.follows == name }

func (b block) runsNothing() bool {
	function, _, _ := strings.Cut(b.action, " ")
	return function == "gather" || function == "rules"
}

func blocksOf(p page) ([]block, error) {
	text, err := os.ReadFile(p.path)
	var blocks []block
	for _, parts := range blockPattern.FindAllStringSubmatch(string(text), -1) {
		blocks = append(blocks, block{action: parts[2], page: p.name, follows: parts[3]})
	}
	return blocks, err
}

func (p *publisher) parse(b block) (*template.Template, error) {
	if b.follows != "" && !slices.ContainsFunc(p.pages, func(other page) bool { return other.name == b.follows }) {
		return nil, fmt.Errorf("a block of %s ends in @%s, which is no page", b.page, b.follows)
	}
	return template.New(b.page).Funcs(p.functions()).Parse("{{" + b.action + "}}")
}

func (p *publisher) checkActions() error {
	for _, page := range p.pages {
		blocks, err := blocksOf(page)
		if err != nil {
			return err
		}
		for _, b := range blocks {
			if _, err := p.parse(b); err != nil {
				return err
			}
		}
	}
	return nil
}

// rewrite fills the blocks that are due, a page at a time. A page on which one fails stays as it was.
func (p *publisher) rewrite(isDue func(block) bool) error {
	for _, page := range p.pages {
		blocks, err := blocksOf(page)
		if err != nil {
			return err
		}
		bodies := map[string]string{}
		for _, b := range blocks {
			if !isDue(b) {
				continue
			}
			bodies[b.action], err = p.bodyOf(b)
			if err != nil {
				return err
			}
		}
		if err := fill(page.path, bodies); err != nil {
			return err
		}
	}
	return nil
}

func (p *publisher) bodyOf(b block) (string, error) {
	action, err := p.parse(b)
	if err != nil {
		return "", err
	}
	var body strings.Builder
	err = action.Execute(&body, nil)
	return strings.TrimSpace(body.String()) + "\n", err
}

// fill puts each body in the block of its action. It reads the page afresh, so prose that was edited
// while the commands ran is kept.
func fill(path string, bodies map[string]string) error {
	old, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	filled := blockPattern.ReplaceAllStringFunc(string(old), func(whole string) string {
		parts := blockPattern.FindStringSubmatch(whole)
		body, isNew := bodies[parts[2]]
		if !isNew {
			return whole
		}
		return fmt.Sprintf("%s%s<!-- end %08x -->", parts[1], body, crc32.ChecksumIEEE([]byte(body)))
	})
	if filled == string(old) {
		return nil
	}
	return atomicfile.WriteBytes(path, []byte(filled))
}
