package trace

import (
	"bytes"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/units"
)

// iperfStart matches the stream, the direction under --bidir, and the span of "[  5][TX-C]   0.00-1.00   sec".
const iperfStart = `\[[ \t]*(\*?\d+|SUM)(?:-\d+)?\](?:\[(TX|RX)-[CS]\])?[ \t]+([\d.,]+)[ \t]*-[ \t]*([\d.,]+)`

var (
	iperfRow     = regexp.MustCompile(iperfStart + `[ \t]+sec[ \t]+(\S+)[ \t]+([KMGT]?)Bytes[ \t]+(\S+)[ \t]+([KMGT]?)(bits|Bytes)/sec(.*)`)
	iperfDamaged = regexp.MustCompile(iperfStart)
	iperfSummary = regexp.MustCompile(`\b(?:sender|receiver)\s*$`)
	iperfNewTest = regexp.MustCompile(`Connecting to host|Accepted connection|Server output:|connected (?:with|to) `)
	iperfOffers  = regexp.MustCompile(` Total Datagrams|Sending \d+ byte datagrams`)
	iperfRemark  = regexp.MustCompile(`out-of-order|PDF:`)
)

// iperfText reads the text of iperf3, and of iperf 2, whose rows are the same.
type iperfText struct {
	*speedTests
	streams map[string]map[string]*iperfStream // of the test in progress, by direction and name
}

type iperfStream struct {
	intervals []interval
	end       float64
}

func parseIperfText(name string, text []byte) ([]*Trace, error) {
	tests := speedTests{file: name, format: "iperf"}
	if err := tests.addIperfText(name, text); err != nil {
		return nil, err
	}
	return tests.traces()
}

func (s *speedTests) addIperfText(name string, text []byte) error {
	p := iperfText{speedTests: s, streams: map[string]map[string]*iperfStream{}}
	number, isReport := 0, false
	for line := range bytes.Lines(text) {
		number++
		m := iperfRow.FindSubmatch(line)
		switch {
		case isComment(line):
		case m != nil && isReport:
			isReport = false
		case bytes.Contains(line, []byte("Server Report:")): // iperf 2's, which has one row of totals
			isReport = true
		case m != nil:
			if err := p.addRow(m); err != nil {
				return input.Errorf("%s:%d: %w", name, number, err)
			}
		case iperfNewTest.Match(line):
			p.endStreams()
		case bytes.Contains(line, []byte("Lost/Total")) && len(p.streams) == 0:
			p.note(underLoadNote)
		case iperfOffers.Match(line):
			p.note(udpSenderNote)
		case iperfDamaged.Match(line) && !iperfRemark.Match(line):
			return damagedRow(name, number, line)
		}
	}
	p.endStreams()
	return nil
}

func (p *iperfText) addRow(m [][]byte) error {
	name, direction := string(m[1]), strings.ToLower(string(m[2]))
	if name[0] == '*' { // as iperf 2 marks the other direction
		direction = "reverse"
	}
	start, end := localNumber(m[3]), localNumber(m[4])
	bits := float64(iperfUnit(string(m[6]), "Bytes").Scale(localNumber(m[5])))
	i := interval{end - start, iperfUnit(string(m[8]), string(m[9])).Scale(localNumber(m[7]))}
	remark := m[10]
	if iperfSummary.Match(remark) {
		return nil
	}
	if bytes.Contains(remark, []byte("(omitted)")) {
		p.omitted++
		return nil
	}
	const slack = 0.02 // the span is printed to two digits
	switch s := p.streams[direction][name]; {
	case s == nil:
		if start > slack && start >= end-slack { // as in "1.00-1.00"
			i = firstAfterOmitted(bits, end)
		}
	case end == s.end && i == s.intervals[len(s.intervals)-1]:
		return nil // an interrupted test prints its last interval twice
	case start < s.end-slack:
		if start > 0 {
			return fmt.Errorf("time goes back from %g s to %g s; split the file if it joins two tests", s.end, start)
		}
		if end >= s.end-slack {
			return nil // the summary of an older version, which is not marked
		}
		p.endStreams()
	case start > s.end+slack:
		p.note("rows are missing between two intervals, and the trace is split there")
		p.endStreams()
	}
	s := p.stream(direction, name)
	s.intervals = append(s.intervals, i)
	s.end = end
	return i.check()
}

// firstAfterOmitted mends the first interval that counts under iperf3 -O. When the omitted time ends just
// before a report, iperf3 divides the bytes of one interval by the length of two.
func firstAfterOmitted(bits, end float64) interval {
	return interval{end, units.Rate(bits / end)}
}

// iperfUnit counts bits in thousands and bytes in 1,024s, as iperf does.
func iperfUnit(prefix, base string) units.Rate {
	unit, step := units.Bps, units.Rate(1000)
	if base == "Bytes" {
		unit, step = bytesPerSecond, 1024
	}
	if prefix != "" {
		for range strings.Index("KMGT", prefix) + 1 {
			unit *= step
		}
	}
	return unit
}

func (p *iperfText) stream(direction, name string) *iperfStream {
	if p.streams[direction] == nil {
		p.streams[direction] = map[string]*iperfStream{}
	}
	if p.streams[direction][name] == nil {
		p.streams[direction][name] = new(iperfStream)
	}
	return p.streams[direction][name]
}

// endStreams makes a test of each direction's rows of sums. Streams that iperf has not summed are
// tests of their own, such as the two directions of iperf 2's -d.
func (p *iperfText) endStreams() {
	for _, direction := range slices.Backward(slices.Sorted(maps.Keys(p.streams))) {
		streams := p.streams[direction]
		if sums := streams["SUM"]; sums != nil {
			streams = map[string]*iperfStream{"SUM": sums}
		}
		for _, name := range slices.Sorted(maps.Keys(streams)) {
			p.test(direction).intervals = streams[name].intervals
			p.endTest()
		}
	}
	clear(p.streams)
}
