package export

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/belief"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/actions"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/policy/nn"
	"github.com/rtcgym/rtcgym/policy/tree"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/units"
)

func Example() {
	in, _ := policy.NewInterface(policy.Spec{
		Step: 100 * time.Millisecond, Features: []string{"queue_delay"}, History: 1,
		Action: actions.Spec{Map: "factors", Range: 1, Factors: []float64{1.05, 0.85}},
	})
	// Most policies come from policy.Load.
	p := &policy.Policy{Interface: in, Model: &tree.Tree{Inputs: 1, Outputs: 2, Nodes: []tree.Node{
		{Threshold: 20, Yes: 1, No: 2}, {Value: []float32{1, 0}}, {Value: []float32{0, 1}},
	}}}
	files, _ := Export(p, Options{Format: "c", Prefix: "bwe"})
	for line := range bytes.Lines(files.Model) {
		if bytes.HasPrefix(line, []byte("bwe_decision ")) && bytes.HasSuffix(line, []byte(";\n")) {
			fmt.Print(string(line))
		}
	}
	// Output:
	// bwe_decision bwe_controller_start(bwe_controller *c, bwe_setup s);
	// bwe_decision bwe_controller_update(bwe_controller *c, bwe_feedback *fb);
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func run(t *testing.T, dir string, stdin []byte, command ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir, cmd.Stdin, cmd.Stderr = dir, bytes.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%.3000s", command, err, &stderr)
	}
	return out
}

func write(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
}

// tolerance is how far an export may be from the policy, relative to the policy's value.
const tolerance = 1e-4

// miss returns that distance for the named number. A window is rounded down to whole bytes, and so may
// be off by one. A ratio of FEC starts from zero, and so is measured against the video that it protects.
func miss(name string, got, want float64) float64 {
	off := math.Abs(got - want)
	switch {
	case got == want, name == windowOut && off <= 1:
		return 0
	case name == fecOut:
		return off
	}
	return off / math.Abs(want)
}

var controlOutputs = map[string]string{"pacing": pacingOut, "window": windowOut, "fec": fecOut}

// exercised fails if an output belongs to one of the policy's controls, and a call has not had it both
// off and on, or for pacing both low and high.
func exercised(t *testing.T, p *policy.Policy, output string, values []float64) {
	t.Helper()
	for _, name := range p.Spec.Action.Also {
		if controlOutputs[name] == output && (len(values) == 0 || slices.Max(values) <= 2*slices.Min(values) || name != "pacing" && slices.Min(values) != 0) {
			t.Errorf("%+v: the call tests too little of %s", p.Spec.Action, output)
		}
	}
}

// scenario has audio and slow frames, so that every feature varies, and limits that policies reach.
func scenario() *sim.Scenario {
	s := sim.Default()
	s.Audio.Bitrate, s.Video.MinBitrate, s.Video.MaxBitrate = 24*units.Kbps, 150*units.Kbps, 1500*units.Kbps
	return &s
}

func interfaceOf(step time.Duration, action actions.Spec, names ...string) *policy.Interface {
	action.Range = cmp.Or(action.Range, 1.5)
	return must(policy.NewInterface(policy.Spec{Step: step, Features: names, History: 3, Action: action}))
}

// wanderer moves the target over its whole range.
type wanderer struct{ *witness }

func (w wanderer) Start(s control.Setup) control.Decision { return w.Driver.Start(s) }

func (w wanderer) Update(fb *control.Feedback) control.Decision {
	d := control.Decision{Target: units.Mbps.Scale(0.8 + 0.6*math.Sin(fb.Now.Seconds()))}
	w.witness.Update(fb, d)
	d.Wake = w.Hold().Wake
	return d
}

// samples returns the observations of a call.
func samples(in *policy.Interface) (rows [][]float32) {
	j := must(newJob(&policy.Policy{Interface: in}, Options{Scenario: scenario()}))
	w := &witness{Driver: in.NewDriver()}
	if err := j.play(wanderer{w}); err != nil {
		panic(err)
	}
	for _, s := range w.steps {
		rows = append(rows, s.observation)
	}
	return rows
}

// network has random weights and biases, and standardises real observations.
func network(rng *rand.Rand, in *policy.Interface, spec nn.Spec) *policy.Network {
	spec.Inputs, spec.Outputs = in.Layout.Size(), in.Map.Space.Outputs()
	m, rows := &policy.Network{Net: must(nn.New(spec))}, samples(in)
	m.Net.Init(rng, 1)
	for i := range m.Net.Params() {
		m.Net.Params()[i] += 0.05 * float32(rng.NormFloat64())
	}
	for i := range spec.Inputs {
		var mean, square float64
		for _, row := range rows {
			mean, square = mean+float64(row[i])/float64(len(rows)), square+math.Pow(float64(row[i]), 2)/float64(len(rows))
		}
		m.Mean, m.InvStd = append(m.Mean, float32(mean)), append(m.InvStd, float32(1/math.Sqrt(max(square-mean*mean, 1e-4))))
	}
	return m
}

// randomTree tests real values, so that some observations lie exactly on a threshold.
func randomTree(rng *rand.Rand, in *policy.Interface, depth int) *tree.Tree {
	t, rows := &tree.Tree{Inputs: in.Layout.Size(), Outputs: in.Map.Space.Outputs()}, samples(in)
	var grow func(left int) int32
	grow = func(left int) int32 {
		at, n := len(t.Nodes), tree.Node{}
		if t.Nodes = append(t.Nodes, n); left <= 0 {
			for range t.Outputs {
				n.Value = append(n.Value, float32(rng.NormFloat64()))
			}
		} else {
			n.Input = rng.Int32N(int32(t.Inputs))
			n.Threshold, n.Yes, n.No = rows[rng.IntN(len(rows))][n.Input], grow(left-1-rng.IntN(2)), grow(left-1)
		}
		t.Nodes[at] = n
		return int32(at)
	}
	grow(depth)
	return t
}

func branch(in *policy.Interface, layer nn.Layer, names ...string) nn.Branch {
	array := must(in.Layout.Array(names...))
	return nn.Branch{Name: "*/ \"\n", Cells: slices.Concat(array...), Cols: len(array[0]), Layer: layer}
}

// specimens covers every kind of model, layer and activation, every action map and every built-in feature.
func specimens() map[string]*policy.Policy {
	const step = 50 * time.Millisecond
	rng, all := rand.New(rand.NewPCG(1, 2)), map[string]*policy.Policy{}
	var every []string
	for _, f := range features.Builtin() {
		every = append(every, f.Name)
	}
	in := interfaceOf(100*time.Millisecond, actions.Spec{Map: "scale", Skip: true}, every...)
	all["dense"] = &policy.Policy{Interface: in, Model: network(rand.New(rand.NewPCG(1, 2)), in, nn.Spec{Hidden: []int{12, 9}, Activation: nn.Tanh})} // a new feature changes no other specimen

	in = interfaceOf(step, actions.Spec{Map: "grid", Rates: []units.Rate{100e3, 2e6}, Choices: 9, Log: true}, "report_delay", "report_gap", "throughput:1")
	same := nn.Layer{Units: 3, Rows: 5, Cols: 3, Same: true}
	padded := branch(in, same, "report_gap")
	padded.Cells[7] = nn.Zero
	all["convolutional"] = &policy.Policy{Interface: in, Model: network(rng, in, nn.Spec{
		Hidden: []int{8}, Activation: nn.LeakyReLU, Branches: []nn.Branch{branch(in, same, "report_delay"), padded}, Fusion: nn.Layer{Units: 2, Rows: 3, Cols: 2},
	})}

	in = interfaceOf(step, actions.Spec{Map: "nvc-cc"}, "rtt:6", "loss:6", "throughput", "log_target:1")
	all["branched"] = &policy.Policy{Interface: in, Model: network(rng, in, nn.Spec{Hidden: []int{8}, Activation: nn.ReLU, Branches: []nn.Branch{
		branch(in, nn.Layer{Units: 4, Rows: 3}, "rtt", "loss"), branch(in, nn.Layer{Units: 5}, "throughput"),
	}})}

	in = interfaceOf(step, actions.Spec{Map: "factors", Factors: []float64{0, 0.7, 1, 1.1, 1.3}}, "log_queue_delay", "received_over_target", "log_overdue")
	all["fused"] = &policy.Policy{Interface: in, Model: &policy.Fused{
		Clone:  network(rng, in, nn.Spec{Hidden: []int{8}, Activation: nn.Tanh}),
		Actor:  network(rng, in, nn.Spec{Hidden: []int{4}, Activation: nn.Linear}),
		Fusion: must(policy.NewFusion(in, 5)),
	}}

	in = interfaceOf(step, actions.Spec{Map: "aurora", Pacing: 2}, "queue_delay", "throughput", "loss")
	all["tree"] = &policy.Policy{Interface: in, Model: randomTree(rng, in, 8)}

	spec := interfaceOf(step, actions.Spec{Map: "symbolic"}, "belief_overrun", "belief_ceiling", "belief_queue").Spec
	spec.Step, spec.Model.Parts = 15*time.Millisecond, 3 // so that several steps are in flight
	spec.RoundTrip, spec.Model.Jitter, spec.Model.Aim = true, 0.5, 0.9
	in = must(policy.NewInterface(spec))
	leaf := func(m belief.Move) tree.Node {
		scores := make([]float32, belief.Moves)
		scores[m] = 1
		return tree.Node{Value: scores}
	}
	all["symbolic"] = &policy.Policy{Interface: in, Model: &tree.Tree{Inputs: 3, Outputs: belief.Moves, Nodes: []tree.Node{
		{Yes: 2, No: 1}, leaf(belief.Skip), {Input: 1, Threshold: 2, Yes: 4, No: 3}, leaf(belief.ProbeMost),
		{Input: 2, Threshold: 0.5, Yes: 5, No: 6}, leaf(belief.LossFree), leaf(belief.Drain),
	}}}

	memory := []string{"brief_received_over_target", "brief_busy_over_target", "busy_share", "low_busy_over_target", "peak_queue", "long_overdue", "idle_loss", "log_backlog", "log_target:1"}
	in = interfaceOf(100*time.Millisecond, actions.Spec{Map: "scale", Range: 5, Curve: 0.75, Skip: true, Also: []string{"pacing", "fec", "window"}}, memory...)
	all["controls"] = &policy.Policy{Interface: in, Model: network(rng, in, nn.Spec{Hidden: []int{64, 64}, Activation: nn.Tanh})}

	in = interfaceOf(step, actions.Spec{Map: "scale", Curve: 1, Also: []string{"window", "pacing"}}, memory...)
	all["controls-tree"] = &policy.Policy{Interface: in, Model: randomTree(rng, in, 8)}
	return all
}

func small(step time.Duration, action actions.Spec, names ...string) *policy.Policy {
	in := interfaceOf(step, action, names...)
	return &policy.Policy{Interface: in, Model: network(rand.New(rand.NewPCG(3, 4)), in, nn.Spec{Hidden: []int{8}, Activation: nn.Tanh})}
}

func TestEveryActionMapAndKeyHasASpecimen(t *testing.T) {
	field, _ := reflect.TypeFor[actions.Spec]().FieldByName("Map")
	also, _ := reflect.TypeFor[actions.Spec]().FieldByName("Also")
	missing, seen := strings.Fields(field.Tag.Get("oneof")+" "+also.Tag.Get("oneof")), []string{"Safeguard"}
	for _, p := range specimens() {
		seen = append(append(seen, p.Spec.Action.Map), p.Spec.Action.Also...)
		for _, spec := range []any{p.Spec, p.Spec.Action} {
			for key, value := range reflect.ValueOf(spec).Fields() {
				if missing = append(missing, key.Name); !value.IsZero() {
					seen = append(seen, key.Name)
				}
			}
		}
	}
	if missing = slices.DeleteFunc(missing, func(name string) bool { return slices.Contains(seen, name) }); len(missing) > 0 {
		t.Errorf("add %v to specimens", slices.Compact(missing))
	}
}

func TestWhatCannotBeExportedIsRefusedWithTheReason(t *testing.T) {
	scale := actions.Spec{Map: "scale"}
	plain, guarded, custom := small(features.MMSysStep, scale, "loss"), small(time.Second, scale, "loss"), small(time.Second, scale, "loss")
	guarded.Spec.Safeguard.Sensitivity = 1
	custom.Interface = must(policy.NewInterface(custom.Spec, features.Feature{Name: "loss", Value: func(*features.Window) float64 { return 0 }}))
	for _, c := range []struct {
		p    *policy.Policy
		o    Options
		want string
	}{
		{plain, Options{Format: "onx"}, `"onnx"`},
		{plain, Options{Format: "dot"}, "is for trees"},
		{plain, Options{Format: "json"}, "is for trees"},
		{plain, Options{Format: "c", Prefix: "x; int y"}, "prefix"},
		{plain, Options{Format: "go", Prefix: "func"}, "prefix"},
		{plain, Options{Format: "onnx-mmsys"}, `observes "loss"`},
		{small(time.Second, scale, "mmsys_rate"), Options{Format: "onnx-mmsys"}, "every 1s"},
		{small(features.MMSysStep, actions.Spec{Map: "scale", Skip: true}, "mmsys_rate"), Options{Format: "onnx-mmsys"}, "sender's state"},
		{small(features.MMSysStep, actions.Spec{Map: "nvc-cc"}, "mmsys_loss"), Options{Format: "onnx-mmsys"}, "does not observe mmsys_rate"},
		{small(features.MMSysStep, actions.Spec{Map: "scale", Also: []string{"fec", "window"}}, "mmsys_rate"), Options{Format: "onnx-mmsys"}, "also set fec, window"},
		{small(features.MMSysStep, scale, "peak_queue"), Options{Format: "onnx-mmsys"}, `observes "peak_queue"`},
		{specimens()["symbolic"], Options{Format: "onnx"}, "symbolic has no ONNX form"},
		{guarded, Options{Format: "c"}, "--without-safeguard"},
		{custom, Options{Format: "go"}, "not built in"},
	} {
		if _, err := Export(c.p, c.o); !input.IsBad(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: %v, want %s", c.o, err, c.want)
		}
	}
	if _, err := Export(custom, Options{Format: "onnx"}); err != nil {
		t.Error(err)
	}
	bare := must(Export(small(time.Second, scale, "loss"), Options{Format: "go"}))
	if files := must(Export(guarded, Options{Format: "go", WithoutSafeguard: true})); !reflect.DeepEqual(files, bare) || guarded.Spec.Safeguard.IsZero() {
		t.Error("the export without a safeguard is not that of the bare policy, or the policy was changed")
	}
}

func TestATreeAsJSONLoadsAgainAndHasItsLimits(t *testing.T) {
	p := specimens()["tree"]
	text := must(Export(p, Options{Format: "json", Scenario: scenario()})).Model
	if again := must(policy.Decode(text)); !reflect.DeepEqual(again.Model, p.Model) || !bytes.Contains(text, []byte(`"max_bps": 1500000`)) {
		t.Errorf("%.2000s", text)
	}
	if dot := must(Export(p, Options{Format: "dot"})).Model; !bytes.Contains(dot, []byte("queue_delay[0] ≤")) {
		t.Errorf("%.2000s", dot)
	}
}

func TestATreeKeepsItsCurveAndControlsInJSONAndDot(t *testing.T) {
	in := interfaceOf(time.Second, actions.Spec{Map: "scale", Range: 16, Curve: 1, Also: []string{"fec", "pacing"}}, "idle_loss:1")
	p := &policy.Policy{Interface: in, Model: &tree.Tree{Inputs: 1, Outputs: 3, Nodes: []tree.Node{
		{Threshold: math.Ln2, Yes: 1, No: 2}, {Value: []float32{0.5, -1, 0}}, {Value: []float32{-1, 0.5, 1}},
	}}}
	if again := must(policy.Decode(must(Export(p, Options{Format: "json"})).Model)); !reflect.DeepEqual(again.Spec, p.Spec) || !reflect.DeepEqual(again.Model, p.Model) {
		t.Errorf("%+v came back as %+v", p.Spec, again.Spec)
	}
	dot := string(must(Export(p, Options{Format: "dot"})).Model)
	for _, want := range []string{"idle_loss[0] ≤ 0.693 (0.2%)", "target × 1.41, pace × 2", "target × 0.0625, FEC 30%, pace × 4"} {
		if !strings.Contains(dot, want) {
			t.Errorf("%q is not in %s", want, dot)
		}
	}
}
