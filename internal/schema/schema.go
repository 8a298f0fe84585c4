// Package schema reads and writes the fields of a config struct by their dotted keys.
//
// A field's tags describe it: yaml is its name, doc its meaning, range its inclusive limits
// ("1ms..10s"), oneof its allowed words, and path says that it may name a file. A pointer field
// may be nil, which is written "auto"; the tag zero gives such a word to the zero of another field.
package schema

import (
	"encoding"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/rtcgym/rtcgym/internal/input"
)

// Field is one key of a config.
type Field struct {
	Key   string
	Doc   string
	Range string
	OneOf []string
	Path  bool

	typ      reflect.Type
	index    []int
	entry    string // the name within a map, if the field is one entry of that
	min, max float64
	zeroWord string // that stands for the zero value, if any does
}

var fieldsOf sync.Map // from a struct's type to its []*Field

// Fields lists the keys of the struct that root points to, in the order of their declaration.
func Fields(root any) []*Field {
	t := reflect.TypeOf(root).Elem()
	if known, ok := fieldsOf.Load(t); ok {
		return known.([]*Field)
	}
	fields := walk(t, "", nil)
	fieldsOf.Store(t, fields)
	return fields
}

var textType = reflect.TypeFor[encoding.TextUnmarshaler]()

func walk(t reflect.Type, prefix string, index []int) (fields []*Field) {
	for i := range t.NumField() {
		sf := t.Field(i)
		name, ok := sf.Tag.Lookup("yaml")
		if !ok || name == "-" {
			continue
		}
		at := append(slices.Clone(index), i)
		switch {
		case name == ",inline":
			fields = append(fields, walk(sf.Type, prefix, at)...)
		case sf.Type.Kind() == reflect.Struct && !reflect.PointerTo(sf.Type).Implements(textType):
			fields = append(fields, walk(sf.Type, prefix+name+".", at)...)
		default:
			f := &Field{Key: prefix + name, Doc: sf.Tag.Get("doc"), Range: sf.Tag.Get("range"), typ: sf.Type, index: at}
			f.OneOf, f.Path = strings.Fields(sf.Tag.Get("oneof")), sf.Tag.Get("path") == "true"
			f.zeroWord = sf.Tag.Get("zero")
			if sf.Type.Kind() == reflect.Pointer {
				f.zeroWord = auto
			}
			if lo, hi, ok := strings.Cut(f.Range, ".."); ok {
				f.min, f.max = f.mustNumber(lo), f.mustNumber(hi)
			}
			fields = append(fields, f)
		}
	}
	return fields
}

// Find returns the field with the given key, in any letter case. For a key within a map, it
// returns a field for that one entry.
func Find(fields []*Field, key string) (*Field, error) {
	keys := make([]string, len(fields))
	var within, sameName []string
	for i, f := range fields {
		keys[i] = f.Key
		switch lower := strings.ToLower(key); {
		case f.Key == lower:
			return f, nil
		case f.IsMap() && strings.HasPrefix(lower, f.Key+"."):
			return f.entryOf(lower[len(f.Key)+1:]), nil
		case strings.HasPrefix(f.Key, lower+"."):
			within = append(within, f.Key)
		case lastPart(f.Key) == lastPart(lower):
			sameName = append(sameName, strconv.Quote(f.Key))
		}
	}
	if len(within) > 0 {
		return nil, input.Errorf("%q is a section, not a key; set %s", key, input.Or(within))
	}
	if near, ok := input.Nearest(key, keys); ok {
		return nil, input.Errorf("unknown key %q; did you mean %q?", key, near)
	}
	if len(sameName) > 0 {
		return nil, input.Errorf("unknown key %q; did you mean %s?", key, input.Or(sameName))
	}
	return nil, input.Errorf("unknown key %q; `rtcgym config` lists the keys", key)
}

func lastPart(key string) string { return key[strings.LastIndexByte(key, '.')+1:] }

// Check returns an error that names the first field outside its limits.
func Check(root any) error {
	for _, f := range Fields(root) {
		if f.isAuto(f.of(root)) {
			continue
		}
		if err := f.check(f.of(root)); err != nil {
			return input.Errorf("%s: %w", f.Key, err)
		}
	}
	return nil
}

// IsList reports whether the field holds several values.
func (f *Field) IsList() bool { return f.typ.Kind() == reflect.Slice }

// IsMap reports whether the field holds values under names of the user's choice.
func (f *Field) IsMap() bool { return f.typ.Kind() == reflect.Map }

// Entries returns a field for each entry of a map, sorted by name.
func (f *Field) Entries(root any) (entries []*Field) {
	for _, name := range f.of(root).MapKeys() {
		entries = append(entries, f.entryOf(name.String()))
	}
	slices.SortFunc(entries, func(a, b *Field) int { return strings.Compare(a.Key, b.Key) })
	return entries
}

func (f *Field) entryOf(name string) *Field {
	return &Field{Key: f.Key + "." + name, typ: f.typ.Elem(), index: f.index, entry: name}
}

// scalar returns the type of one value.
func (f *Field) scalar() reflect.Type {
	if k := f.typ.Kind(); k == reflect.Slice || k == reflect.Pointer {
		return f.typ.Elem()
	}
	return f.typ
}

func (f *Field) of(root any) reflect.Value {
	v := reflect.ValueOf(root).Elem().FieldByIndex(f.index)
	if f.entry != "" {
		return v.MapIndex(reflect.ValueOf(f.entry))
	}
	return v
}

func (f *Field) put(root any, value reflect.Value) {
	v := reflect.ValueOf(root).Elem().FieldByIndex(f.index)
	if f.entry == "" {
		v.Set(value)
		return
	}
	if v.IsNil() {
		v.Set(reflect.MakeMap(v.Type()))
	}
	v.SetMapIndex(reflect.ValueOf(f.entry), value)
}
