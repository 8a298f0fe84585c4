package trace

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/units"
)

// speedTests collects the intervals that iperf or nuttcp reports. Each direction of each test is a trace.
type speedTests struct {
	file, format string
	tests        []*speedTest
	open         map[string]*speedTest // by direction
	omitted      int
	notes        []string
}

type speedTest struct {
	direction string
	intervals []interval
}

type interval struct {
	seconds float64
	rate    units.Rate
}

func (i interval) check() error {
	if err := (quantity{"the interval", "seconds", maxDuration.Seconds()}).check(i.seconds); err != nil {
		return err
	}
	return quantity{"the rate", "bit/s", float64(maxRate)}.check(float64(i.rate))
}

// test returns the test in progress in a direction.
func (s *speedTests) test(direction string) *speedTest {
	if s.open[direction] == nil {
		if s.open == nil {
			s.open = map[string]*speedTest{}
		}
		s.open[direction] = &speedTest{direction: direction}
		s.tests = append(s.tests, s.open[direction])
	}
	return s.open[direction]
}

func (s *speedTests) add(direction string, i interval) error {
	t := s.test(direction)
	t.intervals = append(t.intervals, i)
	return i.check()
}

func (s *speedTests) endTest() { s.open = nil }

func (s *speedTests) note(text string) {
	if !slices.Contains(s.notes, text) {
		s.notes = append(s.notes, text)
	}
}

const (
	udpSenderNote = "a UDP sender reports the rate that it offered, which the link may not have carried; use the receiver's output, as from iperf3 -R"
	underLoadNote = "the round trips, loss and jitter in it are those of a full link, and are not read; set network.rtt and network.loss"
)

func (s *speedTests) traces() ([]*Trace, error) {
	s.tests = slices.DeleteFunc(s.tests, func(t *speedTest) bool { return len(t.intervals) == 0 })
	if len(s.tests) == 0 {
		return nil, input.Errorf("%s: the test has no intervals, only totals; run it again with -i 1, or use fixed:3Mbps for a constant link", s.file)
	}
	var all parts
	for n, test := range s.tests {
		var b Builder
		for _, i := range test.intervals {
			b.Add(units.Seconds(math.Round(i.seconds*1e6)/1e6), i.rate)
			if b.Duration() > maxDuration {
				break
			}
		}
		part := strings.TrimSuffix(strconv.Itoa(n+1)+"-"+test.direction, "-")
		t, err := finish(&b, partName(s.file, part, len(s.tests)), s.format)
		all.add(t, len(test.intervals), err)
	}
	if len(s.tests) > 1 {
		s.note(fmt.Sprintf("the file holds %d tests or directions, and each is a trace", len(s.tests)))
	}
	if s.omitted > 0 {
		s.note(fmt.Sprintf("%d rows are marked as omitted, and are left out", s.omitted))
	}
	return all.finish(s.notes)
}

// localNumber reads a number that a pattern has matched, in which a locale may have put a comma.
func localNumber(text []byte) float64 {
	v, err := strconv.ParseFloat(strings.Replace(string(text), ",", ".", 1), 64)
	if err != nil {
		return math.NaN()
	}
	return v
}
