package cli

import "testing"

func TestArgumentsAreQuotedForTheSystemsShell(t *testing.T) {
	for _, c := range []struct{ arg, posix, windows string }{
		{"network.rtt=50ms", "network.rtt=50ms", "network.rtt=50ms"},
		{`runs\mine`, `'runs\mine'`, `runs\mine`},
		{"a,b", "a,b", `"a,b"`},
		{"Bob's traces", `'Bob'\''s traces'`, `"Bob's traces"`},
		{"Bob's $HOME", `'Bob'\''s $HOME'`, `'Bob''s $HOME'`},
		{"", "''", `""`},
	} {
		if posix, windows := quoteFor("darwin", c.arg), quoteFor("windows", c.arg); posix != c.posix || windows != c.windows {
			t.Errorf("%q: %s and %s, want %s and %s", c.arg, posix, windows, c.posix, c.windows)
		}
	}
}
