package schema

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/units"
)

// Draw is a random value for a field. Its text is a list of equally likely options with "|"
// between them. An option is a value, a uniform range "a..b", or a log-uniform one, "log a..b".
type Draw struct {
	Field   *Field
	Text    string
	options []option
}

type option struct {
	lo, hi reflect.Value // hi is not valid for a single value
	log    bool
}

// IsDraw reports whether text asks for a random value of the field.
func (f *Field) IsDraw(text string) bool {
	if f.Path {
		return !f.IsText() && strings.Contains(text, " | ")
	}
	return !f.IsList() && (!f.IsText() || len(f.OneOf) > 0) && (strings.Contains(text, "|") || strings.Contains(text, ".."))
}

// ParseDraw reads a random value for the field.
func (f *Field) ParseDraw(text string) (*Draw, error) {
	d := &Draw{Field: f, Text: text}
	between := "|"
	if f.Path {
		between = " | "
	}
	for part := range strings.SplitSeq(text, between) {
		o, err := f.parseOption(strings.TrimSpace(part))
		if err != nil {
			return nil, input.Errorf("%s: %w", f.Key, err)
		}
		d.options = append(d.options, o)
	}
	return d, nil
}

func (f *Field) parseOption(text string) (o option, err error) {
	lo, hi, isRange := strings.Cut(text, "..")
	if !isRange || f.IsText() || f.Path {
		o.lo, err = f.parse([]string{text})
		return o, err
	}
	lo, o.log = strings.CutPrefix(lo, "log ")
	if o.lo, err = f.parse([]string{strings.TrimSpace(lo)}); err != nil {
		return o, err
	}
	if o.hi, err = f.parse([]string{strings.TrimSpace(hi)}); err != nil {
		return o, err
	}
	a, unitA, okA := magnitude(o.lo)
	b, unitB, okB := magnitude(o.hi)
	switch {
	case !okA || !okB || unitA != unitB || f.isAuto(o.lo) || f.isAuto(o.hi):
		return o, fmt.Errorf("%q is not a range; give two numbers of one kind, or choices with | between them", text)
	case a > b:
		return o, fmt.Errorf("%q runs backwards; put the smaller value first", text)
	case o.log && a <= 0:
		return o, errors.New("a log range cannot start at zero; start it higher, or add zero as a choice: 0 | log a..b")
	}
	return o, nil
}

// magnitude returns the number in a value, and for a buffer what that counts.
func magnitude(v reflect.Value) (float64, units.BufferUnit, bool) {
	if v = reflect.Indirect(v); !v.IsValid() {
		return 0, 0, false
	}
	if v.Type() == reflect.TypeFor[units.Buffer]() {
		b := v.Interface().(units.Buffer)
		return b.Size, b.Unit, true
	}
	x, ok := number(v)
	return x, 0, ok
}

// Into sets the field to a value drawn with rng. It is safe for concurrent use on different roots.
func (d *Draw) Into(root any, rng *rand.Rand) {
	d.set(root, d.options[rng.IntN(len(d.options))], rng.Float64())
}

// Extreme is [Draw.Into] with one end of a range, picked at random.
func (d *Draw) Extreme(root any, rng *rand.Rand) {
	d.set(root, d.options[rng.IntN(len(d.options))], float64(rng.IntN(2)))
}

// set takes the value that is the share u of the way through an option.
func (d *Draw) set(root any, o option, u float64) {
	if !o.hi.IsValid() {
		d.Field.put(root, o.lo)
		return
	}
	lo, unit, _ := magnitude(o.lo)
	hi, _, _ := magnitude(o.hi)
	v := reflect.New(d.Field.scalar()).Elem()
	whole := v.CanInt() || v.Kind() == reflect.Struct && unit == units.InPackets
	end := hi
	if whole {
		end++ // so that the highest whole number has its share
	}
	x := lo + u*(end-lo)
	if o.log {
		x = lo * math.Pow(end/lo, u)
	}
	if x = min(x, hi); whole {
		x = math.Floor(x)
	}
	switch {
	case v.CanInt():
		v.SetInt(int64(x))
	case v.CanFloat():
		v.SetFloat(x)
	default:
		v.Set(reflect.ValueOf(units.Buffer{Size: x, Unit: unit}))
	}
	if d.Field.typ.Kind() == reflect.Pointer {
		v = v.Addr()
	}
	d.Field.put(root, v)
}
