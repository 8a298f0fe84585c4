// Package belief keeps what a sender can know for certain of a link, under Syntra's model of it (Pan
// et al.), and gives the moves that are defined in those terms.
//
// The link has a constant rate C and a buffer B, both unknown. Time is counted in round trips, and
// amounts in bytes. With A sent, L lost, I served and S acknowledged, each since the start,
//
//	I[t] = min(I[t-1] + C, A[t] - L[t])
//	L[t] = max(L[t-1], A[t] - I[t] - B)
//	I[t] - Jitter*(I[t] - I[t-1]) <= S[t] <= I[t]
//
// The sender learns S[t] a round trip after t. It needs no solver, and allocates nothing.
//
// The C and Go exports are cut from this source. All that a [Tracker] runs must stay within the subset
// of Go that deploy/export/internal/c99 lists.
package belief

import "time"

// Packet is the size of the packets that [Model.LossDelay] counts.
const Packet = 1200

// maxWindow is the most round trips that beliefs can be drawn from.
const maxWindow = 12

// maxRows has room for the longest window, and for the most steps in flight.
const maxRows = maxWindow + 1 + 8

// Model holds the assumptions, and the latency bounds that moves are sized by.
type Model struct {
	Jitter    float64 `yaml:"jitter" json:"jitter" range:"0..1" doc:"The most that the path may hold a packet after the bottleneck, in round trips."`
	LossDelay int     `yaml:"loss_delay" json:"loss_delay" range:"0..100" doc:"Later packets that must be acknowledged before a loss is seen."`
	FrameLow  float64 `yaml:"frame_low" json:"frame_low" range:"0.01..1" doc:"The least that the encoder makes in a round trip, over its target."`
	FrameHigh float64 `yaml:"frame_high" json:"frame_high" range:"1..10" doc:"The most that it makes, over its target."`
	Change    float64 `yaml:"change" json:"change" range:"1.1..1000" doc:"The most that one round trip multiplies or divides the target by."`

	Window int           `yaml:"window" json:"window" range:"2..12" doc:"Round trips that beliefs are drawn from."`
	Spread float64       `yaml:"spread" json:"spread" range:"1..8" doc:"Beliefs have converged when the upper bound on the rate is within this multiple of the lower."`
	Hold   time.Duration `yaml:"hold" json:"hold_ns" range:"0s..1m" doc:"How long an upper bound on the rate is kept, and so about the time between probes."`

	Latency          float64 `yaml:"latency" json:"latency" range:"1..16" doc:"Round trips within which a frame must get through while beliefs have not converged."`
	ConvergedLatency float64 `yaml:"converged_latency" json:"converged_latency" range:"1..16" doc:"The same once they have."`

	Parts int     `yaml:"parts" json:"parts" range:"1..8" doc:"A long round trip is cut into up to this many steps, none shorter than policy.step, and the other keys then count those steps."`
	Aim   float64 `yaml:"aim" json:"aim" range:"0.1..2" doc:"What a real encoder, which scatters to both sides, is asked for, over the model's target."`
}

// Default returns the paper's model. Its aim is the middle of the encoder's range.
func Default() Model {
	return Model{
		Jitter: 1, LossDelay: 3, FrameLow: 0.5, FrameHigh: 1, Change: 2,
		Window: 6, Spread: 2, Hold: time.Second, Latency: 4, ConvergedLatency: 2, Parts: 1, Aim: 0.75,
	}
}
