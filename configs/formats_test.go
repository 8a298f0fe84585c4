package configs

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/internal/input"
)

const (
	asYAML = "extends: quickstart\nseed: 9007199254740993\nnetwork: {rtt: 80ms, loss: 0.01}\npolicy:\n  hidden: [32, 16]\ntrain:\n  steps: 2e6\n  keep_last: true\n  vary: {video.fps: 15 | 30}\n"
	asJSON = "{\n\t\"extends\": \"quickstart\",\n\t\"seed\": 9007199254740993,\n\t\"network\": {\"rtt\": \"80ms\", \"loss\": 0.01},\n\t\"policy.hidden\": [32,16],\n" +
		"\t\"train\": {\"steps\": 2e6, \"keep_last\": true, \"vary\": {\"video.fps\": \"15 | 30\"}}\n}"
	asTOML = "# mine\nextends = \"quickstart\"\nseed = 9007199254740993\nnetwork = { rtt = \"80ms\", loss = 0.01 }\npolicy.hidden = [\n  32,\n  16,\n]\n" +
		"[train]\nsteps = 2_000_000\nkeep_last = true # always\n[train.vary]\n\"video.fps\" = \"15 | 30\"\n"
)

func TestYAMLJSONAndTOMLGiveTheSameConfig(t *testing.T) {
	dir := t.TempDir()
	want := must(Load(write(t, dir, "a.yaml", asYAML)))
	if want.Seed != 1<<53+1 || want.Train.Steps != 2e6 {
		t.Fatalf("got %+v", want)
	}
	for name, text := range map[string]string{"a.json": asJSON, "a.toml": asTOML, "a.conf": asTOML} {
		if got := must(Load(write(t, dir, name, text))); !bytes.Equal(got.YAML(false), want.YAML(false)) {
			t.Errorf("%s gives\n%s", name, got.YAML(false))
		}
	}
}

func TestEveryFormatNamesTheLineOfAFault(t *testing.T) {
	for _, c := range [][3]string{
		{"a.toml", "[network]\n\nrrt = \"1ms\"\n", `a.toml:3: unknown key "network.rrt"`},
		{"a.toml", "seed = 1\n[network]\nrtt = 80ms\n", "a.toml:3: not valid TOML"},
		{"a.toml", "[trian]\n[network]\n", `a.toml:1: unknown key "trian"`},
		{"a.toml", "seed = 1\nSeed = 2\n", "a.toml:2: Seed is already set on line 1"},
		{"a.toml", "[train]\nsteps = 500.000\n", `a.toml:2: train.steps: the point in "500.000"`},
		{"a.toml", "train = { steps = 500.000 }\n", `a.toml:1: train.steps: the point in "500.000"`},
		{"a.toml", "policy.hidden = [1,500, 64]\n", `"1,500" has a comma`},
		{"a.json", "{\n\"train\": {\"steps\": 500.000}}", `a.json:2: train.steps: the point in "500.000"`},
		{"a.json", "{\"seed\": 1,\n\"seed\": 2}", "a.json:2: seed is already set on line 1"},
		{"a.yaml", "policy.hidden: [2,048]\n", `"2,048" has a comma`},
		{"a.yaml", "policy.hidden: 1,500, 64\n", `"1,500" has a comma`},
		{"a.yaml", "seed: 1\ntrain.steps: 1.000.000\n", `a.yaml:2: train.steps: "1.000.000"`},
	} {
		_, err := Load(write(t, t.TempDir(), c[0], c[1]))
		if !input.IsBad(err) || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: got %v, want %s", c[1], err, c[2])
		}
	}
	if c := must(Load("", "policy.hidden=[64,128]", "agent.gamma=0.995", "agent.max_grad_norm=1.500")); !slices.Equal(c.Policy.Hidden, []int{64, 128}) {
		t.Errorf("got %v", c.Policy.Hidden)
	}
}

func TestEachVariableSetsItsKeyOrIsNamed(t *testing.T) {
	for name, value := range map[string]string{
		"RTCGYM_NETWORK_RTT": "80ms", "RTCGYM_TRAIN_VARY_VIDEO_MAX_BITRATE": "1Mbps", "RTCGYM_AGENT_ACTORS": "2", "RTCGYM_NETWORK_RRT": "1ms", "RTCGYM_KERNEL": "go",
	} {
		t.Setenv(name, value)
	}
	var notes, keys []string
	for _, s := range (Parts{}).Environment(func(note string) { notes = append(notes, note) }) {
		keys = append(keys, s.Key()+"="+s.Values[0])
	}
	if want := []string{"agent.actors=2", "network.rtt=80ms", "train.vary.video.max_bitrate=1Mbps"}; !slices.Equal(keys, want) {
		t.Errorf("got %v", keys)
	}
	if len(notes) != 4 || !strings.HasSuffix(notes[1], "did you mean RTCGYM_NETWORK_RTT?") {
		t.Errorf("the notes are %q", notes)
	}
}

func FuzzTOML(f *testing.F) {
	f.Add(asTOML)
	f.Fuzz(func(t *testing.T, text string) {
		settings, err := document{label: "a.toml", text: []byte(text)}.parse()
		if err != nil && (!input.IsBad(err) || !strings.HasPrefix(err.Error(), "a.toml:")) {
			t.Fatalf("not an input error that names the file: %v", err)
		}
		if !slices.IsSortedFunc(settings, func(a, b setting) int { return len(a.origin) - len(b.origin) }) {
			t.Fatalf("out of the order of their lines: %+v", settings)
		}
	})
}
