package configs

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rtcgym/rtcgym/internal/filelist"
	"github.com/rtcgym/rtcgym/internal/schema"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/sim/trace"
)

// Resolved returns the config as a file that reads the same from any folder.
func (c *Config) Resolved() []byte { return c.anchored().YAML(false) }

// Digest returns a hash of the keys that keep accepts, and the paths that those name. Files count
// by their contents, so the hash is the same on another machine. For traces.sources see [DigestTraces].
func (c *Config) Digest(keep func(key string) bool) (digest string, paths []string) {
	h := sha256.New()
	c.entries(func(f *schema.Field, items []string) {
		if f.Key == sourcesKey || !keep(f.Key) {
			return
		}
		if c.isPath(f.Key) {
			items = mapChoices(items, func(name string) string {
				sum := DigestPath(name)
				if sum != name {
					paths = append(paths, name)
				}
				return sum
			})
		}
		fmt.Fprintf(h, "%s=%q\n", f.Key, items)
	})
	return hex.EncodeToString(h.Sum(nil)), paths
}

// Inputs returns the files that the config was read from, and the files, folders and globs that it names.
func (c *Config) Inputs() []string {
	names := slices.Concat(c.files, c.Traces.Sources)
	c.entries(func(f *schema.Field, items []string) {
		if c.isPath(f.Key) {
			for _, item := range items {
				names = append(names, strings.Split(item, " | ")...)
			}
		}
	})
	return names
}

// isPath reports whether a key may name files. One under train.vary does if its own field does.
func (c *Config) isPath(key string) bool {
	field, err := c.field(key)
	return err == nil && field.Path
}

// mapChoices returns a key's values with each of their choices, as in "a | b", changed.
func mapChoices(items []string, change func(string) string) []string {
	items = slices.Clone(items)
	for i, item := range items {
		choices := strings.Split(item, " | ")
		for j := range choices {
			choices[j] = change(choices[j])
		}
		items[i] = strings.Join(choices, " | ")
	}
	return items
}

// byContents returns a key's values with a checksum in the place of each path.
func (c *Config) byContents(key string, items []string) []string {
	if !c.isPath(key) {
		return items
	}
	return mapChoices(items, func(name string) string {
		if sum := DigestPath(name); sum != name {
			return "contents with checksum " + sum[:12]
		}
		return name
	})
}

// Files returns the files that are read for a file, folder or glob, and none for any other name.
// Of a run folder, that is only the policy.
func Files(name string) (paths []string) {
	if isBuiltIn(name) || !exists(name) {
		return nil
	}
	for _, file := range []string{policy.DocumentFile, policy.FileName} {
		if path := filepath.Join(name, file); isFolder(name) && exists(path) {
			return []string{path}
		}
	}
	lister := filelist.Lister{Tolerate: func(error) bool { return true }, Visit: func(path string, info fs.FileInfo) error {
		if info.Mode().IsRegular() {
			paths = append(paths, path)
		}
		return nil
	}}
	_ = lister.Add(name) // whoever loads a file says so if it cannot be read
	return paths
}

// DigestPath returns a hash of the contents of a name's [Files], or the name if it has none.
func DigestPath(name string) string {
	paths := Files(name)
	if paths == nil {
		return name
	}
	h := sha256.New()
	for _, path := range paths {
		fmt.Fprintln(h, digestFile(path))
	}
	return hex.EncodeToString(h.Sum(nil))
}

func digestFile(path string) string {
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer func() { _ = f.Close() }() // only read
	h := sha256.New()
	_, _ = f.WriteTo(h)
	return hex.EncodeToString(h.Sum(nil))
}

// DigestTraces returns a hash of all that a run takes from the sources, which their names are not part of.
func DigestTraces(sources []trace.Source) string {
	h, groups := sha256.New(), []string{}
	var buf []byte
	for _, s := range sources {
		if s.Generator != nil {
			fmt.Fprintln(h, s.Name)
			continue
		}
		t := s.Trace
		if !slices.Contains(groups, t.Group) {
			groups = append(groups, t.Group)
		}
		buf, _ = binary.Append(buf[:0], binary.LittleEndian, t.Segments()) // segments have a fixed size
		fmt.Fprintln(h, slices.Index(groups, t.Group), t.Duration(), t.RTT, t.Loss, t.Queue, len(buf))
		h.Write(buf)
	}
	return hex.EncodeToString(h.Sum(nil))
}
