package ingest

import (
	"fmt"
	"math"
	"time"

	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/units"
)

// While a log is read, NaN stands for a value that it lacks.
var absent = math.NaN()

func present(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func number(v float64) datasets.Opt[float64] { return optional(v, v) }

func rate(bps float64) datasets.Opt[units.Rate] { return optional(units.Rate(bps), bps) }

func count(v float64) datasets.Opt[int64] {
	if !(math.Abs(v) < 1<<62) {
		return datasets.Opt[int64]{}
	}
	return datasets.Some(int64(math.Round(v)))
}

func millis(ms float64) datasets.Opt[time.Duration] {
	ns := count(ms * 1e6)
	return datasets.Opt[time.Duration]{V: time.Duration(ns.V), OK: ns.OK}
}

func optional[T any](v T, from float64) datasets.Opt[T] {
	if !present(from) {
		return datasets.Opt[T]{}
	}
	return datasets.Some(v)
}

// unixMillis returns a call's start, if ms is a Unix time from 2001 to 2096 and not a time since boot.
func unixMillis(ms float64) datasets.Opt[int64] {
	if !(ms >= 1e12 && ms < 4e12) {
		return datasets.Opt[int64]{}
	}
	return datasets.Some(int64(math.Round(ms*1e3)) * 1e3)
}

// checkSpan refuses a call that has gone on for more than the limit.
func checkSpan(ms float64) error {
	if ms > units.Millis(maxDuration) {
		return fmt.Errorf("the call lasts %.5g hours, over the limit of %g; check its times and their unit, or split it", ms/3.6e6, maxDuration.Hours())
	}
	return nil
}
