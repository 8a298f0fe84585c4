package cli

import (
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/datasets"
)

// cases holds small files like those that people really have. Each was written from its right value.
const cases = "testdata/cases/"

func wantText(t *testing.T, what, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("%s: %q is missing from %q", what, want, text)
		}
	}
}

func inspectArgs(file, keys string) []string {
	args := []string{"traces", "inspect", cases + file, "--json"}
	for key := range strings.FieldsSeq(keys) {
		args = append(args, "--set", "traces."+key)
	}
	return args
}

func TestTracesAsPeopleHaveThemGiveTheirRightValues(t *testing.T) {
	for _, c := range []struct {
		file, keys string
		means      []float64
		seconds    float64 // of each trace
		rtt, loss  float64
		note       string
	}{
		{file: "gap.csv", means: []float64{41. / 6, 47. / 6}, seconds: 6, note: "gaps: 1; the longest: 59m55s"},
		{file: "puffer-video-sent.csv", means: []float64{1, 20}, seconds: 12, rtt: 30, note: `2 sessions by "session_id"`},
		{file: "fcc-webget.csv", means: []float64{1, 20}, seconds: 30, note: `2 sessions by "unit_id"`},
		{file: "fcc-webget.csv", keys: "time_column=dtime rate_column=bytes_sec rate_unit=B/s", means: []float64{1, 20}, seconds: 6 * 3600},
		{file: "lumos5g.csv", keys: "time_column=seq_num rate_unit=Mbps", means: []float64{60, 600}, seconds: 6, note: `"latitude"`},
		{file: "lumos5g.csv", keys: "step=1s rate_unit=Mbps", means: []float64{60, 600}, seconds: 6, note: `"seq_num"`},
		{file: "two-links.csv", means: []float64{21, 7. / 3}, seconds: 3, note: `by "link"`},
		{file: "rtt-loss.csv", means: []float64{7. / 3}, seconds: 30, rtt: 300, loss: 0.05},
		{file: "rtt-loss-indexed.csv", means: []float64{2.5}, seconds: 20, rtt: 300, loss: 0.05},
		{file: "rtt-loss-percent.csv", means: []float64{2.5}, seconds: 20, rtt: 300, loss: 0.05},
		{file: "unknown-keys.json", means: []float64{0.5}, seconds: 1, note: `"delay", "loss_rate"`},
		{file: "rate-duration.csv", keys: "rate_column=1 duration_column=2", means: []float64{5.25}, seconds: 2},
		{file: "rate-duration-rising.csv", keys: "rate_column=1 duration_column=2", means: []float64{7}, seconds: 2},
		{file: "rate-duration-rising.csv", means: []float64{0.45}, seconds: 10, note: "column 1 is read as the time in s, and column 2 as the rate"},
		{file: "zone-name.csv", means: []float64{6}, seconds: 6, note: `"area"`},
		{file: "iperf3.json", means: []float64{6}, seconds: 6},
		{file: "iperf3.txt", means: []float64{6}, seconds: 6},
		{file: "trace.xlsx", means: []float64{6}, seconds: 6},
		{file: "nuttcp.out", means: []float64{6}, seconds: 1.2},
		{file: "rate-with-unit.csv", keys: "step=1s", means: []float64{6}, seconds: 6},
		{file: "bytes-per-second-slow.csv", keys: "rate_unit=B/s", means: []float64{0.48}, seconds: 6},
	} {
		stdout, stderr := run(t, 0, inspectArgs("traces/"+c.file, c.keys)...)
		wantText(t, c.file, stderr, c.note)
		near := func(got *float64, want float64) bool {
			return got == nil && want == 0 || got != nil && math.Abs(*got-want) < 1e-5
		}
		if !slices.EqualFunc(decode[struct{ Traces []traceRow }](t, stdout).Traces, c.means, func(r traceRow, mean float64) bool {
			return near(&r.Mean, mean) && near(&r.Duration, c.seconds) && near(r.RTT, c.rtt) && near(r.Loss, c.loss)
		}) {
			t.Errorf("got %s, want %+v", stdout, c)
		}
	}
}

func TestARefusalFitsTheFile(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out.parquet")
	for line, wants := range map[string][]string{
		"traces inspect @traces/lumos5g.csv":               {"traces.time_column", "traces.rate_unit"},
		"traces inspect @traces/rounded-times.csv":         {"lost their digits"},
		"traces inspect @traces/rate-duration.csv":         {"traces.rate_column=1 and traces.duration_column=2"},
		"traces inspect @traces/rate-with-unit.csv":        {"traces.step"},
		"traces inspect @traces/bytes-per-second-slow.csv": {"traces.rate_unit", " B/s"},
		"traces inspect @logs/pantheon-tunnel.log":         {"Pantheon", "logs ingest"},
		"traces inspect @logs/alphartc-padding.log":        {"AlphaRTC", "logs ingest"},
		"traces inspect @logs/rtp.pcap":                    {"packet capture"},
		"traces inspect @logs/call.qlog":                   {"a qlog"},
		"traces inspect @settings/misspelt-tree.json":      {"--policy"},
		"logs stats @traces/iperf3.json":                   {"--traces"},
		"logs ingest @traces/iperf3.txt":                   {"--traces"},
		"logs ingest @logs/rtp.pcapng":                     {"packet capture"},
		"logs ingest @logs/rtc-event-legacy.log":           {"RTC event log"},
		"logs ingest @logs/ragged.csv":                     {"ragged.csv:3:", `"41" is extra`},
		"logs ingest @logs/call.qlog":                      {"a qlog"},
		"logs ingest @logs/about-webrtc.html":              {"Firefox", "no series"},
		"config @settings/thousands.yaml":                  {`thousands.yaml:3: train.steps: the point in "500.000"`, `thousands.yaml:5: policy.hidden: "1,024"`},
		"config @traces/iperf3.json":                       {"--traces"},

		"eval --traces fixed:1Mbps --policy @settings/misspelt-tree.json": {`did you mean "safeguard"?`},
		"eval --traces fixed:1Mbps --policy @traces/trace.xlsx":           {"Excel"},
	} {
		args := strings.Fields(strings.ReplaceAll(line, "@", cases))
		if args[1] == "ingest" {
			args = append(args, "--out", out)
		}
		_, stderr := run(t, badInput, args...)
		wantText(t, line, stderr, wants...)
	}
}

// ingested returns the calls of a log, and the notes on it.
func ingested(t *testing.T, file string, flags ...string) (calls []datasets.Log, notes string) {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out.parquet")
	_, notes = run(t, 0, append([]string{"logs", "ingest", file, "--out", out}, flags...)...)
	d := must(datasets.Open(out))
	defer d.Close()
	must(0, d.Each(t.Context(), func(l *datasets.Log) error {
		calls = append(calls, datasets.Log{Call: l.Call, Steps: slices.Clone(l.Steps), Packets: slices.Clone(l.Packets)})
		return nil
	}))
	return calls, notes
}

func TestLogsAsPeopleHaveThemGiveTheirRightCounts(t *testing.T) {
	for _, c := range []struct {
		file, flags  string
		calls, steps int
		note         string
	}{
		{"hash-names.csv", "", 3, 6, ""},
		{"total-row.csv", "--map call=room --map time=ts:ms --map receive=rx:kbps", 2, 12, "line 14 is a total row"},
		{"uuid.parquet", "", 2, 20, ""},
		{"categorical.arrow", "", 2, 20, ""},
		{"stream.arrows", "", 2, 20, ""},
	} {
		calls, notes := ingested(t, cases+"logs/"+c.file, strings.Fields(c.flags)...)
		wantText(t, c.file, notes, c.note)
		steps := 0
		for _, call := range calls {
			steps += len(call.Steps)
		}
		if len(calls) != c.calls || steps != c.steps {
			t.Errorf("%d calls and %d steps, want %+v", len(calls), steps, c)
		}
	}
}

func TestAPartitionKeyIsAColumn(t *testing.T) {
	_, notes := ingested(t, cases+"logs/partitioned")
	wantText(t, "unmapped", notes, `"day"`)
	calls, _ := ingested(t, cases+"logs/partitioned", "--map", "label=day")
	if first, last := calls[0].Labels["day"], calls[len(calls)-1].Labels["day"]; first != "d1" || last != "d2" {
		t.Errorf("the days are %q and %q", first, last)
	}
}

func TestAlphaRTCsPaddingCountsOnce(t *testing.T) {
	calls, _ := ingested(t, cases+"logs/alphartc-padding.log")
	if packets := calls[0].Packets; len(packets) != 10 || slices.ContainsFunc(packets, func(p datasets.Packet) bool { return p.Size.V != 248 }) {
		t.Errorf("got %+v, want 10 packets of 248 bytes", packets)
	}
}

func TestAPantheonTunnelGivesItsCapacityAndEachPacketsFate(t *testing.T) {
	calls, _ := ingested(t, cases+"logs/pantheon-tunnel.log")
	delivered, lost := 0, 0
	for _, p := range calls[0].Packets {
		if p.Lost.V {
			lost++
		} else if p.Arrived.V-p.Sent.V == 25*time.Millisecond {
			delivered++
		}
	}
	link := must(calls[0].Trace("link"))
	if mean := link.Mean(0, link.Duration()).Mbps(); len(calls[0].Packets) != 10 || delivered != 9 || lost != 1 || math.Abs(mean-1.2) > 1e-9 {
		t.Errorf("%d delivered in 25 ms and %d lost of %d, on %v Mbit/s", delivered, lost, len(calls[0].Packets), mean)
	}
}

func TestAVariableWinsOverTheFileAndLosesToAFlag(t *testing.T) {
	t.Setenv("RTCGYM_TRAIN_STEPS", "777")
	t.Setenv("RTCGYM_SEED", "8")
	stdout, stderr := run(t, 0, "config", "quickstart", "--set", "seed=9")
	wantText(t, "the config", stdout, "steps: 777", "seed: 9")
	wantText(t, "the notes", stderr, "RTCGYM_TRAIN_STEPS sets train.steps to 777")
	t.Setenv("RTCGYM_SEED", "x")
	_, stderr = run(t, badInput, "config")
	wantText(t, "the error", stderr, `RTCGYM_SEED: seed: "x"`)
}

// The first release took a table with a gap as one trace, and wrote configs without the keys that split it.
func TestARunOnATableThatIsNowSplitStillResumes(t *testing.T) {
	dir := t.TempDir()
	args := []string{"--traces", cases + "traces/gap.csv", "--set", "train.steps=64"}
	run(t, 0, trainArgs(dir, append(args, "--set", "traces.max_gap=none")...)...)
	config := filepath.Join(dir, "config.yaml")
	write(t, config, regexp.MustCompile(`(?m)^  (?:max_gap|split_column):.*\n`).ReplaceAllString(contents(dir, "config.yaml"), ""))
	run(t, 0, trainArgs(dir, append(args, "--set", "train.steps=128", "--resume")...)...)
	run(t, 0, trainArgs(dir, append(args, "--set", "train.steps=192", "--resume")...)...)
	_, notes := run(t, 0, trainArgs(t.TempDir(), append(args, "--resume")...)...)
	wantText(t, "a new run under --resume", notes, "the rows are split")
}
