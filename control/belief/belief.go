package belief

// Row is what is known of the end of one round trip. Its amounts count from the start of the call.
type Row struct {
	Time              float64 // in round trips
	Sent, Lost, Acked float64 // Lost is of the bytes sent by then, as far as is known
	Settled           bool    // Lost is final
}

// Belief holds ranges that contain the truth. They may be wider than the history allows.
type Belief struct {
	MinRate, MaxRate     float64 // bytes a round trip
	MinBuffer, MaxBuffer float64
	MinQueue, MaxQueue   float64
	MinPipe              float64 // of the rate plus the buffer
}

// Unbounded stands for the lack of an upper bound.
const Unbounded = 1e18

// rounding is the bytes by which two amounts must differ to count as different.
const rounding = 1e-3

// ignorance returns the belief of one who knows only the least rate.
func ignorance(floor float64) Belief {
	return Belief{MinRate: floor, MaxRate: Unbounded, MaxBuffer: Unbounded, MaxQueue: Unbounded}
}

// LossFree returns what can be sent in the next round trip with no loss.
func (b *Belief) LossFree() float64 { return max(b.MinRate, b.MinPipe-b.MaxQueue) }

// Send moves the queue's bounds on by a time in which so much was sent.
func (b *Belief) Send(bytes, time float64) {
	b.MinQueue = min(max(b.MinQueue+bytes-b.MaxRate*time, 0), b.MinBuffer)
	b.MaxQueue = min(max(b.MaxQueue+bytes-b.MinRate*time, 0), b.MaxBuffer)
}

// Infer narrows b, the belief of one row earlier, to that at the last of the rows. It reports false
// if it finds that no link of the model explains them.
func (m *Model) Infer(b *Belief, rows []Row) bool {
	// Acked[t] <= I[t] <= served[t], and what has entered the queue is at most entered[t].
	var entered, served [maxWindow + 1]float64
	last := len(rows) - 1
	for t := range rows {
		r := &rows[t]
		entered[t] = r.Sent - r.Lost
		served[t] = entered[t]
		if t < last {
			served[t] = min(served[t], rows[t+1].Acked)
		}
		if t > 0 && m.Jitter < 1 {
			served[t] = min(served[t], (r.Acked-m.Jitter*rows[t-1].Acked)/(1-m.Jitter))
		}
		for j := range t {
			span, gain := r.Time-rows[j].Time, r.Acked-rows[j].Acked
			if sure := r.Acked - served[j]; sure > b.MinRate*span {
				b.MinRate = sure / span
			}
			if gain > b.MinRate*(span+m.Jitter) {
				b.MinRate = gain / (span + m.Jitter)
			}
		}
	}
	// A link that is busy from one row to a later one serves exactly its rate.
	for t, idle := 1, 0; t <= last; t++ {
		r, before := &rows[t], &rows[t-1]
		dropped := r.Settled && r.Lost > before.Lost+rounding
		// If an earlier loss is still unseen, nearly all that was acknowledged had entered before it.
		least := rows[last].Acked - float64(m.LossDelay)*Packet + min(r.Sent-before.Sent, b.MinRate)
		if !dropped && (entered[t] <= served[t]+rounding || !before.Settled && least <= served[t]) {
			idle = t
		}
		for s := idle; s < t; s++ {
			b.MaxRate = min(b.MaxRate, (served[t]-rows[s].Acked)/(r.Time-rows[s].Time))
		}
		if dropped {
			b.MaxBuffer = min(b.MaxBuffer, entered[t]-r.Acked)
		}
	}
	for t := 1; t <= last && rows[t].Settled; t++ {
		arrived, span := entered[t]-served[t-1], rows[t].Time-rows[t-1].Time
		b.MinBuffer = max(b.MinBuffer, entered[t]-served[t], arrived-b.MaxRate*span)
		b.MinPipe = max(b.MinPipe, arrived/max(span, 1))
	}
	b.MinPipe = max(b.MinPipe, b.MinRate+b.MinBuffer)
	earlier, fits := b.MaxQueue, true
	b.MinQueue, b.MaxQueue = 0, Unbounded
	for t := range rows {
		if t > 0 {
			b.Send(entered[t]-entered[t-1], rows[t].Time-rows[t-1].Time)
		}
		if b.MaxQueue = min(b.MaxQueue, entered[t]-rows[t].Acked); t == last-1 {
			b.MaxQueue = min(b.MaxQueue, earlier)
		}
		if rows[t].Settled {
			b.MinQueue = max(b.MinQueue, entered[t]-served[t])
		}
		fits = fits && b.MinQueue <= b.MaxQueue+rounding
	}
	return fits && b.MinRate <= b.MaxRate+rounding && b.MinBuffer <= b.MaxBuffer+rounding
}

// History is the rows of a call's last round trips, oldest first. The newest is still in flight, so
// its Acked is not yet used.
type History struct {
	Rows [maxRows]Row
	N    int

	pending             int // rows before the newest that are in flight too
	ceiling, ceilingAge float64
}

func (m *Model) full(h *History) bool { return h.N == m.Window+1+m.Parts }

// push adds a row, and forgets one that has left the window.
func (m *Model) push(h *History, r Row) {
	if m.full(h) {
		h.N = copy(h.Rows[:], h.Rows[1:h.N])
	}
	h.Rows[h.N] = r
	h.N++
}

// Recall returns the longest run of recent rows, but for those in flight, that a link of the model
// explains, and the belief at its end. The rate is taken to be at least floor.
func (m *Model) Recall(h *History, floor float64) (b Belief, seen []Row) {
	end := h.N - 1 - h.pending
	seen = h.Rows[max(end-1-m.Window, 0):end]
	for b = ignorance(floor); !m.Infer(&b, seen) && len(seen) > 2; b = ignorance(floor) {
		seen = seen[1:]
	}
	b.MaxRate = max(b.MaxRate, b.MinRate)
	return b, seen
}

// Believe returns the belief at the newest row, and the slow upper bound on the rate. It is called
// once for each row but the first, with the round trip in seconds.
func (m *Model) Believe(h *History, floor, roundTrip float64) (b Belief, ceiling float64) {
	b, _ = m.Recall(h, floor)
	for t := h.N - 1 - h.pending; t < h.N; t++ {
		b.Send(h.Rows[t].Sent-h.Rows[t-1].Sent, h.Rows[t].Time-h.Rows[t-1].Time)
	}
	h.ceilingAge += roundTrip * (h.Rows[h.N-1].Time - h.Rows[h.N-2].Time)
	if b.MaxRate <= h.ceiling || b.MinRate > h.ceiling+rounding || h.ceilingAge > float64(m.Hold)/1e9 {
		h.ceiling, h.ceilingAge = b.MaxRate, 0
	}
	return b, max(h.ceiling, b.MinRate)
}
