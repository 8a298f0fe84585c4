package configs

import (
	"reflect"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/sim"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/sim/trace"
)

func TestEachBuiltinPolicyIsWhatItsPresetDescribes(t *testing.T) {
	general := must(Load("general"))
	for _, name := range policy.Builtin() {
		c, stored := must(Load(name)), must(policy.Load(name)).Spec
		if c.Policy.Step != stored.Step || c.Policy.History != stored.History || !reflect.DeepEqual(c.Policy.Features, stored.Features) ||
			!reflect.DeepEqual(c.Policy.Action.Also, stored.Action.Also) || c.Policy.Action.Range != stored.Action.Range {
			t.Errorf("the preset %s has %+v, and the policy %+v", name, c.Policy.Spec, stored)
		}
		if c.Reward.Name != "steady" || !reflect.DeepEqual(c.Traces.Sources, general.Traces.Sources) || !reflect.DeepEqual(c.Train.Vary, general.Train.Vary) {
			t.Errorf("%s does not train on general's calls", name)
		}
	}
}

func TestABuiltinExpertIsInNoFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := must(Load("general-tree")).spareExpert("."); err != nil {
		t.Error(err)
	}
}

// The policies are stored, and the features, the action map and the simulator are not. A change to
// one of those that the policies did not learn with shows here.
func TestBuiltinPoliciesStayAheadOfGCCOnGeneratedLinks(t *testing.T) {
	const calls = 60
	links := must(trace.Open([]string{"synthetic:mixed"}, trace.Options{}))[0].Generator
	mean := func(ctrl control.Controller) (sum metrics.Values) {
		for seed := range uint64(calls) {
			for m, v := range must(sim.Run(sim.Default(), links.Generate(seed), seed, ctrl, time.Minute)) {
				sum[m] += v / calls
			}
		}
		return sum
	}
	rule := mean(gcc.New())
	for _, name := range policy.Builtin() {
		got := mean(must(must(Load("quickstart")).controller(name))())
		// Their lead in SSIM over a gcc as strong as libwebrtc's is under 0.5 dB on these links.
		if got[metrics.SSIMdB] < rule[metrics.SSIMdB]+0.2 || got[metrics.LateRatio] > rule[metrics.LateRatio] || got[metrics.FPS] < rule[metrics.FPS] ||
			got[metrics.StallRatio] > rule[metrics.StallRatio] || got[metrics.DelayP95] > rule[metrics.DelayP95] {
			t.Errorf("%s has %v, and gcc %v", name, got, rule)
		}
	}
}
