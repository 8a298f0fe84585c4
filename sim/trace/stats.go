package trace

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/units"
)

// Stats summarises one period of a trace.
type Stats struct {
	Duration time.Duration
	// LongestOutage is the longest stretch of zero capacity, perhaps across the end of the period.
	LongestOutage time.Duration

	Mean units.Rate
	// Std, Min and Max describe the means of whole one-second windows, so that they compare between
	// a format that lists packets and one that lists seconds. A shorter trace is one window.
	Std, Min, Max units.Rate
}

// Stats returns the trace's summary.
func (t *Trace) Stats() Stats {
	s := Stats{Duration: t.Duration(), Mean: t.Mean(0, t.Duration()), Min: units.Rate(math.Inf(1))}

	var start time.Duration
	for i, seg := range t.segments {
		if seg.Rate == 0 {
			length := seg.End - start
			if i > 0 && seg.End == s.Duration && t.segments[0].Rate == 0 {
				length += t.segments[0].End
			}
			s.LongestOutage = max(s.LongestOutage, length)
		}
		start = seg.End
	}

	window := min(time.Second, s.Duration)
	var n, sum, squares float64
	for end := window; end <= s.Duration; end += window {
		rate := t.Mean(end-window, end)
		s.Min, s.Max = min(s.Min, rate), max(s.Max, rate)
		d := float64(rate - s.Mean) // centred, so that the squares do not cancel
		n, sum, squares = n+1, sum+d, squares+d*d
	}
	s.Std = units.Rate(math.Sqrt(max(0, squares/n-sum*sum/(n*n))))
	return s
}

const (
	longOutage  = 5 * time.Second // longer than most calls would wait before they reconnect
	spikeFactor = 10              // far above the bursts of real cellular links
)

// Warnings describes what may mislead a comparison on the trace: spikes, long outages, a weak
// opening and samples that have lost their unit.
func (t *Trace) Warnings() (warnings []string) {
	rates := t.windows(int(t.Duration()/time.Second), time.Second)
	if len(rates) > 0 {
		usual := slices.Sorted(slices.Values(rates))[(len(rates)-1)*9/10]
		spikes, peak := 0, 0
		for i, rate := range rates {
			if usual > 0 && rate > spikeFactor*usual {
				spikes++
			}
			if rate > rates[peak] {
				peak = i
			}
		}
		if spikes > 0 {
			warnings = append(warnings, fmt.Sprintf("spikes raise the mean: %d of %d seconds are over %d times the 90th percentile of %.3f Mbit/s, up to %.0f Mbit/s near %d s",
				spikes, len(rates), spikeFactor, usual.Mbps(), rates[peak].Mbps(), peak))
		}
	}
	if outage := t.Stats().LongestOutage; outage >= longOutage {
		warnings = append(warnings, fmt.Sprintf("the link carries nothing during an outage of %.1f s", outage.Seconds()))
	}
	if opening := t.WeakOpening(); opening > 0 && t.recorded {
		warnings = append(warnings, fmt.Sprintf("the opening %.1f s have %.3f Mbit/s, far below the usual capacity, and can decide a whole call; traces.trim=auto cuts them",
			opening.Seconds(), t.Mean(0, opening).Mbps()))
	}
	if slips := t.UnitSlips(); slips > 0 && t.recorded {
		warnings = append(warnings, fmt.Sprintf("%d lone samples are a thousandth of their neighbours, and may be Mbit/s written as kbit/s", slips))
	}
	return warnings
}

// Profile returns the mean capacity in each of n equal parts of one period.
func (t *Trace) Profile(n int) []units.Rate {
	return t.windows(n, t.Duration()/time.Duration(max(n, 1)))
}

func (t *Trace) windows(n int, width time.Duration) []units.Rate {
	rates := make([]units.Rate, n)
	for i := range rates {
		rates[i] = t.Mean(time.Duration(i)*width, time.Duration(i+1)*width)
	}
	return rates
}
