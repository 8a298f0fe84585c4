package record_test

import (
	"bytes"
	_ "embed"
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/fixed"
	"github.com/rtcgym/rtcgym/control/record"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/units"
)

//go:embed testdata/v1.jsonl
var version1 string

//go:embed testdata/v1-limits.jsonl
var withLimits string

// rewrite reads text, and writes what it read.
func rewrite(text string) (string, error) {
	var out bytes.Buffer
	err := record.Read("a.jsonl", strings.NewReader(text), func(h record.Header) (record.Sink, error) { return record.NewWriter(&out, h), nil })
	return out.String(), err
}

func TestVersion1ReadsBack(t *testing.T) {
	for _, text := range []string{version1 + version1, "\uFEFF# two calls\r\n" + strings.ReplaceAll(version1+"\n"+version1, "\n", "\r\n")} {
		if got, err := rewrite(text); err != nil || got != version1+version1 {
			t.Errorf("got %s, %v", got, err)
		}
	}
}

func TestLimitsAndReorderedPacketsReadBack(t *testing.T) {
	if got, err := rewrite(withLimits + version1); err != nil || got != withLimits+version1 {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestACutOffFileYieldsItsWholeLines(t *testing.T) {
	if got, err := rewrite(version1 + version1[:40]); !errors.Is(err, record.ErrCutOff) || got != version1 {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestBadLinesAreNamed(t *testing.T) {
	_, update, _ := strings.Cut(version1, "\n")
	for text, want := range map[string]string{
		`{"rtcgym_record":2,"setup":[]}`: "a.jsonl:1: the record has version 2",
		update:                           "a.jsonl:1: this is neither",
		version1 + "{\n" + update:        "a.jsonl:3: unexpected end",
		version1 + strings.Replace(update, `"time_ns":9`, `"time_ns":8`, 1): "a.jsonl:3: time goes",
		strings.Repeat("x", 17<<20):                                         "a.jsonl:1: the line is longer",
	} {
		if _, err := rewrite(text); !input.IsBad(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(version1)
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := rewrite(text); err != nil && !input.IsBad(err) {
			t.Fatal(err)
		}
	})
}

func ExampleWrap() {
	ctrl := record.Wrap(fixed.Controller(units.Mbps), record.NewWriter(os.Stdout, record.Header{Name: "standup"}))
	ctrl.Start(control.Setup{MaxRate: 2 * units.Mbps})
	ctrl.Update(&control.Feedback{Now: time.Millisecond, Packets: []control.Packet{{Size: 1200, Lost: true}}})
	// Output:
	// {"rtcgym_record":1,"name":"standup","setup":{"min_bps":0,"start_bps":0,"max_bps":2000000,"frame_interval_ns":0,"seed":"0"},"decision":{"target_bps":1000000}}
	// {"feedback":{"time_ns":1000000,"packets":[{"seq":0,"sent_ns":0,"bytes":1200,"lost":true}]},"decision":{"target_bps":1000000}}
}
