package testenv

import (
	"flag"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

// fixSeed makes every run try the same cases, unless -rapid.seed asks for others.
var fixSeed = sync.OnceValue(func() error {
	if flag.Lookup("rapid.seed").Value.String() != "0" {
		return nil
	}
	return flag.Set("rapid.seed", "1")
})

// Property checks a property on seeded random cases.
func Property(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if err := fixSeed(); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, property)
}
