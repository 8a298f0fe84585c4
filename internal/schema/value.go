package schema

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/units"
)

// auto is the text of a nil pointer.
const auto = "auto"

var durationType = reflect.TypeFor[time.Duration]()

// Set reads the field from text: one item, or any number for a list.
func (f *Field) Set(root any, items ...string) error {
	v, err := f.parse(items)
	if err != nil {
		return input.Errorf("%s: %w", f.Key, err)
	}
	f.put(root, v)
	return nil
}

// Get returns the field as text that Set reads back.
func (f *Field) Get(root any) []string {
	v := f.of(root)
	switch {
	case f.IsMap():
		return nil
	case f.IsList():
		items := make([]string, v.Len())
		for i := range items {
			items[i] = format(v.Index(i))
		}
		return items
	case f.isAuto(v):
		return []string{f.zeroWord}
	default:
		return []string{format(reflect.Indirect(v))}
	}
}

func (f *Field) isAuto(v reflect.Value) bool {
	return f.zeroWord != "" && v.IsZero()
}

// IsText reports whether the field's values are free text or words, rather than numbers or switches.
func (f *Field) IsText() bool { return f.scalar().Kind() == reflect.String }

// IsSwitch reports whether the field is true or false.
func (f *Field) IsSwitch() bool { return f.scalar().Kind() == reflect.Bool }

func (f *Field) parse(items []string) (reflect.Value, error) {
	v := reflect.New(f.typ).Elem()
	if f.IsMap() {
		if len(items) > 0 {
			return v, fmt.Errorf("is a section; set a name within it, as in %s.NAME", f.Key)
		}
		return v, nil
	}
	if !f.IsList() && len(items) != 1 {
		return v, fmt.Errorf("takes one value, not a list of %d", len(items))
	}
	for _, text := range items {
		if f.zeroWord != "" && strings.EqualFold(text, f.zeroWord) {
			return v, nil
		}
		if len(f.OneOf) > 0 {
			text = strings.ToLower(text)
		}
		item, err := f.parseScalar(text)
		if err != nil && f.IsList() && strings.Contains(text, ",") {
			return v, fmt.Errorf("%q has a comma, and may be one number or several; write no separators in a number, and a space after each comma of the list", text)
		}
		if err != nil {
			return v, err
		}
		switch v.Kind() {
		case reflect.Slice:
			v = reflect.Append(v, item)
		case reflect.Pointer:
			v = item.Addr()
		default:
			v = item
		}
	}
	return v, f.check(v)
}

func (f *Field) parseScalar(text string) (reflect.Value, error) {
	t := f.scalar()
	v := reflect.New(t).Elem()
	if u, ok := v.Addr().Interface().(encoding.TextUnmarshaler); ok {
		return v, u.UnmarshalText([]byte(text))
	}
	switch {
	case t == durationType && strings.HasPrefix(f.Range, "-") && strings.HasPrefix(text, "-"):
		d, err := units.ParseDuration(text[1:])
		if err != nil {
			return v, fmt.Errorf("%q is not a time; write it like -50ms", text)
		}
		v.SetInt(int64(-d))
	case t == durationType:
		d, err := units.ParseDuration(text)
		v.SetInt(int64(d))
		return v, err
	case t.Kind() == reflect.String:
		v.SetString(text)
	case t.Kind() == reflect.Bool:
		word := strings.ToLower(text)
		on := slices.Contains([]string{"true", "yes", "on", "1"}, word)
		if !on && !slices.Contains([]string{"false", "no", "off", "0"}, word) {
			return v, fmt.Errorf("%q is not a switch; write true or false", text)
		}
		v.SetBool(on)
	case v.CanUint():
		n, err := strconv.ParseUint(text, 10, t.Bits())
		if err != nil {
			return v, fmt.Errorf("%q is not a whole number from 0 up; write it like 1", text)
		}
		v.SetUint(n)
	default:
		x, err := parseNumber(text)
		switch {
		case err != nil:
			return v, err
		case v.CanFloat():
			v.SetFloat(x)
		case pointGroup.MatchString(text):
			return v, fmt.Errorf("the point in %q may mark decimals or thousands; write %s, with no separators", text, strings.Replace(text, ".", "", 1))
		case x != math.Trunc(x) || math.Abs(x) > 1<<53:
			return v, fmt.Errorf("%q is not a whole number; write it like 100000 or 1e5", text)
		default:
			v.SetInt(int64(x))
		}
	}
	return v, nil
}

// pointGroup matches a number that much of the world reads as thousands.
var pointGroup = regexp.MustCompile(`^[1-9]\d{0,2}\.\d{3}$`)

// parseNumber reads 0.01, 1e-2, 1% or 1_000.
func parseNumber(text string) (float64, error) {
	digits, percent := strings.CutSuffix(strings.ReplaceAll(text, "_", ""), "%")
	x, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	switch {
	case err != nil && strings.Contains(text, ","):
		return 0, fmt.Errorf("%q has a comma; write a decimal point and no separators, like 0.5 or 100000", text)
	case err != nil || math.IsNaN(x) || math.IsInf(x, 0):
		return 0, fmt.Errorf("%q is not a number; write it without a unit, like 0.5 or 1e5", text)
	case percent:
		x /= 100
	}
	return x, nil
}

func format(v reflect.Value) string {
	if v.CanFloat() && v.NumMethod() == 0 {
		return strconv.FormatFloat(v.Float(), 'g', -1, 64)
	}
	return fmt.Sprint(v.Interface())
}

// number returns a scalar's size, if it has one.
func number(v reflect.Value) (float64, bool) {
	switch {
	case v.CanInt():
		return float64(v.Int()), true
	case v.CanFloat():
		return v.Float(), true
	default:
		return 0, false
	}
}

func (f *Field) mustNumber(text string) float64 {
	v, err := f.parseScalar(text)
	x, ok := number(v)
	if err != nil || !ok {
		panic(fmt.Sprintf("schema: %q in a range tag is not a %v", text, f.scalar()))
	}
	return x
}

func (f *Field) check(v reflect.Value) error {
	switch v.Kind() {
	case reflect.Pointer:
		if v.IsNil() {
			return nil
		}
		return f.check(v.Elem())
	case reflect.Slice:
		for i := range v.Len() {
			if err := f.check(v.Index(i)); err != nil {
				return err
			}
		}
	case reflect.String:
		if len(f.OneOf) > 0 && !slices.Contains(f.OneOf, v.String()) {
			return input.Unknown("value", v.String(), f.OneOf)
		}
	default:
		if x, ok := number(v); ok && f.Range != "" && !(x >= f.min && x <= f.max) {
			return fmt.Errorf("%s is out of range; give a value from %s", format(v), strings.Replace(f.Range, "..", " to ", 1))
		}
	}
	return nil
}
