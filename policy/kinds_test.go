package policy

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/policy/actions"
	"github.com/rtcgym/rtcgym/units"
)

// stepCounter is a recurrent model whose action is a quarter of the steps that it has taken.
type stepCounter struct{}

func (m stepCounter) NewEvaluator() Evaluator {
	evaluate, _ := m.NewRecurrentEvaluator()
	return evaluate
}

func (stepCounter) NewRecurrentEvaluator() (Evaluator, []float32) {
	state := make([]float32, 1)
	return func([]float32) []float32 {
		state[0] += 0.25
		return state
	}, state
}

func TestARecurrentModelForgetsTheLastCall(t *testing.T) {
	in := must(NewInterface(Spec{Step: time.Second, Features: []string{"loss"}, History: 1, Action: actions.Spec{Map: "aurora", Range: 2}}))
	c := (&Policy{Interface: in, Model: stepCounter{}}).NewController()
	for call := range 2 {
		c.Start(control.Setup{StartRate: units.Mbps, MaxRate: units.Gbps})
		first := c.Update(&control.Feedback{Now: time.Second}).Target.Mbps()
		second := c.Update(&control.Feedback{Now: 2 * time.Second}).Target.Mbps()
		if first != 1.25 || second != 1.25*1.5 {
			t.Errorf("call %d has the targets %v and %v Mbit/s", call, first, second)
		}
	}
}

func TestNetworksComeActorFirstAndCanBeReplaced(t *testing.T) {
	fused := pair().Model.(*Fused)
	networks := Networks(fused)
	if !slices.Equal(networks, []*Network{fused.Actor, fused.Clone}) {
		t.Fatalf("got %v", networks)
	}
	swapped := MapNetworks(fused, func(i int) *Network { return networks[1-i] }).(*Fused)
	if swapped.Actor != fused.Clone || swapped.Clone != fused.Actor || swapped.Sharpness != fused.Sharpness {
		t.Errorf("got %+v", swapped)
	}
}

// A model that embeds a network may compute something else, so it must not be written as that network.
func TestAModelThatEmbedsANetworkIsNotTakenForOne(t *testing.T) {
	p := pair()
	p.Model = struct{ *Network }{Networks(p.Model)[0]}
	if _, err := p.Encode(); err == nil || !strings.Contains(err.Error(), "cannot be stored") {
		t.Errorf("storing: %v", err)
	}
	if _, err := BuildLayers(p.Model, nil, nil); err == nil || !strings.Contains(err.Error(), "cannot be exported") {
		t.Errorf("exporting: %v", err)
	}
}
