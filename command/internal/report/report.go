// Package report writes comparisons as one HTML file that needs no network.
//
// The Go side chooses and thins the data, and writes the verdicts. The scripts in the folder page
// draw everything else from that data, which is in the file as JSON.
package report

import (
	"context"
	"encoding/json"
	"io"
	"runtime"
	"strings"

	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/internal/atomicfile"
	"github.com/rtcgym/rtcgym/internal/version"
	"github.com/rtcgym/rtcgym/trainer"
)

// Report is what a page shows. The same report always gives the same bytes.
type Report struct {
	Title       string
	Comparisons []Comparison
	Failures    []string         // what a study could not finish, and why
	Source      []byte           // a study's own file; may be nil
	Log         []trainer.Record // of a training run; may be nil

	// CommandLine turns rtcgym's arguments into a line for a shell. If nil, the page has no commands.
	CommandLine func(args ...string) string
	Workers     int // that replay calls for their timelines; zero means one for each core
}

// Comparison is a table and its statistics. Runs without a Suite get no timelines.
type Comparison struct {
	Table   *evaluate.Table
	Summary *evaluate.Summary
	Chosen  []int // calls to draw for every policy, besides a typical one and the worst

	// ReplayArgs, if set, returns rtcgym's arguments that play a call again, or nil if there are
	// none. It stands in for [evaluate.Run.ReplayArgs].
	ReplayArgs func(run *evaluate.Run, call int) []string
}

// What a page holds at most, shared evenly among its comparisons. Together they come to about 5 MB.
// The rest grows with the policies, and not with the calls.
const (
	maxGroupRows = 300 // of about 5 kB
	maxTimelines = 240 // of up to 15 kB
	maxFullCDFs  = 60  // policies with a CDF of every metric, of about 15 kB; more have their headline metrics only
)

// document is the page's data.
type document struct {
	Title       string        `json:"title"`
	Version     string        `json:"version"`
	Metrics     []metricLabel `json:"metrics"`
	Comparisons []*section    `json:"comparisons"`
	Failures    []string      `json:"-"`
	Source      string        `json:"source"`
	Training    []curve       `json:"training"`
}

// Write replaces the file at path with the page.
func (r *Report) Write(ctx context.Context, path string) error {
	d := &document{Title: r.Title, Version: version.String() + ", built with " + runtime.Version(), Metrics: metricLabels(), Source: string(r.Source), Training: trainingCurves(r.Log)}
	for _, failure := range r.Failures {
		d.Failures = append(d.Failures, strings.ToValidUTF8(failure, "\uFFFD"))
	}
	for _, c := range r.Comparisons {
		s, err := r.section(ctx, c)
		if err != nil {
			return err
		}
		d.Comparisons = append(d.Comparisons, s)
	}
	data, err := json.Marshal(d) // which escapes <, so no name can end the script that holds it
	if err != nil {
		return err
	}
	return atomicfile.Stream(path, func(w io.Writer) error { return render(w, d, rounded(data)) })
}
