package sim

import (
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/sim/trace"
	"github.com/rtcgym/rtcgym/units"
)

// Network describes the way there and back. A nil field takes the trace's value where the trace
// has one, and otherwise its default.
type Network struct {
	RTT         *time.Duration `yaml:"rtt" range:"0ms..10s" doc:"Round trip with empty queues, at least 1ms. auto: the trace's, or 50ms."`
	Loss        *float64       `yaml:"loss" range:"0..1" doc:"Chance that a packet is lost after the bottleneck. auto: the trace's, or 0."`
	Queue       *units.Buffer  `yaml:"queue" doc:"The bottleneck's buffer: 100pkt, 375kB, 300ms or 0.5bdp. auto: the trace's, or 100pkt."`
	Offset      time.Duration  `yaml:"offset" range:"0s..720h" doc:"Where in the trace the call starts."`
	Discipline  string         `yaml:"discipline" oneof:"droptail codel octopus pdrop" doc:"What the bottleneck's queue drops."`
	Impairments `yaml:",inline"`
	CoDel       CoDel   `yaml:"codel"`
	Policer     Policer `yaml:"policer"`
	Before      Hop     `yaml:"before"`
	After       Hop     `yaml:"after"`
	Return      Return  `yaml:"return"`

	Reorder      float64       `yaml:"reorder" range:"0..1" doc:"Chance that a packet of a call is held back after the last link, so that later ones overtake it."`
	ReorderDelay time.Duration `yaml:"reorder_delay" range:"0ms..10s" doc:"The longest that such a packet is held; the time is uniform up to this."`
	Route        Route         `yaml:"route"`
}

// Impairments are what befalls packets after the last link of one direction.
type Impairments struct {
	BurstLoss    float64       `yaml:"burst_loss" range:"0..0.9" doc:"Share of packets lost in the bad state of a Gilbert-Elliott chain."`
	BurstLength  float64       `yaml:"burst_length" range:"1..10000" doc:"Mean number of packets that the bad state lasts."`
	BurstDensity float64       `yaml:"burst_density" range:"0.01..1" doc:"Chance that a packet is lost in the bad state."`
	Jitter       time.Duration `yaml:"jitter" range:"0ms..10s" doc:"The most random delay that a packet gets; the mean is about a quarter of it."`
	Aggregation  time.Duration `yaml:"aggregation" range:"0ms..10s" doc:"Packets are held, and handed over together this often."`
}

// CoDel holds the settings of every queue whose discipline is codel.
type CoDel struct {
	Target   time.Duration `yaml:"target" range:"100us..10s" doc:"The standing delay that CoDel accepts."`
	Interval time.Duration `yaml:"interval" range:"1ms..60s" doc:"How long the delay may stay above the target before the first drop."`
}

// Policer is a token bucket in front of the first link. It drops, and never delays.
type Policer struct {
	Rate  units.Rate   `yaml:"rate" range:"0bps..100Gbps" doc:"The rate at which the bucket fills, or 0 for no policer."`
	Burst units.Buffer `yaml:"burst" doc:"The bucket's size: 50kB, 40pkt, 200ms or 1bdp."`
}

// Hop is a further link. It exists if it has a trace or a rate.
type Hop struct {
	Trace      trace.Ref    `yaml:"trace" path:"true" doc:"This link's trace, or a source of several from which each call draws one."`
	Rate       units.Rate   `yaml:"rate" range:"0bps..100Gbps" doc:"This link's rate, if it has no trace. With neither, there is no such link."`
	Queue      units.Buffer `yaml:"queue" doc:"This link's buffer."`
	Discipline string       `yaml:"discipline" oneof:"droptail codel octopus pdrop" doc:"What this link's queue drops."`
}

// Return is the way from the receiver to the sender.
type Return struct {
	Hop         `yaml:",inline"`
	Loss        float64 `yaml:"loss" range:"0..1" doc:"Chance that a packet is lost on the way back."`
	Impairments `yaml:",inline"`
}

const (
	// DefaultRTT is the round trip where neither the user nor the trace gives one.
	DefaultRTT   = 50 * time.Millisecond
	defaultQueue = 100 // packets
	// minRTT keeps the steps of [Call.RunUntil] from shrinking to nothing.
	minRTT = time.Millisecond
	// minLinkRate keeps a packet's time on the wire within reason.
	minLinkRate = units.Kbps
)

func defaultNetwork() Network {
	hop := Hop{Queue: units.Packets(defaultQueue), Discipline: "droptail"}
	none := Impairments{BurstLength: 5, BurstDensity: 1}
	return Network{
		Discipline: "droptail", Impairments: none,
		CoDel:   CoDel{Target: 5 * time.Millisecond, Interval: 100 * time.Millisecond}, // RFC 8289
		Policer: Policer{Burst: units.Buffer{Size: 50e3, Unit: units.InBytes}},
		Before:  hop, After: hop, Return: Return{Hop: hop, Impairments: none},
		ReorderDelay: 20 * time.Millisecond, Route: Route{At: 10 * time.Second},
	}
}

// Buffer returns the bottleneck's buffer on the given trace.
func (n *Network) Buffer(t *trace.Trace) units.Buffer {
	switch {
	case n.Queue != nil:
		return *n.Queue
	case t.Queue > 0:
		return units.Packets(t.Queue)
	}
	return units.Packets(defaultQueue)
}

func (n *Network) validate() error {
	return firstError(
		n.Impairments.validate("network"), n.Return.Impairments.validate("network.return"),
		n.Before.validate("network.before"), n.After.validate("network.after"), n.Return.Hop.validate("network.return"),
	)
}

func (i *Impairments) validate(section string) error {
	// The good state lasts at least one packet.
	if most := i.BurstDensity * i.BurstLength / (i.BurstLength + 1); i.BurstLoss > most {
		return input.Errorf("%[1]s.burst_loss: bursts of this length and density lose at most %.3[2]g of the packets; lower it, or raise %[1]s.burst_length or %[1]s.burst_density", section, most)
	}
	return nil
}

func (h *Hop) validate(section string) error {
	switch {
	case h.Rate > 0 && h.Trace.IsSet():
		return input.Errorf("%[1]s.rate: this link also has %[1]s.trace; remove one of the two", section)
	case h.Rate > 0 && h.Rate < minLinkRate:
		return input.Errorf("%s.rate: %v is out of range; give at least %v, or 0 for no link", section, h.Rate, minLinkRate)
	}
	return nil
}

// capacity returns the link's trace in one call, or nil if there is no such link.
func (h *Hop) capacity(seed uint64) *trace.Trace {
	if h.Rate > 0 {
		return trace.Fixed(h.Rate, time.Hour)
	}
	return h.Trace.Pick(seed)
}

func firstError(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
