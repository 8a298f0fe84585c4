package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/datasets/ingest/internal/scan"
)

// alphaPacket is the entry that an AlphaRTC receiver logs for each packet.
type alphaPacket struct {
	found                    bool
	arrived, sent            float64 // ms, each on its own clock
	ssrc, seq                float64
	header, padding, payload float64
	estimate                 float64 // bit/s, on the packets that caused one to be sent
}

func (p *alphaPacket) parse(s *scan.Scanner) {
	for key := range s.Object {
		var to *float64
		switch string(scan.Lower(key)) {
		case "packetinfo", "header":
			p.found = true
			p.parse(s)
			continue
		case "arrivaltimems":
			to = &p.arrived
		case "sendtimestamp":
			to = &p.sent
		case "ssrc":
			to = &p.ssrc
		case "sequencenumber":
			to = &p.seq
		case "headerlength":
			to = &p.header
		case "paddinglength":
			to = &p.padding
		case "payloadsize":
			to = &p.payload
		case "pacerpacingrate":
			to = &p.estimate
		default:
			s.Skip()
			continue
		}
		// An unset number is the largest of its type.
		if *to = s.Number(); *to >= math.MaxInt64 || *to < 0 {
			*to = absent
		}
	}
}

// alphaCall is a call as its receiver saw it.
type alphaCall struct {
	stepper
	sequence     sequence
	firstSent    float64
	least        float64 // of the delays so far, with the clocks' offset
	target       float64
	received     tally
	queue, timed float64 // the sum and the number of this step's delays
}

func readAlphaRTC(f *file, t *text) error {
	c := &alphaCall{firstSent: absent, least: math.Inf(1), target: absent}
	c.stepper = stepper{file: f, fill: c.fill}
	var s scan.Scanner
	err := f.parseLines(t, func(line []byte) error {
		start := bytes.IndexByte(line, '{')
		if start < 0 || !bytes.HasPrefix(bytes.TrimSpace(line[start+1:]), []byte(`"`)) || line[0] == '#' {
			if t.open && bytes.Contains(line, []byte("remote_estimator_proxy")) {
				return errCutOff
			}
			return nil
		}
		p := alphaPacket{false, absent, absent, absent, absent, 0, 0, absent, absent}
		s.Reset(line[start:])
		// Other parts of WebRTC log JSON too, and not always valid JSON.
		if p.parse(&s); !p.found && !bytes.Contains(line, []byte(`"mediaInfo"`)) && !t.open {
			return nil
		}
		if s.Err() != nil || !p.found {
			return s.Err()
		}
		return c.add(&p)
	})
	if c.started {
		c.finish()
		f.endCall(datasets.Call{Started: unixMillis(c.zero)})
	}
	return err
}

func (c *alphaCall) add(p *alphaPacket) error {
	// payloadSize counts the padding too. The larger of the two also suits a build that leaves it out of a packet of padding.
	size := p.header + max(p.payload, p.padding)
	if !present(p.arrived + size) {
		return errors.New("the packet lacks its arrivalTimeMs or its size; mend or remove the line")
	}
	arrived, err := c.advance(p.arrived)
	if err != nil {
		return err
	}
	row := datasets.Packet{Arrived: datasets.Some(arrived), Size: count(size), Lost: datasets.Some(false)}
	if present(p.ssrc + p.seq) {
		if row.Seq.V, row.Seq.OK = c.sequence.place(uint32(p.ssrc), uint16(p.seq)); !row.Seq.OK && len(c.sequence.streams) > maxStreams {
			return fmt.Errorf("the call has more than the limit of %d streams; split the file if it joins many calls", maxStreams)
		}
	}
	if present(p.sent) {
		if !present(c.firstSent) {
			c.firstSent = p.sent
		}
		// The send time has 24 bits and wraps every 64 s. Most builds undo that, and some do not.
		const wrap = 64_000
		sent, now := p.sent-c.firstSent, p.arrived-c.zero
		sent += wrap * math.Round((now-sent)/wrap)
		c.least = min(c.least, now-sent)
		c.queue, c.timed = c.queue+now-sent-c.least, c.timed+1
		row.Sent = millis(sent)
	}
	if present(p.estimate) {
		c.target = p.estimate
	}
	c.received.add(size)
	c.file.packet(row)
	return nil
}

func (c *alphaCall) fill(s *datasets.Step) {
	fates(s, c.received, c.sequence.takeLost())
	s.Target, s.QueueDelay = rate(c.target), number(c.queue/c.timed)
	c.received, c.queue, c.timed = tally{}, 0, 0
}
