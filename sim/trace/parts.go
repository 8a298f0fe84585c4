package trace

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// parts collects the traces of one file. One that no call can run on is left out with a note,
// unless there is no other.
type parts struct {
	traces     []*Trace
	unfit      error // the first
	left, rows int   // the parts that are left out, and their rows
}

func (p *parts) add(t *Trace, rows int, err error) {
	if err == nil {
		p.traces = append(p.traces, t)
		return
	}
	p.unfit = cmp.Or(p.unfit, err)
	p.left++
	p.rows += rows
}

// finish gives the file's notes to its first trace.
func (p *parts) finish(notes []string) ([]*Trace, error) {
	if len(p.traces) == 0 {
		return nil, p.unfit
	}
	if p.left > 0 {
		reason, _, _ := strings.Cut(p.unfit.Error(), "; ")
		notes = append(notes, fmt.Sprintf("%d rows, in %d of the file's parts, make no trace and are left out; the first: %s", p.rows, p.left, reason))
	}
	p.traces[0].Notes = slices.Concat(notes, p.traces[0].Notes)
	return p.traces, nil
}

// partName names one of several parts of a file, as in "drive.csv#2".
func partName(file, part string, of int) string {
	if of == 1 {
		return file
	}
	return file + "#" + strings.NewReplacer("/", "+", `\`, "+").Replace(part)
}
