package export

import (
	"time"

	"github.com/rtcgym/rtcgym/control/belief"
	"github.com/rtcgym/rtcgym/policy/actions"
)

// version is the format of a description, and of the test vectors beside it.
const version = 1

type description struct {
	Version     int           `json:"rtcgym_export"`
	Format      string        `json:"format"`
	Step        time.Duration `json:"step_ns"`
	RoundTrip   bool          `json:"round_trip,omitempty"` // a step lasts a round trip, and at least Step
	MinRate     float64       `json:"min_bps"`
	StartRate   float64       `json:"start_bps"`
	MaxRate     float64       `json:"max_bps"`
	Action      actions.Spec  `json:"action"`
	Model       belief.Model  `json:"model,omitzero"` // of the features that are beliefs
	Inputs      []tensor      `json:"inputs,omitempty"`
	Outputs     []tensor      `json:"outputs,omitempty"`
	Observation []feature     `json:"observation"`
}

// tensor is a float32 input or output.
type tensor struct {
	Name  string `json:"name"`
	Shape []int  `json:"shape"` // -1 is the batch
	Doc   string `json:"doc"`
	value func(*step) []float32
}

// feature is a run of numbers in the observation: a history, newest first, or an array.
type feature struct {
	Name  string `json:"name"`
	First int    `json:"first"`
	Count int    `json:"count"`
	Unit  string `json:"unit"`
	Doc   string `json:"doc"`
}

func (j *job) describe() description {
	d := description{
		Version: version, Format: j.Format, Step: j.Spec.Step, RoundTrip: j.Spec.RoundTrip, Action: j.Spec.Action, Inputs: j.inputs, Outputs: j.outputs,
		MinRate: float64(j.setup.MinRate), StartRate: float64(j.setup.StartRate), MaxRate: float64(j.setup.MaxRate),
	}
	if j.Layout.UsesBeliefs() {
		d.Model = j.Spec.Model
	}
	at := 0
	for _, c := range j.Layout.Columns() {
		d.Observation, at = append(d.Observation, feature{c.Name, at, c.Size, c.Unit, c.Doc}), at+c.Size
	}
	return d
}
