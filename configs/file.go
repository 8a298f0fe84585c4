package configs

import (
	"bytes"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/rtcgym/rtcgym/internal/filekind"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/textfile"
	"github.com/rtcgym/rtcgym/trainer"
)

//go:embed *.yaml papers/*.yaml
var presets embed.FS

// Limits on a config file.
const (
	maxFileSize = 1 << 20
	maxNodes    = 100_000 // after aliases are expanded
	maxNesting  = 16
	maxExtends  = 16
)

// Presets returns the names of the built-in configs.
func Presets() []string {
	names, _ := fs.Glob(presets, "*.yaml") // the pattern is valid
	for i := range names {
		names[i] = strings.TrimSuffix(names[i], ".yaml")
	}
	return names
}

// setting is one key's value, as text, and where it was given.
type setting struct {
	key    string
	path   []string // the key as it was nested; a name may hold dots
	items  []string
	isList bool // the items were written as a list, so commas within them are their own
	origin string
	dir    string // that relative paths start from; empty for the working folder
}

// presetLabel starts the origin of a preset's settings.
const presetLabel = "preset "

// document is a config's text.
type document struct {
	label, dir string
	text       []byte
}

// open finds a preset, or else a file or a run folder, from the given folder.
func open(name, dir string) (document, error) {
	if text, err := presets.ReadFile(strings.ToLower(name) + ".yaml"); err == nil {
		return document{label: presetLabel + name, text: text}, nil
	}
	path := name
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, name)
	}
	switch info, err := os.Stat(path); {
	case err == nil && info.IsDir():
		path = filepath.Join(path, trainer.ConfigFile)
	case err != nil && !strings.ContainsAny(name, `/\`) && !fileExtension.MatchString(name):
		return document{}, input.Unknown("preset", name, Presets())
	case err != nil:
		if base := stem(name); fs.ValidPath(base) {
			if _, err := presets.ReadFile(base + ".yaml"); err == nil {
				return document{}, input.Errorf("%s: no such file; did you mean the preset %q?", name, base)
			}
		}
	}
	return openFile(path)
}

func openFile(path string) (document, error) {
	text, err := textfile.Read(path, maxFileSize)
	return document{label: path, dir: filepath.Dir(path), text: text}, err
}

// fileExtension does not match the number in a preset's name, such as rfc8867-5.1.
var fileExtension = regexp.MustCompile(`\.\D*$`)

func stem(name string) string { return strings.TrimSuffix(filepath.Base(name), filepath.Ext(name)) }

// settings returns those of the config that the document extends, and then its own.
// It adds the files that it reads to a list.
func (d document) settings(depth int, files *[]string) ([]setting, error) {
	if d.dir != "" {
		*files = append(*files, d.label)
	}
	own, err := d.parse()
	if err != nil {
		return nil, filekind.Explain(d.label, err, filekind.Config)
	}
	if len(own) == 0 {
		return nil, input.Errorf("%s: the config is empty; start it with a line such as extends: quickstart", d.label)
	}
	var inherited, kept []setting
	for _, s := range own {
		if !strings.EqualFold(s.key, "extends") {
			kept = append(kept, s)
			continue
		}
		if len(s.items) != 1 {
			return nil, input.Errorf("%s: extends takes one preset or file, as in extends: quickstart", s.origin)
		}
		if depth == maxExtends {
			return nil, input.Errorf("%s: extends goes in a circle, or more than %d deep; remove one link", s.origin, maxExtends)
		}
		parent, err := open(s.items[0], d.dir)
		if err != nil {
			return nil, input.Errorf("%s: %w", s.origin, err)
		}
		if inherited, err = parent.settings(depth+1, files); err != nil {
			return nil, err
		}
	}
	return append(inherited, kept...), nil
}

var yamlLine = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

// parse reads TOML, or else YAML, of which JSON is a part.
func (d document) parse() ([]setting, error) {
	if d.isTOML() {
		return d.parseTOML()
	}
	text := d.text
	if json.Valid(text) { // whose tabs and escaped slashes YAML refuses
		text = []byte(strings.NewReplacer("\t", " ", `\\`, `\\`, `\/`, "/").Replace(string(text)))
	}
	f := flattener{document: d, lines: map[string]int{}, source: strings.Split(string(text), "\n")}
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var root yaml.Node
		switch err := decoder.Decode(&root); {
		case errors.Is(err, io.EOF):
			return f.settings, nil
		case err != nil:
			line := "1"
			if m := yamlLine.FindStringSubmatch(err.Error()); m != nil && m[1] != "" {
				line = m[1]
			}
			return nil, input.Errorf("%s:%s: not valid YAML (%s); write key: value, and indent with spaces", d.label, line, yamlLine.ReplaceAllString(err.Error(), ""))
		}
		if top := root.Content[0]; top.Tag != "!!null" {
			if err := f.mapping(nil, top); err != nil {
				return nil, err
			}
		}
	}
}

// flattener turns nested YAML into dotted keys.
type flattener struct {
	document
	settings []setting
	source   []string // the text, by line
	lines    map[string]int
	nodes    int
}

func (f *flattener) errorf(n *yaml.Node, format string, args ...any) error {
	return input.Errorf("%s:%d: %s", f.label, n.Line, fmt.Sprintf(format, args...))
}

func (f *flattener) mapping(prefix []string, n *yaml.Node) error {
	if n.Kind != yaml.MappingNode {
		return f.errorf(n, "expected key: value here, with a space after the colon")
	}
	for i := 0; i < len(n.Content); i += 2 {
		name, value := n.Content[i], resolve(n.Content[i+1])
		if f.nodes += 1 + len(value.Content); f.nodes > maxNodes || len(prefix) > maxNesting {
			return f.errorf(name, "more than %d values or %d levels; simplify the file", maxNodes, maxNesting)
		}
		var err error
		if path := append(slices.Clip(prefix), strings.TrimSpace(name.Value)); len(value.Content) > 0 && value.Kind == yaml.MappingNode {
			err = f.mapping(path, value)
		} else {
			err = f.leaf(path, name, value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *flattener) leaf(path []string, name, value *yaml.Node) error {
	key := strings.Join(path, ".")
	if first, seen := f.lines[strings.ToLower(key)]; seen {
		return f.errorf(name, "%s is already set on line %d; remove one of the two", key, first)
	}
	f.lines[strings.ToLower(key)] = name.Line
	s := setting{key: key, path: path, origin: fmt.Sprintf("%s:%d", f.label, name.Line), dir: f.dir, isList: value.Kind == yaml.SequenceNode}
	if value.Kind == yaml.ScalarNode && value.Tag != "!!null" {
		s.items = []string{strings.TrimSpace(value.Value)}
	}
	for _, item := range value.Content {
		if item = resolve(item); item.Kind != yaml.ScalarNode {
			return f.errorf(item, "%s: a list holds plain values; write it like [a, b]", key)
		}
		text := item.Value
		// A path that is not UTF-8 is written in base64.
		if item.Tag == "!!binary" && item.Decode(&text) != nil {
			return f.errorf(item, "%s: this is not valid base64; write the value as plain text", key)
		}
		s.items = append(s.items, text)
	}
	if value.Kind == yaml.SequenceNode && value.Style&yaml.FlowStyle != 0 && value.Line <= len(f.source) {
		s.items = joinThousands(s.items, f.source[value.Line-1])
	}
	f.settings = append(f.settings, s)
	return nil
}

func resolve(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}
