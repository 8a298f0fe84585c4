package manual

import "strings"

// budgets are appended to each command that matches, in this order, so that it takes under a second or so.
var budgets = []struct{ command, flags string }{
	{`^rtcgym (train|eval|sweep) `, set("eval.duration=1s eval.calls=2")},
	{`^rtcgym (train|sweep) `, set("train.steps=100 train.validations=1 train.validation_calls=2 train.episode=2s")},
	{`^rtcgym emulate `, set("eval.duration=500ms eval.calls=1")},
	{`^rtcgym bench`, "--time 1ms"},
	{`^rtcgym profile `, "--height 32"},
	{`^rtcgym sweep `, "--seeds 1"},

	// A round is always finished, however few the steps.
	{`^rtcgym train .*--config (quickstart|sfu|nvc-cc|pdstream|mmsys|loki)\b`, smallPPO},
	{`^rtcgym train .*--config general( |$)`, smallPPO + " " + set("agent.polish.pairs=2 train.vary.train.episode=2s")},
	{`^rtcgym train .*--config general-tree`, set("agent.round_steps=50 agent.envs=4 train.vary.train.episode=2s")},
	{`^rtcgym train .*--config loki\b`, set("agent.clone_steps=1000")},
	{`^rtcgym train .*--config (distill|concerto)`, set("agent.round_steps=50")},
	{`^rtcgym (train|sweep) .*--config (papers/)?syntra\b`, set("agent.depth=2 agent.round_steps=50")},
	{`^rtcgym sweep .*--config (papers/)?(nvc-cc|pdstream|octopus|example-search|my-study|my\.yaml)`, smallPPO},
	{`^rtcgym sweep .*--config (papers/)?pdstream`, "--only fixed"},
	{`^rtcgym sweep .*--config (papers/)?concerto`, "--only design " + set("agent.round_steps=50")},
}

var smallPPO = set("agent.envs=4 agent.horizon=16 agent.minibatch=32")

func set(settings string) string { return "--set " + strings.ReplaceAll(settings, " ", " --set ") }

// notRun lists the commands that are not run here, and why. The flags of rtcgym's are still parsed. Of
// Go's, the packages, tests and flags that they name must exist.
var notRun = []struct{ command, reason string }{
	{`^rtcgym traces fetch .`, "it needs the network; command/internal/cli fetches from a mirror on loopback"},
	{`^rtcgym sweep .*--(cell|dispatch|parcel)\b`, "it needs a scheduler; study and command/internal/cli play one"},
	{`^(GOARCH=arm64 )?go (test|vet|generate) |^go mod tidy -C|^\.ci/run$`, "these are the project's own checks"},
	{`^(GOPRIVATE=\S+ )?go install |^git config |^scripts/release\.sh|^(sha256sum|tar) `, "the tests of scripts/ install from an archive and from a git URL"},
	{`^go build -C deploy/fidelity `, "it writes into the checkout; .ci/run compiles that module"},
	{`^go run (-C deploy/fidelity|\./examples/sender) `, "it plays calls in real time; deploy/fidelity/browsertest has one with the sender"},
	{`^go run \./command/internal/figures`, "it rewrites these pages; its own test runs it on a small budget"},
	{`^sudo (apt-get|make) |^rtcgym eval .*--policy googcc`, "it needs libwebrtc; .ci/run builds the program, and deploy/libwebrtc tests it"},
	{`^(\.venv/bin/)?(pip|python3?|pytest|ray|uv) `, "the tests in python/ cover it"},
	{`^iperf3 `, "it needs a server; sim/trace reads a real one's output on loopback"},
	{`^tensorboard `, "it is a server; internal/tensorboard has its library read the events"},
	{`^source <\(rtcgym completion |^rtcgym completion \w+ \|`, "it needs that shell; command/internal/cli tests the scripts and what they offer"},
}
