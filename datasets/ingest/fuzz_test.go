package ingest

import (
	"bytes"
	"errors"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/internal/columnar"
	"github.com/rtcgym/rtcgym/internal/input"
)

// Long steps keep a day-long call quick.
var fuzzOptions = Options{Step: time.Minute}

// check holds for any input: a fault is the input's, and time rises and stays in range.
func check(t *testing.T, logs []datasets.Log, f *file) {
	if f.err != nil && !input.IsBad(f.err) {
		t.Fatalf("not an input error: %v", f.err)
	}
	for _, log := range logs {
		var last time.Duration
		for _, s := range log.Steps {
			if s.Time < last || s.Length.V < 0 || s.Time > 7*maxDuration {
				t.Fatalf("after %v: %s", last, show(s))
			}
			last = s.Time
		}
	}
}

func fuzzText(f *testing.F, read func(*file, *text) error, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		logs, file := collect(fuzzOptions, "log", func(f *file) error {
			text := must(newText(strings.NewReader(content)))
			_, start := detect(text.head)
			text.skip(start)
			return read(f, text)
		})
		check(t, logs, file)
	})
}

func FuzzAlphaRTC(f *testing.F) { fuzzText(f, readAlphaRTC, alphaLog) }
func FuzzCSV(f *testing.F) {
	fuzzText(f, readCSV, csvLog, "time;send_bps;length_s\n2024-01-02 03:04:05;1,5;2\n")
}
func FuzzInternals(f *testing.F) { fuzzText(f, readInternals, internalsLog) }
func FuzzJSONRows(f *testing.F)  { fuzzText(f, readJSONRows, jsonLog) }
func FuzzMMLink(f *testing.F)    { fuzzText(f, readMMLink, linkLog) }
func FuzzMMSys(f *testing.F)     { fuzzText(f, readMMSys, mmsysLog()) }
func FuzzRecording(f *testing.F) { fuzzText(f, readRecording, recordedLog()) }
func FuzzRTCStats(f *testing.F)  { fuzzText(f, readRTCStats, jitsiLog, rtcstatsTitle+"\n"+jitsiLog) }

func FuzzTunnel(f *testing.F) { fuzzText(f, readTunnel, tunnelLog) }

func FuzzColumnar(f *testing.F) {
	schema := arrow.NewSchema([]arrow.Field{{Name: "call", Type: arrow.BinaryTypes.String}, {Name: "time_s", Type: arrow.PrimitiveTypes.Int64},
		{Name: "rtt_ms", Type: arrow.PrimitiveTypes.Float32, Nullable: true}}, nil)
	rows, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(`[{"call":"a","time_s":1,"rtt_ms":2},{"call":"a","time_s":2}]`))
	if err != nil {
		f.Fatal(err)
	}
	for _, format := range []columnar.Format{columnar.Parquet, columnar.IPC} {
		var b bytes.Buffer
		w := must(columnar.NewWriter(&b, format, schema))
		must(0, w.Write(rows.Columns()))
		must(0, w.Close())
		f.Add(b.String())
	}
	var b bytes.Buffer
	stream := ipc.NewWriter(&b, ipc.WithSchema(schema))
	must(0, errors.Join(stream.Write(rows), stream.Close()))
	f.Add(b.String())
	path := filepath.Join(f.TempDir(), "table")
	f.Fuzz(func(t *testing.T, content string) {
		logs, file := collect(fuzzOptions, save(t, path, content), (*file).read)
		check(t, logs, file)
	})
}
