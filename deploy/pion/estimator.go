// Package pion runs any rate controller in a pion WebRTC sender, as its [cc.BandwidthEstimator].
//
// The estimator paces the sender's packets, numbers them, and turns transport-wide or RFC 8888
// feedback into the same [control.Feedback] that the controller met in the simulator. [Register]
// sets up a peer connection with it.
package pion

import (
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/pion/interceptor"
	"github.com/pion/interceptor/pkg/cc"
	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/units"
)

// Estimator controls the rate of one peer connection. It is safe for concurrent use.
type Estimator struct {
	mu       sync.Mutex
	call     call
	began    time.Time // at the first frame or packet
	onChange func(bitrate int)
	told     int // the bitrate that onChange last heard
	telling  bool
	closed   bool

	wake       chan struct{}
	quit, done chan struct{}
}

var _ cc.BandwidthEstimator = (*Estimator)(nil)

// New returns an estimator that the given controller drives. The controller starts with the first
// frame or packet, and must not be used elsewhere. Close the estimator, or the peer connection that has it.
func New(ctrl control.Controller, cfg Config) (*Estimator, error) {
	if err := errors.Join(deployable(ctrl), cfg.complete()); err != nil {
		return nil, err
	}
	e := &Estimator{wake: make(chan struct{}, 1), quit: make(chan struct{}), done: make(chan struct{})}
	e.call.init(ctrl, cfg)
	go e.run()
	return e, nil
}

func deployable(ctrl control.Controller) error {
	if ctrl == nil {
		return errors.New("there is no controller; pass gcc.New(), or a loaded policy's NewController()")
	}
	if _, informed := ctrl.(control.Informed); informed {
		return errors.New("this controller needs the true state of the network, which only a simulator has; use another")
	}
	return nil
}

// AddStream implements [cc.BandwidthEstimator]. What is written to the result is copied, and leaves when its turn comes.
func (e *Estimator) AddStream(info *interceptor.StreamInfo, writer interceptor.RTPWriter) interceptor.RTPWriter {
	s := newStream(info, writer)
	e.mu.Lock()
	defer e.mu.Unlock()
	e.call.numbered = e.call.numbered || s.extension != 0
	return interceptor.RTPWriterFunc(func(h *rtp.Header, payload []byte, a interceptor.Attributes) (int, error) {
		e.mu.Lock()
		defer e.mu.Unlock()
		if e.closed {
			return 0, io.ErrClosedPipe
		}
		e.begin()
		e.call.enqueue(time.Since(e.began), s, h, payload, a)
		e.poke()
		return h.MarshalSize() + len(payload), nil
	})
}

// WriteRTCP implements [cc.BandwidthEstimator]. Feedback that is late, repeated or about packets
// that were never sent is ignored. Pion passes on only the RTCP that is read; see [ReadFeedback].
func (e *Estimator) WriteRTCP(packets []rtcp.Packet, _ interceptor.Attributes) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.began.IsZero() || e.closed {
		return nil
	}
	for _, p := range packets {
		e.call.hear(time.Since(e.began), p)
	}
	e.poke()
	return nil
}

// GetTargetBitrate implements [cc.BandwidthEstimator]. It is the rate for the video encoder, in bits
// a second: the controller's target less audio, repair and headers, and then held within the limits.
func (e *Estimator) GetTargetBitrate() int {
	e.mu.Lock()
	defer e.mu.Unlock()
	return int(e.call.core.Clamp(e.call.encoderRate()))
}

// OnTargetBitrateChange implements [cc.BandwidthEstimator]. Packets wait while f runs, so it should be quick.
func (e *Estimator) OnTargetBitrateChange(f func(bitrate int)) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.onChange = f
	e.told = 0
}

// Swap hands the call to another controller, which starts at the present target.
func (e *Estimator) Swap(ctrl control.Controller) error {
	if err := deployable(ctrl); err != nil {
		return err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.call.ctrl = ctrl
	e.call.fellBack = false
	if !e.began.IsZero() {
		e.call.start(time.Since(e.began))
		e.poke()
	}
	return nil
}

// SetMaxRate changes the highest target during the call, within Config's MinRate and MaxRate. The
// controller hears of it at once, as [control.Feedback.MaxRate].
func (e *Estimator) SetMaxRate(limit units.Rate) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	c := &e.call
	if !(limit >= c.cfg.MinRate && limit <= c.cfg.MaxRate) {
		return fmt.Errorf("a maximum rate of %v is out of range; give from %v to %v, or widen Config.MinRate and Config.MaxRate", limit, c.cfg.MinRate, c.cfg.MaxRate)
	}
	if limit == c.core.MaxRate {
		return nil
	}
	c.core.MaxRate = limit
	c.feedback.MaxRate = limit
	if !e.began.IsZero() && !e.closed {
		c.update(e.now(), c.feedback.Packets[:0])
		e.poke()
	}
	return nil
}

// Stats describes a call now.
type Stats struct {
	Target           units.Rate // of all media with headers, after the limits
	Pacing           units.Rate
	RTT              time.Duration // of the newest packet reported
	InFlight, Queued int           // bytes
	QueueDelay       time.Duration
	Sent, Lost       int   // packets; a lost one that is later reported as received no longer counts
	Dropped          int   // packets that found the pacer full, that a keyframe overtook, or that Config.Filter dropped
	Silent           bool  // feedback has stopped, and the target is being lowered
	FellBack         bool  // the controller gave a value that is not a number, and GCC has taken over
	Err              error // the first from the transport or from Config.Record
}

// Stats returns the state of the call.
func (e *Estimator) Stats() Stats {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.call.stats(e.now())
}

// GetStats implements [cc.BandwidthEstimator], with the numbers of [Estimator.Stats].
func (e *Estimator) GetStats() map[string]any {
	s := e.Stats()
	return map[string]any{
		"target_bps": int(s.Target), "pacing_bps": int(s.Pacing), "rtt_ms": units.Millis(s.RTT),
		"in_flight_bytes": s.InFlight, "queued_bytes": s.Queued, "queue_delay_ms": units.Millis(s.QueueDelay),
		"sent_packets": s.Sent, "lost_packets": s.Lost, "dropped_packets": s.Dropped, "silent": s.Silent, "fell_back": s.FellBack,
	}
}

// Close implements [cc.BandwidthEstimator]. It drops what is still queued, and may be called again.
func (e *Estimator) Close() error {
	e.mu.Lock()
	if !e.closed {
		close(e.quit)
	}
	e.closed = true
	telling := e.telling // the caller may be the callback, which the pacer is waiting for
	e.mu.Unlock()
	if !telling {
		<-e.done
	}
	return nil
}

func (e *Estimator) begin() {
	if e.began.IsZero() {
		e.began = time.Now()
		e.call.start(0)
		e.poke()
	}
}

func (e *Estimator) now() time.Duration {
	if e.began.IsZero() {
		return 0
	}
	return time.Since(e.began)
}

func (e *Estimator) poke() {
	select {
	case e.wake <- struct{}{}:
	default:
	}
}

// run is the pacer's goroutine.
func (e *Estimator) run() {
	defer close(e.done)
	timer := time.NewTimer(time.Hour)
	defer timer.Stop()
	for {
		select {
		case <-e.quit:
			return
		case <-e.wake:
		case <-timer.C:
		}
		timer.Reset(e.work())
	}
}

// work sends what is due, and returns how long to sleep. The transport and the callback run unlocked.
func (e *Estimator) work() time.Duration {
	e.mu.Lock()
	defer e.mu.Unlock()
	for !e.closed && !e.began.IsZero() {
		p, next := e.call.poll(e.now())
		if bitrate, tell := int(e.call.core.Clamp(e.call.encoderRate())), e.onChange; tell != nil && bitrate != e.told && p == nil {
			e.told = bitrate
			e.telling = true
			e.mu.Unlock()
			tell(bitrate)
			e.mu.Lock()
			e.telling = false
		}
		if p == nil {
			return min(next-e.now(), time.Hour)
		}
		e.mu.Unlock()
		_, err := p.stream.writer.Write(&p.header, p.payload, p.attributes)
		e.mu.Lock()
		e.call.written(p, err)
	}
	return time.Hour
}
