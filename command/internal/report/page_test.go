package report

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/sim/metrics"
	"github.com/rtcgym/rtcgym/trainer"
)

var keepPage = flag.String("page", "", "a file to keep the page of TestMarkupInNamesIsEscaped in, for deploy/fidelity/browsertest to open")

// markup would end a script, an attribute, a comment or an SVG text, and has a character that XML forbids.
const markup = `</script></text><!-- "'><u id=injected>&amp; =1+1 $& ` + "\x01"

// study has every card: seeds, families, curves, tails, flows, and comparisons with one call and with none.
func study(t *testing.T) *Report {
	table := played(t, []string{"gcc", "oracle", "fixed:1Mbps", "fixed:500kbps"}, "traces.sources=synthetic:mixed", "eval.calls=12", "eval.duration=4s")
	table.Name, table.About = "First "+markup, markup
	for i := range table.Calls {
		table.Calls[i].Trace, table.Calls[i].Group = fmt.Sprint(markup, i), []string{"wired", markup}[i%2]
	}
	for i := range table.Runs {
		run := &table.Runs[i]
		run.Delays = new(evaluate.Delays)
		for frame := range 1000 {
			run.Delays.Add(time.Duration(i+1) * 20 * time.Second / time.Duration(frame+1))
		}
		if i >= 2 {
			run.Policy, run.Replicate, run.Settings, run.Config = markup, i-1, []string{markup}, []byte(markup)
			run.Command, run.Curve = []string{markup}, []evaluate.Point{{}, {Step: 100, Reward: float64(i)}, {Step: 200, Reward: 4}}
		}
	}
	single := played(t, []string{"gcc"}, "traces.sources=fixed:2Mbps", "eval.duration=3s", "cross.tcp=1")
	single.Metrics = []metrics.Metric{metrics.AgeP99, metrics.SQI}
	r := reportOf(table, single, &evaluate.Table{})
	r.Title, r.Failures, r.Source = markup, []string{markup}, []byte(markup)
	r.Log = []trainer.Record{{Step: 1, Train: map[string]float64{"reward": 1, markup: 0}}, {Step: 2, Train: map[string]float64{"reward": 2, markup: 0}}}
	return r
}

func TestMarkupInNamesIsEscaped(t *testing.T) {
	_, page := written(t, study(t))
	if !strings.Contains(page, "id=injected") || strings.Contains(page, "<u id=injected>") {
		t.Error("the names are missing from the page, or are in it as markup")
	}
	if *keepPage == "" {
		return
	}
	if err := os.WriteFile(*keepPage, []byte(page), 0o644); err != nil {
		t.Fatal(err)
	}
}
