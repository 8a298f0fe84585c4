package configs

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func write(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func ExampleLoad() {
	c, err := Load("quickstart", "network.rtt=80ms")
	fmt.Println(c.Name, *c.Network.RTT, err)
	// Output: quickstart 80ms <nil>
}

func TestLaterSettingsWinAndPathsStartAtTheFile(t *testing.T) {
	dir := t.TempDir()
	link := write(t, dir, "a[1].txt", "")
	write(t, dir, "base.yaml", "seed: 5\nnetwork: {rtt: 10ms, loss: 1%}\ntraces.sources: ['a[1].txt']")
	c := must(Load(write(t, dir, "top.yaml", "seed: 6\nextends: base.yaml"), "network.rtt=20ms"))
	if c.Seed != 6 || *c.Network.RTT != 20*time.Millisecond || *c.Network.Loss != 0.01 || c.Traces.Sources[0] != link {
		t.Errorf("%s", c.YAML(false))
	}
	if _, err := Load(write(t, dir, "loop.yaml", "extends: loop.yaml")); !input.IsBad(err) {
		t.Errorf("a circle gave %v", err)
	}
}

func TestRangesAreDrawnEvenlyAndVaryOnlyInTraining(t *testing.T) {
	c, below := must(Load("", "network.loss=0.1..0.2", "train.vary.network.rtt=log 10ms..1s")), 0
	for seed := range uint64(2000) {
		n, eval := c.drawn(seed, true).Network, c.drawn(seed, false).Network
		if eval.RTT != nil || *eval.Loss < 0.1 || *eval.Loss > 0.2 || *n.RTT < 10*time.Millisecond || *n.RTT > time.Second {
			t.Fatalf("seed %d is out of range", seed)
		}
		if *n.RTT < 100*time.Millisecond {
			below++
		}
	}
	if below < 900 || below > 1100 {
		t.Errorf("%d of 2000 are below the geometric mean", below)
	}
}

func TestSetTakesAListOfSourcesInBrackets(t *testing.T) {
	for text, want := range map[string]int{"[fixed:1Mbps, fixed:2Mbps]": 2, "a, b.txt": 1, "[]": 0} {
		if got := must(Load("", "traces.sources="+text)).Traces.Sources; len(got) != want {
			t.Errorf("%s gave %q", text, got)
		}
	}
}

func TestSplitIsDisjoint(t *testing.T) {
	for files, wantHeld := range map[int]int{1: 1, 2: 1, 10: 2} {
		dir := t.TempDir()
		for i := range files {
			for _, name := range []string{".txt", "-copy.txt"} {
				write(t, dir, fmt.Sprint(i, name), fmt.Sprintf("0 1.5\n5 %d.5\n10 2.5\n15 1.5\n", i+3))
			}
		}
		c := must(Load("", "traces.sources="+dir))
		sources := must(c.OpenTraces())
		train, held := c.split(sources)
		seen, left := map[uint64]bool{}, time.Duration(files)*sources[0].Trace.Duration()
		for _, s := range append(train, held...) {
			seen[fingerprint(s)], left = true, left-s.Trace.Duration()
		}
		if len(held) != wantHeld || len(seen) != max(files, 2) || left != 0 {
			t.Errorf("%d files: %d held, %d distinct, %v unused", files, len(held), len(seen), left)
		}
	}
}

// checkLoad wants bad input, or a config whose YAML reads back the same.
func checkLoad(t *testing.T, name string, overrides ...string) {
	c, err := Load(name, overrides...)
	if err != nil {
		if !input.IsBad(err) {
			t.Fatal(err)
		}
		return
	}
	c.Traces.Sources = slices.DeleteFunc(c.Traces.Sources, func(s string) bool { return s == "" || strings.ContainsAny(s, "*?[./") }) // paths move with the file
	back, err := Load(write(t, t.TempDir(), "c.yaml", string(c.YAML(true))))
	if err != nil || !bytes.Equal(back.YAML(false), c.YAML(false)) {
		t.Fatalf("%v: no round trip for\n%s", err, c.YAML(false))
	}
}

func FuzzFile(f *testing.F) {
	for _, text := range []string{"extends: quickstart", "", "a: &a {b: *a}", "network:\n  queue: 1pkt..9pkt | 2bdp", "- 1"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) { checkLoad(t, write(t, t.TempDir(), "c.yaml", text)) })
}

func FuzzSet(f *testing.F) {
	for _, text := range []string{"1", "", "auto", "log 1ms..2s", "0 | 0.5", "[8, 8]", "3Mbps", "true|false"} {
		for key := range len(must(Load("")).fields()) {
			f.Add(uint8(key), text)
		}
	}
	fields := must(Load("")).fields()
	f.Fuzz(func(t *testing.T, key uint8, text string) {
		checkLoad(t, "", fields[int(key)%len(fields)].Key+"="+text)
	})
}

func TestAKeyThatNamesAFileFollowsTheConfigAndCanBeAChoice(t *testing.T) {
	dir := t.TempDir()
	slow, fast := write(t, dir, "a..b.txt", "0 1\n10 1\n"), write(t, dir, "c.txt", "0 2\n10 2\n")
	c := must(Load(write(t, dir, "my.yaml", "network.return.trace: a..b.txt | c.txt | none\ncross.controller: oracle")))
	again := must(Load(write(t, t.TempDir(), "resolved.yaml", string(c.YAML(false)))))
	seen := map[string]bool{}
	for seed := range uint64(50) {
		seen[again.drawn(seed, false).Network.Return.Trace.String()] = true
	}
	if len(seen) != 3 || !seen[slow] || !seen[fast] || again.Cross.NewPeer == nil {
		t.Errorf("drew %v", seen)
	}
}

func TestEveryPresetLoadsUnderItsName(t *testing.T) {
	for _, name := range Presets() {
		if c := must(Load(name)); c.Name != name || len(must(c.OpenTraces())) == 0 {
			t.Errorf("%s is called %s", name, c.Name)
		}
	}
	if _, err := Load("rfc8867-5.9"); err == nil || !strings.Contains(err.Error(), "did you mean") {
		t.Errorf("got %v", err)
	}
}

func TestRangesMustFitTogetherAtTheirEnds(t *testing.T) {
	if _, err := Load("", "video.min_bitrate=50kbps..501kbps", "video.max_bitrate=500kbps..2Mbps"); !input.IsBad(err) {
		t.Errorf("got %v", err)
	}
}

func TestAKeyWithoutEffectIsNoted(t *testing.T) {
	if notes := must(Load("", "network.discipline=octopus")).Idle(); len(notes) != 1 || !strings.Contains(notes[0], "video.codec") {
		t.Errorf("got %q", notes)
	}
	if notes := must(Load("", "network.discipline=octopus", "video.codec=h264|svc-quality")).Idle(); len(notes) > 0 {
		t.Errorf("got %q", notes)
	}
}

func TestSpreadStartsEachSeedElsewhereInEachFile(t *testing.T) {
	const seeds, length = 8, 100 * time.Second
	path := write(t, t.TempDir(), "a.csv", "duration_s,rate_mbps\n50,1\n50,4\n")
	c := must(Load("", "eval.start=spread", "eval.seeds=8"))
	c.Traces.Sources = []string{path, "steps:1Mbps:5s,2Mbps:5s"}
	suite := must(c.Suite(must(c.OpenTraces())))
	var starts []time.Duration
	for seed := range seeds {
		file, steps := suite.Episode(2*seed), suite.Episode(2*seed+1)
		if file.Length != length || steps.Scenario.Network.Offset != 0 {
			t.Errorf("seed %d plays %v of the file, and the steps from %v", seed, file.Length, steps.Scenario.Network.Offset)
		}
		starts = append(starts, file.Scenario.Network.Offset)
	}
	slices.Sort(starts)
	for i, start := range starts {
		gap := (starts[(i+1)%seeds] - start + length) % length
		if start >= length || gap < length/seeds/2 || gap > 2*length/seeds {
			t.Fatalf("the seeds start at %v", starts)
		}
	}
}
