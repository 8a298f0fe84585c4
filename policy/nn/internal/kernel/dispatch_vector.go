//go:build (amd64 || arm64) && !purego

package kernel

// transpose lets the last block of a row or column overlap the one before it.
func (s Set) transpose(dst, src []float32, rows, cols int) bool {
	const side = blockSide
	if s == Go || rows < side || cols < side {
		return false
	}
	for j := 0; j < cols; j += side {
		for i := 0; i < rows; i += side {
			row, col := min(i, rows-side), min(j, cols-side)
			transposeBlock(&dst[col*rows+row], &src[row*cols+col], 4*rows, 4*cols)
		}
	}
	return true
}

// sumSquares returns how many values it took.
func (s Set) sumSquares(lanes *[squareLanes]float64, x []float32) int {
	groups := len(x) / squareLanes
	if s == Go || groups == 0 {
		return 0
	}
	sumGroups(lanes, &x[0], groups)
	return groups * squareLanes
}
