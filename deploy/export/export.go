// Package export writes a policy for a sender that does not link rtcgym: as ONNX, or as one C or Go
// file that goes from packet feedback to a decision. See docs/export.md.
package export

import (
	"cmp"
	"encoding/json"
	"go/token"
	"regexp"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/safeguard"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/sim"
)

// Options says how to export a policy.
type Options struct {
	Format string // onnx, onnx-mmsys, c, go, json or dot
	// Scenario gives the limits of the target, and the call of the test vectors. Nil is [sim.Default].
	Scenario *sim.Scenario
	// Prefix starts every global name in C, and is the package's name in Go. Empty is "rtcgym".
	Prefix string
	// WithoutSafeguard lets a policy that has a safeguard be exported without it. No export contains GCC.
	WithoutSafeguard bool
}

// Files are the contents of an export's files.
type Files struct {
	Model       []byte
	Description []byte // JSON: the step, the limits, the inputs and the outputs
	Vectors     []byte // JSON Lines: what the policy took and gave in a simulated call
}

// job is one export in progress.
type job struct {
	*policy.Policy
	Options
	setup           control.Setup
	decision        decisionFormulas // of the formats that have tensors
	inputs, outputs []tensor         // nil for source code, which takes feedback
}

type writer struct {
	name    string
	write   func(*job) ([]byte, error)
	tensors func(*job) (inputs, outputs []tensor)
}

var formats = []writer{
	{"onnx", (*job).writeONNX, (*job).stepTensors},
	{"onnx-mmsys", (*job).writeMMSys, (*job).mmsysTensors},
	{"c", (*job).writeC, nil},
	{"go", (*job).writeGo, nil},
	{"json", (*job).writeJSON, (*job).stepTensors},
	{"dot", (*job).writeDot, (*job).stepTensors},
}

var identifier = regexp.MustCompile(`^[a-z][a-z0-9_]{0,31}$`)

// Export returns a policy's files. The same policy and options give the same bytes.
func Export(p *policy.Policy, o Options) (*Files, error) {
	f, err := input.Pick("format", o.Format, formats, func(f writer) string { return f.name })
	if err != nil {
		return nil, err
	}
	o.Format = f.name
	j, err := newJob(p, o)
	if err != nil {
		return nil, err
	}
	if f.tensors != nil {
		if j.decision, err = j.traceDecision(); err != nil {
			return nil, err
		}
		j.inputs, j.outputs = f.tensors(j)
	}
	files := new(Files)
	if files.Model, err = f.write(j); err != nil {
		return nil, err
	}
	if files.Vectors, err = j.vectors(); err != nil {
		return nil, err
	}
	text, err := json.MarshalIndent(j.describe(), "", "  ")
	files.Description = append(text, '\n')
	return files, err
}

func newJob(p *policy.Policy, o Options) (*job, error) {
	if o.Prefix = cmp.Or(o.Prefix, "rtcgym"); !identifier.MatchString(o.Prefix) || token.IsKeyword(o.Prefix) || o.Prefix == "main" {
		return nil, input.Errorf("the prefix %q cannot name a symbol or a package; use up to 32 small letters, digits and underscores, starting with a letter, as in my_bwe", o.Prefix)
	}
	if !p.Spec.Safeguard.IsZero() {
		if !o.WithoutSafeguard {
			return nil, input.Errorf("the policy has a safeguard, which hands the call to GCC, and no export contains GCC; run it with deploy/pion, or pass --without-safeguard and provide your own fallback")
		}
		bare := *p.Interface
		bare.Spec.Safeguard = safeguard.Config{}
		p = &policy.Policy{Interface: &bare, Model: p.Model}
	}
	if o.Scenario == nil {
		o.Scenario = new(sim.Default())
	}
	if err := o.Scenario.Validate(); err != nil {
		return nil, err
	}
	v := &o.Scenario.Video
	setup := control.Setup{MinRate: v.MinBitrate, MaxRate: v.MaxBitrate, FrameInterval: v.Interval()}
	setup.StartRate = setup.Clamp(v.StartBitrate)
	return &job{Policy: p, Options: o, setup: setup}, nil
}
