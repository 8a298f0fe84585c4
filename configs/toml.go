package configs

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/viper"

	"github.com/rtcgym/rtcgym/internal/input"
)

// nesting parts the names of a key as viper lists it. A name may hold dots.
const nesting = "\x00"

var tomlStart = regexp.MustCompile(`^(?:\s*#.*\n)*\s*(?:\[[\w."]+\]\s*(?:#.*)?\n|[\w."]+ *=)`)

func (d document) isTOML() bool {
	extension := strings.ToLower(filepath.Ext(d.label))
	return extension == ".toml" || extension != ".yaml" && extension != ".yml" && tomlStart.Match(d.text)
}

// parseTOML returns the settings in the order of their lines.
func (d document) parseTOML() ([]setting, error) {
	if bytes.Count(d.text, []byte("."))+bytes.Count(d.text, []byte("["))+bytes.Count(d.text, []byte("{")) > maxTOMLMarks {
		return nil, input.Errorf("%s: more than %d dots and brackets; simplify the file", d.label, maxTOMLMarks)
	}
	v := viper.NewWithOptions(viper.KeyDelimiter(nesting))
	v.SetConfigType("toml")
	if err := v.ReadConfig(bytes.NewReader(d.text)); err != nil {
		return nil, d.notTOML(err)
	}
	written, err := d.assignments()
	if err != nil {
		return nil, err
	}
	keys := v.AllKeys()
	for key, a := range written { // viper leaves out a table that is empty
		if table, ok := v.Get(key).(map[string]any); ok && len(table) == 0 && len(a.path) > 0 {
			keys = append(keys, key)
		}
	}
	slices.SortFunc(keys, func(a, b string) int { return cmp.Or(written.of(a).line-written.of(b).line, strings.Compare(a, b)) })
	var settings []setting
	for _, key := range keys {
		a := written.of(key)
		path := strings.Split(key, nesting)
		copy(path, a.path) // viper has lost their capitals
		s := setting{key: strings.Join(path, "."), path: path, origin: fmt.Sprintf("%s:%d", d.label, a.line), dir: d.dir}
		if err := s.takeTOML(v.Get(key), a.value); err != nil {
			return nil, input.Errorf("%s: %s: %w", s.origin, s.key, err)
		}
		settings = append(settings, s)
	}
	return settings, nil
}

// maxTOMLMarks bounds the depth of a file, in which viper's work grows far faster.
const maxTOMLMarks = 2000

func (d document) notTOML(err error) error {
	line := 1
	var placed interface{ Position() (row, column int) }
	if errors.As(err, &placed) {
		line, _ = placed.Position()
	}
	reason := strings.TrimPrefix(strings.TrimPrefix(err.Error(), "While parsing config: "), "toml: ")
	return input.Errorf(`%s:%d: not valid TOML (%s); write key = value, with quotes around text, as in rtt = "80ms"`, d.label, line, reason)
}

// takeTOML sets the items from a value and the text that it was written as.
func (s *setting) takeTOML(value any, written string) error {
	if _, isEmptyTable := value.(map[string]any); isEmptyTable {
		return nil
	}
	list, isList := value.([]any)
	if !isList {
		list = []any{value}
	}
	s.isList = isList
	for _, item := range list {
		switch item.(type) {
		case []any, map[string]any:
			return errors.New("a list holds plain values; write it like [1, 2]")
		}
		s.items = append(s.items, fmt.Sprint(item))
	}
	if isList {
		s.items = joinThousands(s.items, written)
		return nil
	}
	// 500.000 is not to become 500. It stands alone, or after its name in an inline table.
	if _, isFloat := value.(float64); isFloat {
		for _, m := range pointNumber.FindAllStringSubmatch(written, -1) {
			if m[1] == "" || strings.EqualFold(m[1], s.path[len(s.path)-1]) {
				s.items[0] = m[2]
			}
		}
	}
	return nil
}

var pointNumber = regexp.MustCompile(`(?:^|(\w+)"? *= *)(\d+\.\d+)(?:[\s,}#]|$)`)

// assignment is where and how a key was written, which viper does not keep.
type assignment struct {
	path  []string
	line  int
	value string // the rest of its line
}

// assignments are by key, as viper spells it.
type assignments map[string]assignment

const tomlName = `(?:[\w-]+|"[^"]*"|'[^']*')`

var (
	tomlNames      = regexp.MustCompile(tomlName)
	tomlTable      = regexp.MustCompile(`^\s*\[+\s*(` + tomlName + `(?:\s*\.\s*` + tomlName + `)*)\s*\]+\s*(?:#.*)?$`)
	tomlAssignment = regexp.MustCompile(`^\s*(` + tomlName + `(?:\s*\.\s*` + tomlName + `)*)\s*=\s*(.*)`)
)

func (d document) assignments() (assignments, error) {
	names := func(dotted string) (path []string) {
		for _, name := range tomlNames.FindAllString(dotted, -1) {
			path = append(path, strings.Trim(name, `"'`))
		}
		return path
	}
	all := assignments{}
	var table []string
	for i, line := range strings.Split(string(d.text), "\n") {
		a := assignment{line: i + 1}
		if m := tomlTable.FindStringSubmatch(line); m != nil {
			table = names(m[1])
			a.path = table
		} else if m := tomlAssignment.FindStringSubmatch(line); m != nil {
			a.path, a.value = slices.Concat(table, names(m[1])), m[2]
		} else {
			continue
		}
		key := strings.ToLower(strings.Join(a.path, nesting))
		if first, seen := all[key]; seen {
			return nil, input.Errorf("%s:%d: %s is already set on line %d; remove one of the two", d.label, a.line, strings.Join(a.path, "."), first.line)
		}
		all[key] = a
	}
	return all, nil
}

// of returns a key's assignment, or else that of the inline table that holds it.
func (all assignments) of(key string) assignment {
	for {
		if a, ok := all[key]; ok {
			return a
		}
		end := strings.LastIndex(key, nesting)
		if end < 0 {
			return assignment{line: 1}
		}
		key = key[:end]
	}
}
