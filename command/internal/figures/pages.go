package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/rtcgym/rtcgym/internal/atomicfile"
)

const (
	openingMark = "<!-- figure %s -->"
	closingMark = "<!-- end -->"
)

func findPages(root string) ([]string, error) {
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md")) // only a bad pattern fails, and finds nothing
	if len(pages) == 0 {
		return nil, fmt.Errorf("%s has no docs/*.md; run this in the checkout's top folder", root)
	}
	return append(pages, filepath.Join(root, "README.md")), nil
}

// place writes a figure between its marks, on each page that has them.
func place(pages []string, name, text string) error {
	mark := fmt.Sprintf(openingMark, name)
	placed := false
	for _, path := range pages {
		page, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		before, rest, found := strings.Cut(string(page), mark)
		if !found {
			continue
		}
		old, after, closed := strings.Cut(rest, closingMark)
		if !closed || strings.Contains(old, "<!--") {
			return fmt.Errorf("%s: %s has no end; put %s after it", path, mark, closingMark)
		}
		updated := before + mark + "\n\n" + strings.TrimSpace(text) + "\n\n" + closingMark + after
		if err := atomicfile.Write(path, []byte(updated)); err != nil {
			return err
		}
		placed = true
	}
	if !placed {
		return fmt.Errorf("no page has a place for %s; mark one with %s and %s", name, mark, closingMark)
	}
	return nil
}
