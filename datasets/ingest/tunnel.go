package ingest

import (
	"bytes"
	"fmt"
	"sort"
	"time"

	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/datasets/ingest/internal/scan"
	"github.com/rtcgym/rtcgym/internal/ring"
	"github.com/rtcgym/rtcgym/internal/table"
)

const (
	// tunnelRounding covers the error of a time less a delay, each of which is logged to the microsecond.
	tunnelRounding = 2 * time.Microsecond
	// tunnelReordering is how long a packet that has been overtaken may still arrive.
	tunnelReordering = time.Second
	maxFlows         = 1000
)

// tunnelCall is one direction of a test of Pantheon (Yan et al., ATC 2018). Its log is like mm-link's,
// but the path may reorder packets, there may be several flows, and only an emulated link logs its capacity.
type tunnelCall struct {
	stepper
	epoch    float64 // the Unix time of the log's zero, in ms
	flows    map[float64]*tunnelFlow
	pending  ring.Queue[tunnelPacket] // in the order sent, until their fate is known
	emulated bool
	unknown  int // arrivals of packets that were not seen to be sent

	chances, sent, received tally
	lost                    int64
	delay                   float64
}

type tunnelFlow struct{ next int } // the number of the first packet that none has overtaken

type tunnelPacket struct {
	sent, arrived, overtaken time.Duration
	size                     float64
	flow                     *tunnelFlow
	hasArrived, isOvertaken  bool
}

// tunnelEntry is "ms # bytes", "ms + bytes [flow]" or "ms - bytes delay [flow]".
type tunnelEntry struct {
	kind                  byte
	ms, size, delay, flow float64
}

func parseTunnelEntry(line []byte) (e tunnelEntry, err error) {
	words := bytes.Fields(line)
	if len(words) < 3 || len(words) < 4 && string(words[1]) == "-" {
		return e, errCutOff
	}
	into := map[string][]*float64{"#": {&e.size}, "+": {&e.size, &e.flow}, "-": {&e.size, &e.delay, &e.flow}}[string(words[1])]
	e.kind = words[1][0]
	e.ms, _ = scan.Number(words[0])
	for i, word := range words[2:min(len(words), 2+len(into))] {
		*into[i], _ = scan.Number(word)
	}
	if len(words) > 2+len(into) || !present(e.ms+e.delay+e.flow) || !(e.size >= 0 && e.size <= maxPacket) {
		return e, fmt.Errorf(`%s is not an event of a Pantheon tunnel, such as "58.201 + 1472 1"; mend or remove the line`, table.Quote(string(line)))
	}
	return e, checkSpan(max(e.delay, -e.delay))
}

func readTunnel(f *file, t *text) error {
	c := &tunnelCall{epoch: absent, flows: map[float64]*tunnelFlow{}}
	c.stepper = stepper{file: f, fill: c.fill}
	err := f.parseLines(t, func(line []byte) error {
		if stamp, ok := bytes.CutPrefix(bytes.ToLower(line[:min(len(line), 64)]), []byte("# init timestamp:")); ok {
			c.epoch, _ = scan.Number(bytes.TrimSpace(stamp))
		}
		if line[0] != '-' && line[0]-'0' > 9 && (!c.started || table.IsComment(string(line))) {
			return nil
		}
		e, err := parseTunnelEntry(line)
		if err != nil {
			return err
		}
		if t.open {
			f.warnf("the last line has no line end; if the file was cut off, its last number may be short")
		}
		return c.add(e)
	})
	if c.started {
		c.end()
	}
	return err
}

func (c *tunnelCall) add(e tunnelEntry) error {
	now, err := c.advance(e.ms)
	if err != nil {
		return err
	}
	if e.kind == '#' {
		c.emulated = true
		c.chances.add(e.size)
		return nil
	}
	flow := c.flows[e.flow]
	if flow == nil {
		flow = &tunnelFlow{next: c.pending.First()}
		c.flows[e.flow] = flow
	}
	if len(c.flows) > maxFlows || c.pending.Len() == maxQueued {
		return fmt.Errorf("the log has over %d flows, or over %d packets on their way; check that it has its arrivals", maxFlows, maxQueued)
	}
	if e.kind == '+' {
		c.sent.add(e.size)
		c.pending.Push(tunnelPacket{sent: now, size: e.size, flow: flow})
		return nil
	}
	c.received.add(e.size)
	c.delay += e.delay
	c.arrive(flow, now, e)
	c.writeSettled(now)
	return nil
}

// arrive finds the packet by its send time, and counts as lost those of its flow that it has overtaken.
func (c *tunnelCall) arrive(flow *tunnelFlow, now time.Duration, e tunnelEntry) {
	sent := now - millis(e.delay).V
	i := sort.Search(c.pending.Len(), func(i int) bool { return c.pending.At(i).sent >= sent-tunnelRounding })
	for ; i < c.pending.Len() && c.pending.At(i).sent <= sent+tunnelRounding; i++ {
		p := c.pending.At(i)
		if p.flow != flow || p.size != e.size || p.hasArrived {
			continue
		}
		p.arrived, p.hasArrived = now, true
		if p.isOvertaken {
			c.lost = max(c.lost-1, 0)
		}
		for j := max(flow.next-c.pending.First(), 0); j < i; j++ {
			if before := c.pending.At(j); before.flow == flow {
				before.overtaken, before.isOvertaken = now, true
				c.lost++
			}
		}
		flow.next = max(flow.next, c.pending.First()+i+1)
		return
	}
	c.unknown++
	c.file.packet(datasets.Packet{Sent: datasets.Some(sent), Arrived: datasets.Some(now), Size: count(e.size), Lost: datasets.Some(false)})
}

// writeSettled writes the oldest packets, for as long as they have arrived or are past hope.
func (c *tunnelCall) writeSettled(now time.Duration) {
	const longest = time.Minute // of any delay; a flow's last packets have none to overtake them
	for c.pending.Len() > 0 {
		p := c.pending.Front()
		if !p.hasArrived && !(p.isOvertaken && now-p.overtaken > tunnelReordering) && now-p.sent < longest {
			return
		}
		c.writeOldest()
	}
}

func (c *tunnelCall) writeOldest() {
	p := c.pending.Front()
	c.file.packet(datasets.Packet{
		Seq: datasets.Some(int64(c.pending.First())), Sent: datasets.Some(p.sent), Size: count(p.size),
		Arrived: datasets.Opt[time.Duration]{V: p.arrived, OK: p.hasArrived},
		Lost:    datasets.Opt[bool]{V: p.isOvertaken && !p.hasArrived, OK: p.hasArrived || p.isOvertaken},
	})
	c.pending.Pop()
}

func (c *tunnelCall) fill(s *datasets.Step) {
	fates(s, c.received, c.lost)
	s.SendRate, s.PacketsSent = c.sent.rate(s), datasets.Some(c.sent.packets)
	s.Delay = number(c.delay / float64(c.received.packets))
	if c.emulated {
		s.Capacity = c.chances.rate(s)
	}
	c.chances, c.sent, c.received = tally{}, tally{}, tally{}
	c.lost, c.delay = 0, 0
}

func (c *tunnelCall) end() {
	for c.pending.Len() > 0 {
		c.writeOldest()
	}
	// A last chance at the very end of the log closes the interval before it, and opens none.
	if c.now > c.from || c.from == 0 || c.sent.packets+c.received.packets > 0 {
		c.finish()
	}
	if len(c.flows) > 1 {
		c.file.warnf("its %d flows share the link, and are summed as one call", len(c.flows))
	}
	if c.unknown > 0 {
		c.file.warnf("%d packets arrive that were not seen to be sent; their rows have no seq", c.unknown)
	}
	c.file.endCall(datasets.Call{Started: unixMillis(c.epoch + c.zero)})
}
