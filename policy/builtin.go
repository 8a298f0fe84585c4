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

// builtinFile returns the file of a built-in policy, or nil if there is none of that name.
func builtinFile(name string) []byte {
	for _, ext := range []string{".safetensors", ".json"} {
		if data, err := builtinFiles.ReadFile("builtin/" + strings.ToLower(name) + ext); err == nil {
			return data
		}
	}
	return nil
}
