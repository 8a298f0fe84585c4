package imitation

import (
	"math/rand/v2"
	"slices"

	"github.com/rtcgym/rtcgym/env"
)

// Dataset holds labelled states.
type Dataset struct {
	Spaces env.Spaces

	recent, stride int
	rows           []float32
	seen           int // samples ever offered
}

// Sample is one labelled state. Its slices are the dataset's own, and are not to be changed.
type Sample struct {
	Observation  []float32 // the visible part, not standardised
	Label, Costs []float32 // see [Lesson]
	// The expert's labels and the actions taken in the steps before this one, newest first. They
	// are shorter than the student asked for at the start of an episode.
	RecentLabels, RecentActions []float32
	// Stakes is how much reward was lost soon after this state, against the round's mean; its own
	// mean over a round is 1, or 0 if the reward never changed.
	Stakes float32
}

// A row ends with the number of recent steps that it holds, and its stakes.
const (
	heldFromEnd   = 2
	stakesFromEnd = 1
)

// newDataset returns an empty dataset whose samples remember so many earlier steps.
func newDataset(s env.Spaces, recent int) *Dataset {
	return &Dataset{Spaces: s, recent: recent, stride: s.Visible + (1+2*recent)*s.Actions.Width() + s.Actions.Outputs() + heldFromEnd}
}

// Len returns the number of samples.
func (d *Dataset) Len() int { return len(d.rows) / d.stride }

func (d *Dataset) row(i int) []float32 { return d.rows[i*d.stride:][:d.stride] }

// At returns sample i.
func (d *Dataset) At(i int) Sample {
	row, width := d.row(i), d.Spaces.Actions.Width()
	held := int(row[d.stride-heldFromEnd]) * width
	s := Sample{Stakes: row[d.stride-stakesFromEnd]}
	take := func(n int) (part []float32) {
		part, row = row[:n], row[n:]
		return part
	}
	s.Observation, s.Label, s.Costs = take(d.Spaces.Visible), take(width), take(d.Spaces.Actions.Outputs())
	s.RecentLabels, s.RecentActions = take(d.recent * width)[:held], take(d.recent * width)[:held]
	return s
}

func (d *Dataset) set(i int, s Sample) {
	row := d.row(i)
	row[d.stride-heldFromEnd] = float32(min(len(s.RecentLabels)/d.Spaces.Actions.Width(), d.recent))
	row[d.stride-stakesFromEnd] = s.Stakes
	to := d.At(i)
	copy(to.Observation, s.Observation)
	copy(to.Label, s.Label)
	copy(to.Costs, s.Costs)
	copy(to.RecentLabels, s.RecentLabels)
	copy(to.RecentActions, s.RecentActions)
}

// absorb adds samples up to a limit. Past it, every sample ever offered has the same chance of
// being kept (Vitter's algorithm R).
func (d *Dataset) absorb(fresh *Dataset, limit int, rng *rand.Rand) {
	d.rows = slices.Grow(d.rows, min(fresh.Len(), max(limit-d.Len(), 0))*d.stride)
	for i := range fresh.Len() {
		if d.seen++; d.Len() < limit {
			d.rows = append(d.rows, fresh.row(i)...)
		} else if at := rng.IntN(d.seen); at < limit {
			copy(d.row(at), fresh.row(i))
		}
	}
}
