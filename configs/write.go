package configs

import (
	"bytes"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/rtcgym/rtcgym/internal/schema"
)

// entries calls visit with each key that has a value, and that value's text.
func (c *Config) entries(visit func(f *schema.Field, items []string)) {
	for _, f := range c.fields() {
		switch root := c.rootOf(f); {
		case f.IsMap():
			visit(f, nil)
			for _, e := range f.Entries(root) {
				visit(e, e.Get(root))
			}
		case c.draws[f.Key] != nil:
			visit(f, []string{c.draws[f.Key].Text})
		default:
			visit(f, f.Get(root))
		}
	}
}

// YAML returns every key with its value, as a file that [Load] reads back to the same config.
// With comments, each key also has its meaning and its limits.
func (c *Config) YAML(comments bool) []byte { return writeYAML(comments, c.entries) }

func writeYAML(comments bool, entries func(visit func(*schema.Field, []string))) []byte {
	root := &yaml.Node{Kind: yaml.MappingNode}
	entries(func(f *schema.Field, items []string) {
		parent, path := root, strings.Split(f.Key, ".")
		for _, name := range path[:len(path)-1] {
			parent = child(parent, name)
		}
		name, value := scalar(path[len(path)-1], true), &yaml.Node{Kind: yaml.MappingNode}
		switch {
		case f.IsList():
			value = &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
			for _, item := range items {
				value.Content = append(value.Content, scalar(item, f.IsText()))
			}
		case !f.IsMap():
			value = scalar(items[0], f.IsText() || f.Path)
		}
		if comments {
			name.HeadComment = describe(f)
		}
		parent.Content = append(parent.Content, name, value)
	})
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	if err := encoder.Encode(root); err != nil {
		panic(err) // plain nodes into memory
	}
	return out.Bytes()
}

func describe(f *schema.Field) string {
	switch {
	case f.Range != "" && f.Key != "version":
		return f.Doc + " From " + strings.Replace(f.Range, "..", " to ", 1) + "."
	case len(f.OneOf) > 0:
		return f.Doc + " One of: " + strings.Join(f.OneOf, ", ") + "."
	}
	return f.Doc
}

func scalar(text string, isText bool) *yaml.Node {
	n := &yaml.Node{Kind: yaml.ScalarNode, Value: text}
	if isText && (text == "" || text == "~" || strings.EqualFold(text, "null")) {
		n.Style = yaml.DoubleQuotedStyle
	}
	return n
}

// child returns the mapping under a name, which it adds if need be.
func child(parent *yaml.Node, name string) *yaml.Node {
	for i := 0; i < len(parent.Content); i += 2 {
		if parent.Content[i].Value == name {
			return parent.Content[i+1]
		}
	}
	n := &yaml.Node{Kind: yaml.MappingNode}
	parent.Content = append(parent.Content, scalar(name, true), n)
	return n
}
