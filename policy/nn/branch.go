package nn

import (
	"slices"

	"github.com/rtcgym/rtcgym/internal/input"
)

// Limits on branches, so that a damaged file cannot exhaust the memory.
const (
	maxBranches = 256
	maxPatches  = 1 << 22 // values in all the patches of one row
)

// Zero stands among a branch's cells for one that is always zero.
const Zero = -1

// Branch lays some of the inputs out as an array of one channel, and takes it through a layer.
type Branch struct {
	Name  string `json:"name"`
	Cells []int  `json:"cells"` // the index of an input, or [Zero], row by row
	Cols  int    `json:"cols"`
	Layer Layer  `json:"layer"`
}

// Geometry returns that of the branch's layer on its array.
func (b Branch) Geometry() Geometry { return b.Layer.over(len(b.Cells)/b.Cols, b.Cols) }

// FusionGeometry returns that of the fusion layer on the branches' outputs, of a valid spec that has one.
func (s Spec) FusionGeometry() Geometry {
	size := s.Branches[0].Geometry().Output
	return s.Fusion.over(size[0], size[1])
}

// Direct lists, in order, the inputs that no branch of a valid spec takes.
func (s Spec) Direct() (direct []int) {
	taken := make([]bool, s.Inputs)
	for _, b := range s.Branches {
		for _, cell := range b.Cells {
			if cell != Zero {
				taken[cell] = true
			}
		}
	}
	for i := range taken {
		if !taken[i] {
			direct = append(direct, i)
		}
	}
	return direct
}

// stemSize checks the branches and their fusion. It returns how many values they give the first
// dense layer, and how many parameters they have.
func (s Spec) stemSize() (width int, params int64, err error) {
	fused := s.Fusion != Layer{}
	if len(s.Branches) > maxBranches || fused && len(s.Branches) == 0 {
		return 0, 0, input.Errorf("network has %d branches; use 1 to %d, or none and no fusion", len(s.Branches), maxBranches)
	}
	var outputs, patches int64
	add := func(l Layer, rows, cols, channels int) error {
		if err := l.check(); err != nil {
			return err
		}
		g := l.over(rows, cols)
		if min(g.Output[0], g.Output[1]) < 1 {
			return input.Errorf("%q does not fit an array of %dx%d; use a smaller kernel or a longer history", l, rows, cols)
		}
		patch := min(int64(g.Kernel[0])*int64(g.Kernel[1])*int64(channels), maxPatches+1)
		params += (patch + 1) * int64(l.Units)
		patches += patch * int64(g.positions())
		if outputs += int64(g.positions()) * int64(l.Units); outputs > maxWidth || patches > maxPatches {
			return input.Errorf("%q takes the network past %d outputs or %d values in patches; use fewer filters, a smaller kernel or a shorter history", l, maxWidth, maxPatches)
		}
		return nil
	}
	channels := 0
	for _, b := range s.Branches {
		outside := func(cell int) bool { return cell < Zero || cell >= s.Inputs }
		if n := len(b.Cells); b.Cols < 1 || n < 1 || n > maxWidth || n%b.Cols != 0 || slices.ContainsFunc(b.Cells, outside) {
			return 0, 0, input.Errorf("branch %q is not an array of the inputs; give it whole rows of %d cells at most", b.Name, maxWidth)
		}
		if err := add(b.Layer, len(b.Cells)/b.Cols, b.Cols, 1); err != nil {
			return 0, 0, input.Errorf("branch %q: %w", b.Name, err)
		}
		if first := s.Branches[0]; fused && b.Geometry().Output != first.Geometry().Output {
			return 0, 0, input.Errorf("branches %q and %q give arrays of %v and %v, which cannot be stacked for fusion; give them kernels of one size",
				first.Name, b.Name, first.Geometry().Output, b.Geometry().Output)
		}
		channels += b.Layer.Units
	}
	if fused {
		size := s.Branches[0].Geometry().Output
		outputs = 0
		if err := add(s.Fusion, size[0], size[1], channels); err != nil {
			return 0, 0, input.Errorf("fusion: %w", err)
		}
	}
	return int(outputs) + len(s.Direct()), params, nil
}
