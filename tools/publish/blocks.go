package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"text/template"

	"github.com/cachegym/cachegym/internal/files/published"
)

// This file finds the blocks of a page, and fills them.

var blockPattern = published.Results.Pattern()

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
		if err := published.Results.Fill(page.path, bodies); err != nil {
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
