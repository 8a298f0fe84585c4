// Package jsonkeys finds the keys of a JSON document that decoding it into a Go type would drop.
package jsonkeys

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/rtcgym/rtcgym/internal/input"
)

// most bounds the keys that are returned.
const most = 100

// Key is a key that is dropped.
type Key struct {
	Path     string // of the objects above it and itself, as in "uplink.trace_pattern.delay"
	Repeated bool   // it is known, but a later one of the same name wins
	Blank    bool   // it holds only zero, false, null or nothing, wherever it stands
	known    []string
}

// Err describes the key to a user who has to mend it.
func (k Key) Err() error {
	if k.Repeated {
		return fmt.Errorf("the key %q is given twice; remove one", k.Path)
	}
	if near, ok := input.Nearest(k.Path[strings.LastIndexByte(k.Path, '.')+1:], k.known); ok {
		return fmt.Errorf("unknown key %q; did you mean %q?", k.Path, near)
	}
	return fmt.Errorf("unknown key %q; remove it, or use %s", k.Path, input.Or(k.known))
}

// Dropped returns each such key once, in the document's order. The document must be valid JSON.
func Dropped(data []byte, into any) []Key {
	w := walker{decoder: json.NewDecoder(bytes.NewReader(data))}
	w.value(reflect.TypeOf(into), "")
	return w.keys
}

type walker struct {
	decoder *json.Decoder
	keys    []Key
	raw     json.RawMessage
	failed  bool
}

var unmarshaler = reflect.TypeFor[json.Unmarshaler]()

// inner returns the type under any pointers and lists, if it is a struct that is read key by key.
func inner(t reflect.Type) (reflect.Type, bool) {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	return t, t.Kind() == reflect.Struct && !reflect.PointerTo(t).Implements(unmarshaler)
}

func (w *walker) value(t reflect.Type, path string) {
	t, hasKeys := inner(t)
	if !hasKeys {
		w.skip()
		return
	}
	switch w.token() {
	case json.Delim('['):
		for w.more() {
			w.value(t, path)
		}
		w.token()
	case json.Delim('{'):
		w.object(fieldsOf(t), path)
		w.token()
	}
}

func (w *walker) object(f *fields, path string) {
	seen := make([]bool, len(f.names))
	for w.more() {
		name, _ := w.token().(string)
		i := slices.IndexFunc(f.names, func(known string) bool { return strings.EqualFold(known, name) })
		if i < 0 {
			w.skip()
			w.add(Key{Path: path + name, Blank: len(bytes.Trim(w.raw, " \t\n0.,[]{}\"")) == 0 || slices.Contains([]string{"null", "false"}, string(w.raw)), known: f.names})
			continue
		}
		if seen[i] {
			w.add(Key{Path: path + name, Repeated: true})
		}
		seen[i] = true
		w.value(f.types[i], path+name+".")
	}
}

func (w *walker) add(k Key) {
	i := slices.IndexFunc(w.keys, func(other Key) bool { return other.Path == k.Path })
	if i >= 0 {
		w.keys[i].Blank = w.keys[i].Blank && k.Blank
	} else if len(w.keys) < most {
		w.keys = append(w.keys, k)
	}
}

func (w *walker) more() bool { return !w.failed && w.decoder.More() }

func (w *walker) token() json.Token {
	token, err := w.decoder.Token()
	w.failed = w.failed || err != nil
	return token
}

func (w *walker) skip() { w.failed = w.decoder.Decode(&w.raw) != nil || w.failed }

// fields are a struct's keys, and the types of their values.
type fields struct {
	names []string
	types []reflect.Type
}

var structs sync.Map // from a type to its *fields

func fieldsOf(t reflect.Type) *fields {
	if f, ok := structs.Load(t); ok {
		return f.(*fields)
	}
	f := new(fields)
	for _, field := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "-" || !field.IsExported() || field.Anonymous && name == "" {
			continue
		}
		if name == "" {
			name = strings.ToLower(field.Name)
		}
		f.names = append(f.names, name)
		f.types = append(f.types, field.Type)
	}
	structs.Store(t, f)
	return f
}
