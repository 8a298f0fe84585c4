package bridge

import (
	"encoding/json"
	"math"
	"strings"
	"sync"
	"testing"

	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// The tests in python/tests cover this package as users meet it. These need only Go.

func call[T any](t *testing.T, name string, request any) (T, *Failure) {
	t.Helper()
	text, _ := json.Marshal(request)
	var reply struct {
		Result  T
		Failure *Failure
	}
	if err := json.Unmarshal(Call(name, text), &reply); err != nil {
		t.Fatal(err)
	}
	return reply.Result, reply.Failure
}

func TestAPanicOnAnyWorkerIsAFailure(t *testing.T) {
	for victim := range 2 {
		var both sync.WaitGroup
		both.Add(2)
		failure := Guard(func() error {
			return parallel.For(2, 2, func(worker, _ int) error {
				both.Done()
				if both.Wait(); worker == victim {
					panic("out of luck")
				}
				return nil
			})
		})
		if failure == nil || failure.BadInput || !strings.Contains(failure.Message, "out of luck") || !strings.Contains(failure.Message, "bridge_test.go") {
			t.Errorf("worker %d: %+v", victim, failure)
		}
	}
}

func TestABatchStartsTheNextEpisodeAndIsClosed(t *testing.T) {
	o, failure := call[opened](t, "open", batchRequest{choice: choice{Config: "nvc-cc", Settings: []string{"train.episode=200ms"}}, Envs: 1, Autoreset: nextStep})
	if failure != nil {
		t.Fatal(failure)
	}
	b, _ := Find[*Batch](o.Handle)
	a := &Arrays{
		Actions: []float32{0}, Resets: []uint8{fromSeed}, Seeds: []uint64{7}, Rewards: []float64{0}, Truncated: []bool{false},
		Observations: make([]float32, o.Width), Final: make([]float32, o.Width), Metrics: make([]metrics.Values, 1),
	}
	if b.Step(a) == nil || b.Reset(a) != nil {
		t.Fatal("a step came before the reset, or the reset failed")
	}
	for step := 1; step <= 8; step++ { // of 50 ms, with one in each reset
		if err := b.Step(a); err != nil || a.Truncated[0] != (step%4 == 3) || (a.Seeds[0] == 7) != (step < 4) {
			t.Fatalf("step %d: %v, truncated %v, seed %d", step, err, a.Truncated, a.Seeds)
		}
	}
	call[any](t, "close", o.Handle)
	if _, err := Find[*Batch](o.Handle); err == nil {
		t.Error("the batch outlived its handle")
	}
}

func TestAnEvaluationAsksAtEachStepAndCanBeStopped(t *testing.T) {
	request := evaluationRequest{
		choice:   choice{Config: "nvc-cc", Traces: []string{"fixed:3Mbps"}, Settings: []string{"eval.duration=1s"}},
		Policies: []entrant{{Name: "mine", Kind: actor}},
	}
	h, _ := call[Handle](t, "evaluate", request)
	e, err := Find[*Evaluation](h)
	if err != nil {
		t.Fatal(err)
	}
	var p progress
	asked := 0
	for p.Outcome == nil {
		if q, _ := e.Exchange([]float64{0}); q != nil {
			asked++
		}
		p, _ = call[progress](t, "report", h)
	}
	if rate := p.Outcome.Summary.Results[0].Metrics["throughput_mbps"].Mean; asked != 20 || math.Abs(rate-2.4) > 0.2 {
		t.Errorf("%d questions in 20 steps, and %v Mbit/s from a start rate of 2.4", asked, rate)
	}

	h, _ = call[Handle](t, "evaluate", request)
	e, _ = Find[*Evaluation](h)
	for err == nil {
		_, err = e.Exchange([]float64{math.NaN()})
	}
	if call[any](t, "close", h); e.failure == nil {
		t.Error("an evaluation that was stopped has a result")
	}
}

func FuzzExportedSpec(f *testing.F) {
	f.Add(`{"rtcgym_export":1,"step_ns":100000000,"observation":[{"name":"loss","count":4},{"name":"mmsys_rate","count":10}]}`)
	f.Fuzz(func(t *testing.T, description string) {
		if spec, err := exportedSpec(description); err == nil && spec.History != 1 {
			t.Errorf("%+v", spec)
		}
	})
}
