package export

import (
	"bytes"
	"cmp"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/rtcgym/rtcgym/internal/testenv"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/actions"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/policy/tree"
)

func TestONNXRuntimeGivesThePolicysDecisions(t *testing.T) {
	python, dir := testenv.Python(t, "onnx, onnxruntime"), t.TempDir()
	all, formats := specimens(), map[string]string{"mmsys": "onnx-mmsys", "mmsys-part": "onnx-mmsys", "mmsys-curve": "onnx-mmsys"}
	delete(all, "symbolic") // its beliefs have no ONNX form
	all["mmsys"] = small(features.MMSysStep, actions.Spec{Map: "nvc-cc"}, features.MMSys()...)
	all["mmsys-part"] = small(features.MMSysStep, all["convolutional"].Spec.Action, "mmsys_queue", "mmsys_rate")
	all["mmsys-curve"] = small(features.MMSysStep, actions.Spec{Map: "scale", Curve: 0.5}, "mmsys_queue", "mmsys_rate")
	all["leaf"] = &policy.Policy{Interface: all["tree"].Interface, Model: &tree.Tree{Inputs: 9, Outputs: 1, Nodes: []tree.Node{{Value: []float32{0.01}}}}}
	command := []string{python, must(filepath.Abs("testdata/run_onnx.py"))}
	for name, p := range all {
		files := must(Export(p, Options{Format: cmp.Or(formats[name], "onnx"), Scenario: scenario()}))
		write(t, filepath.Join(dir, name), files.Model)
		write(t, filepath.Join(dir, name+".vectors.jsonl"), files.Vectors)
		command = append(command, name)
	}
	run(t, dir, nil, command...)
	for name, p := range all {
		var got struct {
			Outputs  map[string][][]float64
			Metadata map[string]string
		}
		decode(t, must(os.ReadFile(filepath.Join(dir, name+".out"))), &got)
		var names, units []string
		decode(t, []byte(got.Metadata["feature_names"]), &names)
		decode(t, []byte(got.Metadata["feature_units"]), &units)
		if !slices.Equal(names, p.Layout.Names()) || !slices.Equal(units, p.Layout.Units()) {
			t.Errorf("%s: the metadata is %v", name, got.Metadata)
		}
		worst, skips, targets := 0.0, 0.0, map[float64]bool{}
		lines := slices.Collect(bytes.Lines(must(os.ReadFile(filepath.Join(dir, name+".vectors.jsonl")))))
		for step, line := range lines {
			var want struct{ Outputs map[string][]float64 }
			decode(t, line, &want)
			for output, values := range want.Outputs {
				for i, v := range values {
					worst = max(worst, miss(output, got.Outputs[output][step][i], v))
				}
			}
			targets[slices.Concat(want.Outputs[targetOut], want.Outputs["output"])[0]] = true
			skips += append(want.Outputs[skipOut], 0)[0]
		}
		for _, output := range controlOutputs {
			exercised(t, p, output, slices.Concat(got.Outputs[output]...))
		}
		pauses := p.Spec.Action.Skip || slices.Contains(p.Spec.Action.Factors, 0)
		t.Logf("%s: %d steps, %d targets, %g skips, off by at most %.2g", name, len(lines), len(targets), skips, worst)
		if !(worst <= tolerance) || len(lines) != vectorSteps || len(targets) < 4 || (skips > 0) != pauses {
			t.Errorf("%s differs, or its call tests too little", name)
		}
	}
}

func decode(t *testing.T, data []byte, into any) {
	t.Helper()
	if err := json.Unmarshal(data, into); err != nil {
		t.Fatal(err)
	}
}
