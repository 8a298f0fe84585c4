package sending

import (
	"time"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/units"
)

// Constants of libwebrtc's BitrateProber.
const (
	stepTime       = 2 * time.Millisecond // a step holds at least this much data at the cluster's rate
	triggerSize    = 200                  // bytes of a queued RTP packet that start the clusters
	clusterTimeout = 5 * time.Second      // after which a newer cluster displaces one that still waits
)

// Limits on what a controller may ask for.
const (
	maxClusters    = 5
	maxSteps       = 1000
	maxClusterTime = time.Second
)

type cluster struct {
	control.Probe
	asked time.Duration
}

// Prober times the packets of probe clusters. Clusters wait until a media packet is queued, and then
// follow each other. Each opens with a padding packet and goes in steps, whose packets leave back to
// back. The zero value is ready.
type Prober struct {
	clusters ring.Queue[cluster]
	active   bool
	due      time.Duration // of the step

	steps, bytes int // sent of the first cluster
	stepBytes    int
	stepMedia    int // those of stepBytes that came before any filling
	filling      bool
}

// Reset drops all clusters.
func (p *Prober) Reset() {
	p.clusters.Clear()
	*p = Prober{clusters: p.clusters}
}

// Add takes a cluster, at no more than the given rate.
func (p *Prober) Add(now time.Duration, c control.Probe, limit units.Rate) {
	for !p.active && p.clusters.Len() > 0 && now-p.clusters.Front().asked > clusterTimeout {
		p.clusters.Pop()
	}
	if !(c.Rate >= units.Kbps) || p.clusters.Len() >= maxClusters {
		return
	}
	c.Rate = min(c.Rate, limit)
	c.Packets = min(c.Packets, maxSteps)
	c.Duration = min(c.Duration, maxClusterTime)
	p.clusters.Push(cluster{c, now})
}

// Queued takes the size, from its RTP header on, of a packet that has joined the pacer's queue.
func (p *Prober) Queued(now time.Duration, size int) {
	if p.clusters.Len() > 0 && !p.active && size >= min(triggerSize, p.stepSize()) {
		p.active = true
		p.due = now
	}
}

// Active reports whether a cluster is being sent. The methods below are for that time alone.
func (p *Prober) Active() bool { return p.active }

// Due returns when the next packet is to leave.
func (p *Prober) Due() time.Duration { return p.due }

// ID returns the cluster's.
func (p *Prober) ID() int16 { return p.clusters.Front().ID }

// Opening reports whether the next packet is the cluster's first, which is plain padding. The
// receiver's measurement starts when it arrives.
func (p *Prober) Opening() bool { return p.bytes == 0 }

// Fill reports whether the step's next packet, for lack of media, is a copy of a large packet or plain padding.
func (p *Prober) Fill(large *LargePacket) (resend bool) {
	if !p.filling {
		p.filling = true
		p.stepMedia = p.stepBytes
	}
	return large.fits(p.stepSize()-p.stepMedia, p.stepSize()-p.stepBytes)
}

// Sent takes the size of a packet of the cluster. A sender whose timer was late gives the earliest
// time that the step is to count as sent at, so that the next ones are not bunched.
func (p *Prober) Sent(size int, earliest time.Duration) {
	p.bytes += size
	p.stepBytes += size
	if p.stepBytes < p.stepSize() {
		return
	}
	c := p.clusters.Front()
	p.due = max(p.due, earliest) + c.Rate.Time(p.stepBytes)
	p.steps++
	p.stepBytes, p.filling = 0, false
	if p.steps >= c.Packets && float64(p.bytes) >= c.Rate.Bytes(c.Duration) {
		p.clusters.Pop()
		p.steps, p.bytes = 0, 0
		p.active = p.clusters.Len() > 0
	}
}

func (p *Prober) stepSize() int { return int(p.clusters.Front().Rate.Bytes(stepTime)) }
