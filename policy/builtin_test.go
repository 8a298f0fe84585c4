package policy

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/policy/tree"
)

func TestBuiltinPoliciesLoadByNameAndAreSmall(t *testing.T) {
	for _, name := range Builtin() {
		p := must(Load(strings.ToUpper(name)))
		if _, isTree := p.Model.(*tree.Tree); isTree != strings.HasSuffix(name, "-tree") {
			t.Errorf("%s is a %T", name, p.Model)
		}
		if size := len(builtinFile(name)); size >= 1e6 {
			t.Errorf("%s has %d bytes", name, size)
		}
	}
	if entries := must(builtinFiles.ReadDir("builtin")); len(entries) != len(Builtin()) {
		t.Error("there are files that no name leads to:", entries)
	}
	for _, name := range []string{"./general", "general.safetensors", "../builtin/general", ""} {
		if _, err := Load(name); err == nil {
			t.Errorf("%q loads", name)
		}
	}
}

func TestAUsersFileWinsOverABuiltinName(t *testing.T) {
	t.Chdir(t.TempDir())
	own := must(doubler().Encode())
	if err := os.WriteFile("general", own, 0o644); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(must(must(Load("general")).Encode()), own) {
		t.Error("the built-in policy hides the file")
	}
}
