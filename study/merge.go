package study

import (
	"os"
	"path/filepath"
	"slices"

	"github.com/rtcgym/rtcgym/internal/input"
)

// Merge copies the finished cells that dir lacks from other folders of the same study, and returns how many.
func (p *Plan) Merge(dir string, from ...string) (copied int, err error) {
	for _, other := range from {
		if _, err := os.Stat(filepath.Join(other, cellsDir)); err != nil {
			return copied, input.Errorf("%s: this is not a study's folder; name the --out of a shard", other)
		}
		if !slices.ContainsFunc(p.Cells, func(c *Cell) bool { return c.Done(other) }) {
			p.warn(other + " holds no cell of this study; a shard needs the same study, flags, traces and version of rtcgym")
		}
		for _, c := range p.Cells {
			if c.Done(dir) || !c.Done(other) {
				continue
			}
			if err := copyCell(c.Dir(dir), c.Dir(other)); err != nil {
				return copied, err
			}
			copied++
		}
	}
	return copied, nil
}

// copyCell replaces an unfinished cell's folder. The copy appears whole or not at all.
func copyCell(to, from string) error {
	partial := to + ".partial"
	if err := os.RemoveAll(partial); err != nil {
		return err
	}
	if err := os.CopyFS(partial, os.DirFS(from)); err != nil {
		return err
	}
	return moveCell(to, partial)
}

func moveCell(to, from string) error {
	if err := os.RemoveAll(to); err != nil {
		return err
	}
	return os.Rename(from, to)
}
