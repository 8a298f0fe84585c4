// Package outputs is the guard in front of every command that writes. An output may replace only an
// earlier output of its own kind, and never an input or another output, through any path or link.
package outputs

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/rtcgym/rtcgym/internal/input"
)

// Kind is a kind of file that a command writes.
type Kind struct {
	Name string // with its article
	Is   func(path string) bool
}

// Output is a file that a command is about to write.
type Output struct {
	Flag, Path string
	Kind       Kind
}

// Guard knows a command's inputs.
type Guard struct {
	// Reserved, if set, says why nothing may be written to a path that has no link in it, or returns nothing.
	Reserved func(path string) string

	inputs map[int64][]source // by size, since files can only be compared in pairs
}

type source struct {
	path string
	info fs.FileInfo
}

// NewGuard takes the files that a command reads. It ignores those that do not exist.
func NewGuard(inputs []string) *Guard {
	g := &Guard{inputs: map[int64][]source{}}
	for _, path := range inputs {
		if info, err := os.Stat(path); err == nil {
			g.inputs[info.Size()] = append(g.inputs[info.Size()], source{path, info})
		}
	}
	return g
}

// Check returns an error unless all the outputs can be written with nothing lost. It changes nothing.
func (g *Guard) Check(outputs ...Output) error {
	taken := map[string]*Output{}
	for i := range outputs {
		o := &outputs[i]
		if err := g.check(o); err != nil {
			return err
		}
		place := resolve(o.Path)
		if other := taken[place]; other != nil {
			return collision(o, other)
		}
		taken[place] = o
	}
	for place, o := range taken {
		for dir := filepath.Dir(place); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
			if other := taken[dir]; other != nil {
				return collision(o, other)
			}
		}
	}
	return nil
}

func collision(a, b *Output) error {
	return input.Errorf("%s and %s would both write %s; give one of them another path", b.Flag, a.Flag, b.Path)
}

func (g *Guard) check(o *Output) error {
	if o.Path == "" || os.IsPathSeparator(o.Path[len(o.Path)-1]) {
		return input.Errorf("%s: %s is not a file's name; give one", o.Flag, o.Path)
	}
	path := resolve(o.Path)
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return g.checkReserved(o, path)
	case err != nil:
		return input.Errorf("%s: %s: %w; choose another path", o.Flag, o.Path, errors.Unwrap(err))
	case info.IsDir():
		return input.Errorf("%s: %s is a folder, and is not a file's name; choose another path", o.Flag, o.Path)
	case !info.Mode().IsRegular():
		return input.Errorf("%s: %s is not a file that can be replaced; choose another path", o.Flag, o.Path)
	}
	if err := g.spare(o.Flag, o.Path, info); err != nil {
		return err
	}
	if info.Size() > 0 && !o.Kind.Is(path) {
		return input.Errorf("%s: %s exists and is not %s; choose another path, or remove the file first", o.Flag, o.Path, o.Kind.Name)
	}
	return g.checkReserved(o, path)
}

func (g *Guard) checkReserved(o *Output, path string) error {
	if g.Reserved == nil {
		return nil
	}
	if why := g.Reserved(path); why != "" {
		return input.Errorf("%s: %s %s; choose another path", o.Flag, o.Path, why)
	}
	return nil
}

// CheckRemoval returns an error if an input is the given file, or is in or below the given folder.
func (g *Guard) CheckRemoval(flag, path string) error {
	return filepath.WalkDir(resolve(path), func(path string, _ fs.DirEntry, _ error) error {
		if info, err := os.Stat(path); err == nil {
			return g.spare(flag, path, info)
		}
		return nil // what cannot be seen was not read
	})
}

func (g *Guard) spare(flag, path string, info fs.FileInfo) error {
	for _, s := range g.inputs[info.Size()] {
		if !os.SameFile(info, s.info) {
			continue
		}
		if filepath.Clean(path) != filepath.Clean(s.path) {
			path += ", which is " + s.path + ","
		}
		return input.Errorf("%s: %s is being read, and the output would write over it; choose another path", flag, path)
	}
	return nil
}

// resolve returns where a path will lead once its missing folders have been made, with no link in it.
func resolve(path string) string {
	if !filepath.IsAbs(path) {
		if dir, err := os.Getwd(); err == nil {
			path = dir + string(filepath.Separator) + path // not cleaned, since "link/.." is the parent of the link's target
		}
	}
	place := filepath.VolumeName(path) + string(filepath.Separator)
	for name := range strings.SplitSeq(filepath.ToSlash(path[len(filepath.VolumeName(path)):]), "/") {
		place = filepath.Join(place, name)
		if target, err := filepath.EvalSymlinks(place); err == nil {
			place = target
		}
	}
	return place
}
