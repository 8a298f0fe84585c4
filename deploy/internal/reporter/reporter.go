// Package reporter makes a pion receiver send transport feedback (TWCC) as often as a simulated one.
package reporter

import (
	"sync/atomic"
	"time"

	"github.com/pion/interceptor"
	"github.com/pion/interceptor/pkg/twcc"
	"github.com/pion/webrtc/v4"

	"github.com/rtcgym/rtcgym/deploy/emulate/shaper"
	"github.com/rtcgym/rtcgym/deploy/internal/pipe"
	"github.com/rtcgym/rtcgym/internal/feedback"
)

// Register sets up one peer connection to report at the given interval, or for zero at one that follows the rate.
func Register(media *webrtc.MediaEngine, registry *interceptor.Registry, interval time.Duration) error {
	m := new(meter)
	registry.Add(m)
	newTicker := func(time.Duration) twcc.Ticker { return startTicker(interval, &m.received) }
	return webrtc.ConfigureTWCCSenderWithOptions(media, registry, twcc.SendTicker(newTicker), twcc.WithLoggerFactory(pipe.Quiet))
}

// meter counts the bytes of the RTP that arrives.
type meter struct {
	interceptor.NoOp
	received atomic.Int64
}

func (m *meter) NewInterceptor(string) (interceptor.Interceptor, error) { return m, nil }

func (m *meter) BindRemoteStream(_ *interceptor.StreamInfo, reader interceptor.RTPReader) interceptor.RTPReader {
	return interceptor.RTPReaderFunc(func(b []byte, a interceptor.Attributes) (int, interceptor.Attributes, error) {
		n, a, err := reader.Read(b, a)
		if err == nil {
			m.received.Add(int64(n + shaper.Overhead))
		}
		return n, a, err
	})
}

// ticker ticks whenever a report is due.
type ticker struct {
	ticks chan time.Time
	stop  chan struct{}
}

func startTicker(interval time.Duration, received *atomic.Int64) *ticker {
	t := &ticker{ticks: make(chan time.Time, 1), stop: make(chan struct{})}
	go t.run(feedback.NewSchedule(interval), received)
	return t
}

func (t *ticker) run(schedule feedback.Schedule, received *atomic.Int64) {
	began := time.Now()
	var due time.Duration
	for {
		due += schedule.Next(due, int(received.Load()))
		select {
		case <-t.stop:
			return
		case now := <-time.After(due - time.Since(began)):
			select {
			case t.ticks <- now:
			default: // the last one has not been taken
			}
		}
	}
}

func (t *ticker) Ch() <-chan time.Time { return t.ticks }

func (t *ticker) Stop() { close(t.stop) }
