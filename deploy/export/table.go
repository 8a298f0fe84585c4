package export

import (
	"strconv"
	"strings"
)

// table is a constant array of the C and Go exports. It bypasses the type checker, which would be
// slow on a million weights.
type table struct {
	Name, Type string
	Values     []float32
}

func (t table) elements(float func(float32) string) string {
	const perLine = 8
	var b strings.Builder
	for i, v := range t.Values {
		if i%perLine == 0 {
			b.WriteString("\n\t")
		} else {
			b.WriteByte(' ')
		}
		if t.Type == "float32" {
			b.WriteString(float(v))
		} else {
			b.WriteString(strconv.Itoa(int(v)))
		}
		b.WriteByte(',')
	}
	return b.String() + "\n"
}
