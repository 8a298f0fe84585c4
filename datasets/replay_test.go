package datasets_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/fixed"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/control/record"
	. "github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/actions"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/units"
)

const step = 100 * time.Millisecond

func observing(names ...string) *policy.Interface {
	if names == nil {
		for _, f := range features.Builtin() {
			names = append(names, f.Name)
		}
	}
	return must(policy.NewInterface(policy.Spec{Step: step, Features: names, History: 1, Action: actions.Spec{Map: "scale", Range: 2}}))
}

// simulate plays a lossy call whose link drops to a third, and returns its log after a trip through a file.
func simulate(t *testing.T, reward string, ctrl control.Controller, settings ...string) *Log {
	t.Helper()
	c := must(configs.Load("", append(settings, "network.loss=0.02", "reward.name="+reward, "video.start_bitrate=1.5Mbps")...))
	c.Traces.Sources = []string{"steps:3Mbps:4s,1Mbps:3s,3Mbps:3s"}
	suite := must(c.Suite(must(c.OpenTraces())))
	var log *Log
	suite.Record = func(l *Log) error {
		log = clone(l)
		return nil
	}
	must(suite.Run(t.Context(), evaluate.Contender{Name: "c", New: func() control.Controller { return ctrl }}))
	return read(t, write(t, "a.parquet", log))[0]
}

// transcript is a sink that spells out all that it hears.
type transcript []string

func (s *transcript) Start(setup control.Setup, d control.Decision) {
	d.Probes = nil
	*s = append(*s, fmt.Sprintf("%#v %#v", setup, d))
}

func (s *transcript) Update(fb *control.Feedback, d control.Decision) {
	d.Probes = nil
	*s = append(*s, fmt.Sprintf("%v %#v", *fb, d))
}

func TestARecordedCallReplaysExactly(t *testing.T) {
	var live transcript
	l := simulate(t, "qoe", record.Wrap(gcc.New(), &live), "network.reorder=0.1", "video.limit.bitrate=400kbps", "video.limit.at=6s")
	replays(t, l, live)
	if len(l.Reordered) == 0 || l.Updates[len(l.Updates)-1].MaxRate != 400*units.Kbps {
		t.Error("the call has no reordered packet, or no limit")
	}
}

func TestAnIdleScreenEarnsWhatItDidInTheSimulator(t *testing.T) {
	l := simulate(t, "timely", gcc.New(), "video.profile=screen", "video.height=720")
	reward, idle := must(rewards.New(rewards.Config{Name: "timely"})), 0
	l.Transitions(observing("loss"), func(tr *Transition) {
		if got, want := reward(tr.Outcome), l.Steps[tr.Time/step].Reward.V; math.Abs(got-want) > 1e-6*(1+math.Abs(want)) {
			t.Fatalf("after %v: %v, want %v", tr.Time, got, want)
		}
		if tr.Outcome.IdleUntil > 0 {
			idle++
		}
	})
	if idle == 0 || l.Shown[0].Height.V != 720 || !l.Setup().AppLimited {
		t.Errorf("%d idle steps, the first frame %+v, and %+v", idle, l.Shown[0], l.Setup())
	}
}

// This fails when the contract gains a field that recordings do not keep.
func TestEveryFieldOfTheContractIsRecorded(t *testing.T) {
	var (
		r     = rand.New(rand.NewPCG(5, 6))
		l     Log
		live  transcript
		setup control.Setup
	)
	randomise(reflect.ValueOf(&setup).Elem(), r)
	l.Start(setup, control.Decision{})
	live.Start(setup, control.Decision{})
	for i := range 50 {
		var turn struct {
			F control.Feedback
			D control.Decision
		}
		randomise(reflect.ValueOf(&turn).Elem(), r)
		turn.F.Now = time.Duration(i)
		for _, packets := range [][]control.Packet{turn.F.Packets, turn.F.Reordered} {
			for j := range packets {
				if p := &packets[j]; p.Lost {
					p.Arrived = 0
				}
			}
		}
		l.Update(&turn.F, turn.D)
		live.Update(&turn.F, turn.D)
	}
	replays(t, read(t, write(t, "a.parquet", &l))[0], live)
}

func replays(t *testing.T, l *Log, live transcript) {
	t.Helper()
	var replayed, reread transcript
	if l.Replay(0, &replayed); len(live) < 50 || !slices.Equal(live, replayed) {
		t.Errorf("%d turns replay as %d others", len(live), len(replayed))
	}
	var lines bytes.Buffer
	l.Replay(0, record.NewWriter(&lines, record.Header{}))
	if err := record.Read("a", &lines, func(record.Header) (record.Sink, error) { return &reread, nil }); err != nil || !slices.Equal(live, reread) {
		t.Errorf("JSON Lines give another call: %v", err)
	}
}

// watcher holds its start rate, and notes what a policy sees.
type watcher struct {
	*policy.Driver
	seen [][]float32
}

func (w *watcher) Update(fb *control.Feedback) control.Decision {
	if w.Feed(fb) {
		w.seen = append(w.seen, slices.Clone(w.Values()))
		w.Decided(new(w.Hold()))
	}
	return w.Hold()
}

func TestTransitionsSeeWhatALivePolicySees(t *testing.T) {
	in := observing()
	live := &watcher{Driver: in.NewDriver()}
	own := simulate(t, "qoe", live)
	// This controller sets no timer, so the replay has to work out the sender's state at each step.
	for name, l := range map[string]*Log{"own": own, "untimed": simulate(t, "qoe", fixed.Controller(1.5*units.Mbps))} {
		n := 0
		l.Transitions(in, func(tr *Transition) {
			for i, feature := range in.Layout.Names() {
				// The packets of the last moments were never reported, and the pacer's queue, which beliefs also use, is stale.
				known := name == "own" || n < 95 && !strings.Contains(feature, "pacer") && !strings.HasPrefix(feature, "belief_")
				if known && (tr.Observation[i] != live.seen[n][i] || tr.Next[i] != live.seen[n+1][i]) {
					t.Fatalf("%s: step %d: %s is %v then %v, want %v then %v", name, n, feature, tr.Observation[i], tr.Next[i], live.seen[n][i], live.seen[n+1][i])
				}
			}
			n++
		})
		if n != 99 {
			t.Errorf("%s: %d transitions, want 99", name, n)
		}
	}
}

func TestOutcomesGiveTheSimulatorsRewards(t *testing.T) {
	for _, r := range rewards.Builtin() {
		// A log has no second call under GCC, so these weights leave out the terms that compare with one.
		weights := map[string]rewards.Weights{"steady": {"quality": 1, "behind": 0, "stall": 0, "excess": 0}}[r.Name]
		var settings []string
		for name, weight := range weights {
			settings = append(settings, fmt.Sprintf("reward.weights.%s=%v", name, weight))
		}
		l, reward := simulate(t, r.Name, gcc.New(), settings...), must(rewards.New(rewards.Config{Name: r.Name, Weights: weights}))
		if err := l.Check(NeedsOf(observing(), reward)); err != nil {
			t.Error(err)
		}
		l.Transitions(observing("loss"), func(tr *Transition) {
			if got, want := reward(tr.Outcome), l.Steps[tr.Time/step].Reward.V; math.Abs(got-want) > 1e-6*(1+math.Abs(want)) {
				t.Fatalf("%s after %v: %v, want %v", r.Name, tr.Time, got, want)
			}
		})
	}
}

func TestReplayFromStepsAlone(t *testing.T) {
	l := new(Log)
	for i, rtt := range []float64{40, 100, 100} {
		l.Steps = append(l.Steps, Step{
			Time: time.Duration(i+1) * time.Second, Target: Some(units.Mbps), ReceiveRate: Some(864 * units.Kbps), RTT: Some(rtt), Loss: Some(0.1),
		})
	}
	in := observing("target", "throughput", "loss", "queue_delay")
	if err := l.Check(NeedsOf(in, must(rewards.New(rewards.Config{Name: "linear"})))); err != nil {
		t.Error(err)
	}
	var got []float32
	l.Transitions(in, func(tr *Transition) { got = slices.Clone(tr.Observation) })
	if want := []float32{1, 0.864, 0.1, 60}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	err := l.Check(NeedsOf(observing("loss", "send_rate", "log_pacer_delay", "log_standing_queue"), must(rewards.New(rewards.Config{Name: "qoe"}))))
	wantBad(t, err, "lacks the rate sent (for the feature send_rate); each packet's delay (for the feature log_standing_queue); "+
		"the pacer's queue (for the feature log_pacer_delay); the frames shown (for the reward); stalls (for the reward);")
}

func TestEveryFeatureAndRewardNeedsSomething(t *testing.T) {
	for _, f := range features.Builtin() {
		if err := new(Log).Check(NeedsOf(observing(f.Name), nil)); f.Name != "call_age" {
			wantBad(t, err, f.Name)
		} else if err != nil {
			t.Error("the call's age needs only a clock:", err)
		}
	}
	for _, r := range rewards.Builtin() {
		wantBad(t, new(Log).Check(NeedsOf(observing("loss"), r.New(r.Defaults))), "the reward")
	}
}

func TestReplayFromPacketsAlone(t *testing.T) {
	l := &Log{Call: Call{Duration: Some(3 * time.Second)}}
	for i := range 300 { // 1,000 bytes each 10 ms, of which every tenth is lost; a queue of 20 ms from 1 s on
		sent := time.Duration(i)*10*time.Millisecond + 1
		p := Packet{Sent: Some(sent), Size: Some(int64(1000)), Lost: Some(i%10 == 5)}
		if !p.Lost.V {
			p.Arrived = Some(time.Hour + sent + time.Duration(min(i/100, 1))*20*time.Millisecond)
		}
		l.Packets = append(l.Packets, p)
	}
	var got []float32
	l.Transitions(observing("send_rate", "throughput", "loss", "queue_delay"), func(tr *Transition) { got = slices.Clone(tr.Observation) })
	if want := []float32{0.8, 0.72, 0.1, 20}; !slices.Equal(got, want) || !slices.Contains(l.Lacks(), "the round trip") {
		t.Errorf("got %v, want %v; lacks %v", got, want, l.Lacks())
	}
}

func TestDerivedStepsAgreeWithTheSimulator(t *testing.T) {
	l := simulate(t, "qoe", fixed.Controller(800*units.Kbps))
	summary := func() map[string]Distribution {
		return must(open(t, write(t, "a.parquet", l)).Stats(t.Context(), "")).Columns
	}
	truth := summary()
	l.DeriveSteps(step)
	for name, tolerance := range map[string]float64{"send_bps": 0.03, "receive_bps": 0.03, "loss_rate": 0.2, "fps": 0.05} {
		if got, want := summary()[name].Mean, truth[name].Mean; math.Abs(got/want-1) > tolerance {
			t.Errorf("%s: %v, want %v", name, got, want)
		}
	}
}

func TestRecordingDoesNotDependOnWorkers(t *testing.T) {
	play := func(workers int, recording bool) (logs []*Log, results [][]evaluate.Result) {
		c := must(configs.Load("", "eval.duration=1s"))
		c.Traces.Sources, c.Workers = []string{"synthetic:mixed"}, workers
		suite := must(c.Suite(must(c.OpenTraces())))
		if recording {
			suite.Record = func(l *Log) error {
				logs = append(logs, clone(l))
				return nil
			}
		}
		results = must(suite.Run(t.Context(), must(c.Contenders("gcc", "oracle"))...))
		return logs, results
	}
	one, recorded := play(1, true)
	many, _ := play(5, true)
	_, plain := play(2, false)
	if len(one) < 10 || !reflect.DeepEqual(one, many) || fmt.Sprint(recorded[1][3].Values) != fmt.Sprint(plain[1][3].Values) {
		t.Error("recording changes with the workers, or changes a result")
	}
}
