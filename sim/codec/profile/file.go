package profile

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/textfile"
)

// Limits of a profile.
const (
	MaxFrames = 18_000 // ten minutes at 30 frames a second
	maxRungs  = 16
	maxSide   = 1 << 15
	maxBytes  = 160 << 20
)

const (
	magic   = "# rtcgym profile "
	version = 2
	// shape follows the magic. With the counts, a file that was cut short cannot pass for a whole one.
	shape  = "v%d: %d frames at %d quantisers"
	header = "frame,type,qp,bytes,ssim_db,psnr_db,complexity,cut"
	// Version 2 adds these to the two.
	sizedShape  = " and %d sizes, by %s"
	sizedHeader = ",width,height"
	remake      = "make it again with 'rtcgym profile'"
)

var encoders = []string{"x264", "vp8", "vp9"}

// Marshal returns the profile as CSV under comment lines. Each frame has a row of type I for each
// rung of Key, and then one of type P for each rung of Predicted. All the frames at one size come
// before those at the next. A profile without a size is written in version 1.
func (p *Profile) Marshal() []byte {
	sized := p.Size != Size{}
	first, columns := fmt.Sprintf(shape, 1, len(p.Frames), len(p.Frames[0].Key)), header
	if sized {
		first = fmt.Sprintf(shape+sizedShape, version, len(p.Frames), len(p.Frames[0].Key), 1+len(p.Smaller), p.Encoder)
		columns += sizedHeader
	}
	b := []byte(magic + first + "\n")
	for _, note := range p.Notes {
		b = fmt.Appendf(b, "# %s\n", strings.Join(strings.Fields(note), " "))
	}
	b = append(b, columns+"\n"...)
	for _, s := range p.Sizes() {
		end := "\n"
		if sized {
			end = fmt.Sprintf(",%d,%d\n", s.Size.Width, s.Size.Height)
		}
		b = appendRows(b, s.Frames, end)
	}
	return b
}

func appendRows(b []byte, frames []Frame, end string) []byte {
	for i, f := range frames {
		cut := 0
		if f.Cut {
			cut = 1
		}
		for j, r := range slices.Concat(f.Key, f.Predicted) {
			b = fmt.Appendf(b, "%d,%c,%g,%d,%g,%g,%g,%d%s", i, "IP"[j/len(f.Key)], r.QP, r.Size, r.SSIMdB, r.PSNR, f.Complexity, cut, end)
		}
	}
	return b
}

// Load reads a file that Marshal wrote.
func Load(path string) (*Profile, error) {
	text, err := textfile.Read(path, maxBytes)
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// Is reports whether a file begins as a profile does, be it whole or damaged.
func Is(path string) bool {
	text, err := textfile.Read(path, maxBytes)
	return err == nil && bytes.HasPrefix(text, []byte(magic))
}

// Parse reads what Marshal wrote. Errors begin with the name and the line.
func Parse(name string, text []byte) (*Profile, error) {
	var r reader
	n := 0
	for line := range bytes.Lines(text) {
		n++
		if err := r.line(string(line)); err != nil {
			return nil, input.Errorf("%s:%d: %w", name, n, err)
		}
	}
	switch {
	case r.frames == 0:
		return nil, input.Errorf("%s: the file is empty; %s", name, remake)
	case r.rows < r.wanted():
		return nil, input.Errorf("%s:%d: the profile is cut short, after %d of its %d rows; %s", name, n, r.rows, r.wanted(), remake)
	}
	r.Size = r.sizes[0].Size
	r.Frames = r.sizes[0].Frames
	r.Smaller = append(r.Smaller, r.sizes[1:]...)
	return &r.Profile, nil
}

// reader builds a profile line by line.
type reader struct {
	Profile
	frames, rungs, sizeCount int // as the first line declares
	header                   string
	columns                  []column
	sizes                    []Scaled
	inTable                  bool
	rows                     int
}

func (r *reader) rowsPerSize() int { return (2*r.frames - 1) * r.rungs }

func (r *reader) wanted() int { return r.rowsPerSize() * r.sizeCount }

func (r *reader) line(line string) error {
	// A spreadsheet pads short lines with commas and may quote any cell.
	switch line = strings.Trim(line, "\", \t\r\n"); {
	case line == "":
	case r.frames == 0:
		return r.declare(line)
	case line[0] == '#':
		r.Notes = append(r.Notes, strings.Trim(line, "#\", \t"))
	case r.inTable:
		if err := r.row(cells(line)); err != nil {
			return fmt.Errorf("%w; the profile is damaged, so %s", err, remake)
		}
	case !strings.EqualFold(strings.Join(cells(line), ","), r.header):
		return fmt.Errorf("expected the header %q; %s", r.header, remake)
	default:
		r.inTable = true
	}
	return nil
}

func cells(line string) []string {
	row := strings.SplitN(line, ",", 3+len(columns))
	for i := range row {
		row[i] = strings.Trim(row[i], "\" \t")
	}
	return row
}

func (r *reader) declare(line string) error {
	rest, ok := strings.CutPrefix(line, magic)
	if !ok {
		return fmt.Errorf("this is not a profile, which begins with %q; make one with 'rtcgym profile VIDEO --out FILE'", magic)
	}
	var v int
	switch _, err := fmt.Sscanf(rest, shape, &v, &r.frames, &r.rungs); {
	case v > version:
		return fmt.Errorf("the profile has version %d, and this rtcgym reads up to version %d; update rtcgym", v, version)
	case err != nil || v < 1:
		return fmt.Errorf("the first line is damaged; %s", remake)
	case r.frames < 2 || r.frames > MaxFrames || r.rungs < 2 || r.rungs > maxRungs:
		return fmt.Errorf("a profile has 2 to %d frames and 2 to %d quantisers; %s", MaxFrames, maxRungs, remake)
	case v == 1:
		r.sizeCount = 1
		r.header = header
		r.columns = columns[:len(columns)-2]
		return nil
	}
	if _, err := fmt.Sscanf(rest, shape+sizedShape, &v, &r.frames, &r.rungs, &r.sizeCount, &r.Encoder); err != nil {
		return fmt.Errorf("the first line is damaged; %s", remake)
	}
	if r.sizeCount < 1 || r.sizeCount > MaxSizes || !slices.Contains(encoders, r.Encoder) {
		return fmt.Errorf("a profile has 1 to %d sizes, and is by %s; %s", MaxSizes, input.Or(encoders), remake)
	}
	r.header = header + sizedHeader
	r.columns = columns[:]
	return nil
}

type column struct {
	name      string
	low, high float64
	whole     bool
}

// columns holds the limits of the numbers from the third column on. Version 1 lacks the last two.
var columns = [...]column{
	{"qp", 0, 63, false}, {"bytes", 1, 1 << 27, true}, {"ssim_db", 0, 100, false},
	{"psnr_db", 0, 100, false}, {"complexity", 0, 255, false}, {"cut", 0, 1, true},
	{"width", 1, maxSide, true}, {"height", 1, maxSide, true},
}

func (r *reader) row(row []string) error {
	if r.rows == r.wanted() {
		return fmt.Errorf("there are more than the %d frames that the first line declares", r.frames)
	}
	if len(row) != 2+len(r.columns) {
		return fmt.Errorf("expected %d values with commas between them", 2+len(r.columns))
	}
	// The rows come in ladders: the first frame has one of type I, and every other also one of type P.
	ladder, rung := r.rows%r.rowsPerSize()/r.rungs, r.rows%r.rungs
	frame, kind := (ladder+1)/2, "I"
	if ladder > 0 && ladder%2 == 0 {
		kind = "P"
	}
	if n, err := strconv.ParseFloat(row[0], 64); err != nil || n != float64(frame) || !strings.EqualFold(row[1], kind) {
		return fmt.Errorf("expected a row of frame %d and type %s", frame, kind)
	}
	var v [len(columns)]float64
	for i, c := range r.columns {
		x, err := strconv.ParseFloat(row[2+i], 64)
		if err != nil || !(x >= c.low && x <= c.high) || c.whole && x != math.Trunc(x) {
			return fmt.Errorf("%s is %.20q, not a value from %.0f to %.0f", c.name, row[2+i], c.low, c.high)
		}
		v[i] = x
	}
	s, err := r.at(Size{int(v[6]), int(v[7])})
	if err != nil {
		return err
	}
	if frame == len(s.Frames) {
		s.Frames = append(s.Frames, Frame{Complexity: v[4], Cut: v[5] == 1})
	}
	f, first, full := &s.Frames[frame], r.sizes[0].Frames[0].Key, &r.sizes[0].Frames[frame]
	switch qp := v[0]; {
	case r.rows < r.rungs && rung > 0 && qp < first[rung-1].QP+1:
		return fmt.Errorf("qp %g is not at least 1 above the %g before it", qp, first[rung-1].QP)
	case r.rows >= r.rungs && qp != first[rung].QP:
		return fmt.Errorf("qp is %g where the first frame has %g", qp, first[rung].QP)
	case full.Complexity != v[4] || full.Cut != (v[5] == 1):
		return fmt.Errorf("the rows of frame %d differ in complexity or cut", frame)
	}
	rungs := &f.Key
	if kind == "P" {
		rungs = &f.Predicted
	}
	*rungs = append(*rungs, Rung{QP: v[0], Size: int(v[1]), SSIMdB: v[2], PSNR: v[3]})
	r.rows++
	return nil
}

// at returns the part of the profile that the next row belongs to, which must be of the given size.
func (r *reader) at(size Size) (*Scaled, error) {
	if n := len(r.sizes); r.rows == n*r.rowsPerSize() {
		if n > 0 && (size.Height >= r.sizes[n-1].Size.Height || size.Width > r.sizes[n-1].Size.Width) {
			return nil, fmt.Errorf("the size %v is not below the %v before it", size, r.sizes[n-1].Size)
		}
		r.sizes = append(r.sizes, Scaled{Size: size})
	}
	s := &r.sizes[len(r.sizes)-1]
	if s.Size != size {
		return nil, fmt.Errorf("the size is %v among rows of %v", size, s.Size)
	}
	return s, nil
}
