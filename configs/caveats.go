package configs

import (
	"fmt"
	"time"

	"github.com/rtcgym/rtcgym/sim/trace"
)

// Caveats returns a sentence for each flaw of the recorded traces that may mislead an evaluation of them.
func (c *Config) Caveats(sources []trace.Source) (caveats []string) {
	var weak, slipped []string
	var longest time.Duration
	fromStart := c.Eval.Start == atBeginning && c.Network.Offset == 0 && c.draws["network.offset"] == nil
	for _, s := range sources {
		if s.Trace == nil || !s.Trace.Recorded() {
			continue
		}
		if opening := s.Trace.WeakOpening(); opening > 0 && fromStart {
			weak = append(weak, s.Name)
			longest = max(longest, opening)
		}
		if s.Trace.UnitSlips() > 0 {
			slipped = append(slipped, s.Name)
		}
	}
	if len(weak) > 0 {
		caveats = append(caveats, fmt.Sprintf("%s: the opening, of up to %.1f s, is far below the usual capacity, and can decide the whole call; "+
			"cut it with traces.trim=auto, and start each seed elsewhere with eval.start=spread", firstOf(weak), longest.Seconds()))
	}
	if len(slipped) > 0 {
		caveats = append(caveats, firstOf(slipped)+": lone samples are a thousandth of their neighbours, and may be Mbit/s written as kbit/s; they play as short outages")
	}
	return caveats
}

func firstOf(names []string) string {
	if len(names) == 1 {
		return names[0]
	}
	return fmt.Sprintf("%s and %d more", names[0], len(names)-1)
}
