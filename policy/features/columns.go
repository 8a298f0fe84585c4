package features

// Column is one feature's part of an observation.
type Column struct {
	Feature
	Size   int  // steps of history, or cells of an array
	Array  bool // each step replaces all its numbers
	Custom bool // it is not built in
}

// Columns returns the parts of an observation, in order.
func (l *Layout) Columns() (columns []Column) {
	for _, c := range l.columns {
		columns = append(columns, Column{c.Feature, c.steps, c.array != nil, c.custom})
	}
	return columns
}

// column is a feature with all that an observer needs to know of it.
type column struct {
	Feature
	needs  *trackerKind // or nil
	array  array        // or nil
	steps  int          // or cells, of an array
	custom bool
}

// array is a feature of many numbers, which each step replaces.
type array interface {
	shape() (rows, cols int)
	fill(dst []float32, w *Window)
}

// columnList writes an observation. An export has its own, with the loops unrolled.
type columnList []column

// writeAll gives every step of the history the window's values.
func (l columnList) writeAll(observation []float32, w *Window) {
	for i := range l {
		c := &l[i]
		if c.array != nil {
			c.array.fill(observation, w)
		} else {
			repeat(observation[:c.steps], float32(c.Value(w)))
		}
		observation = observation[c.steps:]
	}
}

// writeNewest gives the newest step of the history the window's values.
func (l columnList) writeNewest(observation []float32, w *Window) {
	for i := range l {
		c := &l[i]
		if c.array != nil {
			c.array.fill(observation, w)
		} else {
			observation[0] = float32(c.Value(w))
		}
		observation = observation[c.steps:]
	}
}

func repeat(dst []float32, value float32) {
	for i := range dst {
		dst[i] = value
	}
}
