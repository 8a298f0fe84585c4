package report

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"html/template"
	"io"
	"io/fs"
	"strings"
)

//go:embed page
var assets embed.FS

// render writes the page around its data.
func render(w io.Writer, d *document, data []byte) error {
	layout, err := template.ParseFS(assets, "page/page.html")
	if err != nil {
		return err
	}
	style, err := join("page/*.css")
	if err != nil {
		return err
	}
	script, err := join("page/*.js")
	if err != nil {
		return err
	}
	script += "main();\n" // the files only declare, so their order is free
	hash := sha256.Sum256([]byte(script))
	return layout.Execute(w, map[string]any{
		"Document": d, "Data": template.JS(data), "Style": template.CSS(style),
		"Script": template.JS(script), "ScriptHash": base64.StdEncoding.EncodeToString(hash[:]),
	})
}

// join returns the files that match, with the line ends that a browser hashes.
func join(pattern string) (string, error) {
	names, err := fs.Glob(assets, pattern)
	var all strings.Builder
	for i := 0; i < len(names) && err == nil; i++ {
		var text []byte
		text, err = assets.ReadFile(names[i])
		all.Write(text)
	}
	return strings.ReplaceAll(all.String(), "\r\n", "\n"), err
}
