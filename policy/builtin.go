package policy

import (
	"embed"
	"strings"
)

// builtinFiles are what the presets of the same names train; see docs/general.md.
//
//go:embed builtin
var builtinFiles embed.FS

// Builtin returns the names of the trained policies that [Load] needs no file for.
func Builtin() []string { return []string{"general", "general-tree"} }

// builtinFile returns the file of a built-in policy, or nil if there is none of that name. With
// "builtin:" before it, a name cannot be taken for a file or folder in the current one.
func builtinFile(name string) []byte {
	name = strings.TrimPrefix(strings.ToLower(name), "builtin:")
	for _, ext := range []string{".safetensors", ".json"} {
		if data, err := builtinFiles.ReadFile("builtin/" + name + ext); err == nil {
			return data
		}
	}
	return nil
}
