package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"

	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// figure measures something, and returns it as Markdown.
type figure func(context.Context, *measurer) (string, error)

// The recorded traces are played without their weak openings, and each seed from another point.
var (
	recorded    = []string{"traces.trim=auto", "eval.start=spread"}
	testTraces  = scene{source: "test", settings: recorded}.with("", "eval.seeds=5")
	trainTraces = scene{source: "train", settings: recorded}
	firstMinute = scene{source: "test", settings: recorded}.with("", "eval.duration=60s")
	steadyLink  = scene{source: "fixed:3Mbps", settings: []string{"eval.duration=120s", "eval.seeds=5"}}
)

var (
	viewer     = []metrics.Metric{metrics.TimelyRate, metrics.LateRatio, metrics.TimelyFPS, metrics.FreezeRatio}
	inDetail   = slices.Concat(viewer, []metrics.Metric{metrics.VideoRate, metrics.SSIMdB, metrics.DelayP95})
	builtins   = []string{"gcc", "general", "general-tree"}
	rules      = []string{"gcc", "salsify", "fbra", "vegas", "bbr", "nada"}
	threeSeeds = []string{"gcc", quickstart + "1", quickstart + "2", quickstart + "3"}
)

var figures = map[string]figure{
	"gain": gain,
	"headline": table{
		scenes: []scene{testTraces}, policies: []string{"gcc", "general", quickstart + "1", "vegas", "salsify", "oracle"}, columns: viewer, versus: true,
	}.measure,
	"quickstart": table{
		heading: "Family", scenes: []scene{testTraces}, byFamily: true, policies: threeSeeds, columns: inDetail, versus: true,
	}.measure,
	"general-test": table{
		heading: "Family", scenes: []scene{testTraces}, byFamily: true, policies: append(slices.Clip(builtins), "oracle"), columns: inDetail, versus: true,
	}.measure,
	"general-train": table{
		heading: "Family", scenes: []scene{trainTraces}, byFamily: true, policies: builtins[:2], columns: viewer, versus: true,
	}.measure,
	"general-real": table{
		heading: "Calls", scenes: []scene{firstMinute.with("Simulated"), inRealTime(firstMinute.with("Real"))}, policies: builtins, columns: inDetail, versus: true,
	}.measure,
	"general-shared": table{
		heading: "Link and other flow", scenes: sharedLinks(), policies: builtins[:2], columns: slices.Concat(viewer[:2], []metrics.Metric{metrics.Utilization, metrics.Fairness}),
	}.measure,
	"general-steady": table{
		heading: "Link", policies: builtins[:2], columns: inDetail, scenes: []scene{
			steadyLink.with("Clean"),
			steadyLink.with("300 ms round trip", "network.rtt=300ms"),
			steadyLink.with("30 ms of jitter", "network.jitter=30ms"),
			steadyLink.with("5% random loss", "network.loss=0.05"),
			steadyLink.with("Feedback every 100 ms", "receiver.feedback=100ms"),
			{label: "`synthetic:genet`", source: "synthetic:genet"},
		},
	}.measure,
	"rules": table{
		heading: "Link", policies: rules, columns: slices.Concat(viewer, []metrics.Metric{metrics.DelayP95}), scenes: []scene{
			steadyLink.with("3 Mbit/s"),
			steadyLink.with("200 ms round trip", "network.rtt=200ms"),
			steadyLink.with("1% random loss", "network.loss=0.01"),
			testTraces.with("The test traces"),
		},
	}.measure,
	"googcc": table{
		heading: "Family", scenes: []scene{testTraces}, byFamily: true, policies: []string{"gcc", "googcc"},
		columns: slices.Concat(viewer[:2], []metrics.Metric{metrics.Throughput}), versus: true,
	}.measure,
	"rfc8867": table{
		heading: "Case", scenes: rfcCases(), policies: rules, columns: slices.Concat(viewer[:3], []metrics.Metric{metrics.DelayP95, metrics.Fairness}),
	}.measure,
	"presets": table{
		heading: "Preset", scenes: presets(), policies: []string{"gcc", "general", "oracle"},
		columns: slices.Concat(viewer[:3], []metrics.Metric{metrics.SSIMdB, metrics.Height, metrics.SwitchesPerMinute}),
	}.measure,
	"race-vector": race("vector", "--rounds", "5", "--seconds", "1"),
	"race-step":   race("step"),
	"race-ppo":    race("ppo", "--rounds", "5", "--seconds", "1"),
	"race-reward": race("reward"),
}

func inRealTime(s scene) scene {
	s.real = true
	return s
}

func sharedLinks() (scenes []scene) {
	for _, mbps := range []int{1, 4} {
		link := steadyLink
		link.source = fmt.Sprintf("fixed:%dMbps", mbps)
		scenes = append(scenes,
			link.with(fmt.Sprintf("%d Mbit/s, a copy of itself", mbps), "cross.calls=1"),
			link.with(fmt.Sprintf("%d Mbit/s, a `gcc` call", mbps), "cross.calls=1", "cross.controller=gcc"),
			link.with(fmt.Sprintf("%d Mbit/s, TCP", mbps), "cross.tcp=1"),
		)
	}
	return scenes
}

func rfcCases() (scenes []scene) {
	for i, label := range []string{
		"changing link", "two calls, changing link", "congested feedback", "three calls in turn", "five round trips", "long TCP", "short TCP", "a pause",
	} {
		number := fmt.Sprint("5.", i+1)
		scenes = append(scenes, scene{label: number + " " + label, config: "rfc8867-" + number, settings: []string{"eval.seeds=5"}})
	}
	return scenes
}

func presets() (scenes []scene) {
	for _, name := range []string{"conference", "screenshare", "sfu", "gaming"} {
		scenes = append(scenes, scene{label: "`" + name + "`", config: name, settings: []string{"eval.calls=100"}})
	}
	return scenes
}

// gain says in a sentence what general gains over gcc.
func gain(ctx context.Context, m *measurer) (string, error) {
	summary, err := m.play(ctx, testTraces, builtins[:2])
	if err != nil {
		return "", err
	}
	rows := slices.DeleteFunc(summary.Results, func(r evaluate.Row) bool { return r.Group != evaluate.All })
	rule, general := rows[0], rows[1]
	late := metrics.LateRatio.String()
	return fmt.Sprintf("On %d recorded cellular and Wi-Fi traces that it never met, `general`'s gain over `gcc` is %s\n"+
		"in video shown within 400 ms, and %s in all video. Its picture is late for %.1f%% of the time, and `gcc`'s for %.1f%%.\n"+
		"The calls are simulated, and the brackets hold 95%% intervals.",
		general.Traces, change(general.Headline[metrics.TimelyRate.String()].Versus), change(general.Headline[metrics.VideoRate.String()].Versus),
		100*general.Metrics[late].Mean, 100*rule.Metrics[late].Mean), nil
}

// race returns the table that python/race/race.py prints.
func race(args ...string) figure {
	return func(ctx context.Context, m *measurer) (string, error) {
		cmd := exec.CommandContext(ctx, m.python, append([]string{"python/race/race.py"}, args...)...)
		cmd.Stderr = os.Stderr
		text, err := cmd.Output()
		if err != nil {
			return "", fmt.Errorf("%w; name a Python that has rtcgym[sb3] and SciPy with -python", err)
		}
		return string(text), nil
	}
}
