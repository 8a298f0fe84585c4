package report

import (
	"bytes"
	"math"
	"strconv"
)

// numbers are values to draw. In JSON they have five figures, which is finer than any screen, and
// NaN is null: a gap in the line.
type numbers []float64

func (n numbers) MarshalJSON() ([]byte, error) {
	out := []byte{'['}
	for i, v := range n {
		if i > 0 {
			out = append(out, ',')
		}
		if math.IsNaN(v) || math.IsInf(v, 0) {
			out = append(out, "null"...)
		} else {
			out = strconv.AppendFloat(out, v, 'g', 5, 64)
		}
	}
	return append(out, ']'), nil
}

// rounded cuts the long fractions in JSON to seven figures, which halves the statistics' size.
func rounded(data []byte) (out []byte) {
	for len(data) > 0 {
		n := 1
		switch c := data[0]; {
		case c == '"':
			for ; data[n] != '"'; n++ {
				if data[n] == '\\' {
					n++
				}
			}
			n++
		case c >= '0' && c <= '9':
			n = len(data) - len(bytes.TrimLeft(data, "0123456789.e+-"))
			if n > len("0.001234567") && bytes.ContainsRune(data[:n], '.') {
				v, _ := strconv.ParseFloat(string(data[:n]), 64) // it was written from a float64
				out, data = strconv.AppendFloat(out, v, 'g', 7, 64), data[n:]
				continue
			}
		}
		out, data = append(out, data[:n]...), data[n:]
	}
	return out
}

// curve is a line through the points (X[i], Y[i]).
type curve struct {
	Name string  `json:"name,omitempty"`
	X    numbers `json:"x"`
	Y    numbers `json:"y"`
}

// evenly returns at most n of the values, evenly spaced, with the first and the last among them.
func evenly[T any](values []T, n int) []T {
	if len(values) <= n {
		return values
	}
	kept := make([]T, n)
	for i := range kept {
		kept[i] = values[i*(len(values)-1)/(n-1)]
	}
	return kept
}
