package manual

import (
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/internal/testenv"
)

var (
	link        = regexp.MustCompile(`\]\(([^):\s]+)\)|src="([^":]+)"`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

func TestEveryLinkLeadsSomewhereAndTheReadmeListsEveryPage(t *testing.T) {
	all, anchors, listed := pages(t), map[string]bool{}, map[string]bool{"README.md": true}
	for _, p := range all {
		for _, h := range heading.FindAllStringSubmatch(p.text, -1) {
			anchors[p.name+"#"+strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-")] = true
		}
	}
	for _, p := range all {
		for _, l := range link.FindAllStringSubmatch(p.text, -1) {
			file, anchor, _ := strings.Cut(l[1]+l[2], "#")
			target := p.name
			if file != "" {
				target = path.Join(path.Dir(p.name), file)
			}
			if _, err := os.Stat(filepath.Join(testenv.Root(), target)); err != nil || anchor != "" && !anchors[target+"#"+anchor] {
				t.Errorf("%s: the link to %s leads nowhere", p.name, l[1]+l[2])
			}
			listed[target] = listed[target] || p.name == "README.md"
		}
	}
	for _, p := range all {
		if !listed[p.name] {
			t.Errorf("README.md has no link to %s", p.name)
		}
	}
}
