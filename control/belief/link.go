package belief

// Link is one link of the model, with the history that its sender sees.
type Link struct {
	Rate, Buffer float64
	Queue, Lost  float64
	History

	lost [maxRows]float64 // the truth of each row
}

// NewLink returns a link over which nothing has been sent.
func (m *Model) NewLink(rate, buffer float64) Link {
	l := Link{Rate: rate, Buffer: buffer}
	m.push(&l.History, Row{Settled: true})
	return l
}

// Advance plays one round trip. Held is the share of its jitter that the path uses, from 0 to 1.
func (m *Model) Advance(l *Link, send, held float64) {
	before := l.Rows[l.N-1]
	served := min(l.Queue+send, l.Rate)
	lost := max(l.Queue+send-served-l.Buffer, 0)
	l.Queue, l.Lost = l.Queue+send-served-lost, l.Lost+lost
	if m.full(&l.History) {
		copy(l.lost[:], l.lost[1:])
	}
	sent := before.Sent + send
	m.push(&l.History, Row{Time: before.Time + 1, Sent: sent, Acked: sent - l.Lost - l.Queue - held*m.Jitter*served})
	l.lost[l.N-1] = l.Lost
	m.Reveal(l.Rows[:l.N-1], l.lost[:])
	l.Rows[l.N-1].Lost = l.Rows[l.N-2].Lost
}

// Reveal shows in the rows as much of their true losses as the last one's acknowledgements betray.
func (m *Model) Reveal(rows []Row, lost []float64) {
	acked, known := rows[len(rows)-1].Acked+rounding, rows[0].Lost
	for t := range rows {
		r := &rows[t]
		if entered := r.Sent - lost[t]; r.Settled || entered+float64(m.LossDelay)*Packet <= acked || lost[t] == known && entered <= acked {
			r.Settled, known = true, lost[t]
		}
		r.Lost = known
	}
}
