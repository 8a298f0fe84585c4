package trace

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"regexp"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/table"
	"github.com/rtcgym/rtcgym/units"
)

var iperfKeys = regexp.MustCompile(`(?i)"(?:test_start|bits_per_second|connecting_to)"|"connected"\s*:\s*\[`)

func isIperfJSON(text []byte) bool {
	return bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) && iperfKeys.Match(text[:min(len(text), 1<<12)])
}

// iperfDocument is the output of iperf3 --json, or one line of --json-stream.
type iperfDocument struct {
	Intervals  []iperfInterval
	Server     *iperfDocument `json:"server_output_json"`
	ServerText string         `json:"server_output_text"`
	Error      string

	Event string
	Data  json.RawMessage
}

type iperfInterval struct {
	Streams []struct{ RTT number }
	Sum     *iperfSum
	Reverse *iperfSum `json:"sum_bidir_reverse"`
}

type iperfSum struct {
	End     number
	Seconds number
	Bytes   number
	Rate    number `json:"bits_per_second"`
	Packets number // which only UDP counts
	Jitter  number `json:"jitter_ms"`
	Omitted bool
}

// offered reports whether the rate is what a UDP sender put out. Only a receiver knows the jitter.
func (s *iperfSum) offered() bool { return s != nil && s.Packets.stated && !s.Jitter.stated }

func (s *iperfSum) interval() interval {
	// No other interval is longer than the test so far.
	if end := s.End.get(); end > 0 && s.Seconds.get() > 1.5*end && s.Bytes.stated {
		return firstAfterOmitted(8*s.Bytes.get(), end)
	}
	return interval{s.Seconds.get(), units.Rate(s.Rate.get())}
}

// iperfJSON collects the tests of iperf3's JSON.
type iperfJSON struct {
	speedTests
	last iperfSum // of the test in progress
}

// iperf reads one document after another, as a server's log has them.
func (d document) iperf() ([]*Trace, error) {
	tests := iperfJSON{speedTests: speedTests{file: d.name, format: "iperf"}}
	decoder := json.NewDecoder(bytes.NewReader(d.text))
	failure := ""
	for {
		var doc iperfDocument
		err := decoder.Decode(&doc)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			line := d.lineAt(decoder.InputOffset() + 2)
			if syntax := new(json.SyntaxError); errors.As(err, &syntax) {
				line = max(line, d.lineAt(syntax.Offset))
			}
			return nil, input.Errorf("%s:%d: iperf3's JSON is broken from here on (%w); mend it, or copy the file again if it is cut off", d.name, line, err)
		}
		if err := doc.addTo(&tests); err != nil {
			return nil, input.Errorf("%s:%d: intervals: %w", d.name, d.lineAt(decoder.InputOffset()), err)
		}
		if doc.Error != "" {
			failure = doc.Error
			tests.note("iperf3 reported the error " + table.Quote(doc.Error))
		}
	}
	if len(tests.tests) == 0 && failure != "" {
		return nil, input.Errorf("%s: iperf3 measured nothing, and said %.200q; run the test again", d.name, failure)
	}
	return tests.traces()
}

func (doc *iperfDocument) addTo(tests *iperfJSON) error {
	intervals := doc.Intervals
	switch doc.Event {
	case "interval":
		intervals = make([]iperfInterval, 1)
		if err := json.Unmarshal(doc.Data, &intervals[0]); err != nil {
			return errors.New("an event's data is not an interval; mend or remove the line")
		}
	case "error":
		_ = json.Unmarshal(doc.Data, &doc.Error) // only a string says anything
	default:
		tests.endTest()
		tests.last = iperfSum{}
	}
	const received = "the rates are those that the server received"
	onlyOffered := len(intervals) > 0 && intervals[0].Sum.offered() && intervals[0].Reverse == nil
	switch {
	case onlyOffered && doc.Server != nil && len(doc.Server.Intervals) > 0:
		tests.note(received)
		intervals = doc.Server.Intervals
	case onlyOffered && iperfRow.MatchString(doc.ServerText):
		tests.note(received)
		return tests.addIperfText("server_output_text", []byte(doc.ServerText))
	case doc.Server != nil || doc.ServerText != "":
		tests.note("the server's output in it is not read")
	}
	for _, i := range intervals {
		if err := i.addTo(tests); err != nil {
			return err
		}
	}
	return nil
}

func (i *iperfInterval) addTo(tests *iperfJSON) error {
	if i.Sum == nil {
		return errors.New(`an interval has no "sum"; use iperf3's output as it wrote it`)
	}
	if i.Sum.Omitted {
		tests.omitted++
		return nil
	}
	if i.Sum.End.stated && *i.Sum == tests.last {
		return nil // an interrupted test gives its last interval twice
	}
	tests.last = *i.Sum
	if i.Sum.Jitter.stated || len(i.Streams) > 0 && i.Streams[0].RTT.stated {
		tests.note(underLoadNote)
	}
	if i.Sum.offered() || i.Reverse.offered() {
		tests.note(udpSenderNote)
	}
	err := tests.add("", i.Sum.interval())
	if err != nil || i.Reverse == nil {
		return err
	}
	return tests.add("reverse", i.Reverse.interval())
}
