package export

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/rtcgym/rtcgym/policy"
)

// parts is what a policy's driver is made of, as Go source. It is read from a real driver, private
// fields included, since the export is compiled together with the source that declares them.
type parts struct {
	Settings, Space string
	BeliefModel     string   // empty unless a feature reads beliefs
	Rules           []string // of the action map
	Lists           []string // declarations of the arrays that the rules slice
	Trackers        []string // the names of their types

	absent []string // the types to which the driver and its window have only nil pointers
}

func partsOf(in *policy.Interface) parts {
	var p parts
	d := in.NewDriver()
	driver := reflect.ValueOf(d).Elem()
	p.Settings = p.literal(driver.FieldByName("settings"))
	p.Space = p.literal(reflect.ValueOf(in.Map.Space))
	if model := driver.FieldByName("model"); !model.IsNil() {
		p.BeliefModel = p.literal(model.Elem())
	}
	for _, rule := range reflect.ValueOf(in.Map).FieldByName("rules").Seq2() {
		p.Rules = append(p.Rules, p.literal(rule.Elem()))
	}
	for _, tracker := range reflect.ValueOf(d.Observer).Elem().FieldByName("trackers").Seq2() {
		p.Trackers = append(p.Trackers, reflect.Indirect(tracker.Elem()).Type().Name())
	}
	for _, holder := range []reflect.Value{driver, reflect.ValueOf(d.Window()).Elem()} {
		for field, value := range holder.Fields() {
			if value.Kind() == reflect.Pointer && value.IsNil() {
				p.absent = append(p.absent, field.Type.Elem().Name())
			}
		}
	}
	return p
}

// literal writes a number, a boolean, or a struct or slice of them, with no package's name.
func (p *parts) literal(v reflect.Value) string {
	var elements []string
	switch v.Kind() {
	case reflect.Struct:
		for field, value := range v.Fields() {
			elements = append(elements, field.Name+": "+p.literal(value))
		}
		return v.Type().Name() + "{" + strings.Join(elements, ", ") + "}"
	case reflect.Slice: // C has no literal for one
		for _, element := range v.Seq2() {
			elements = append(elements, p.literal(element))
		}
		name := fmt.Sprintf("actionList%d", len(p.Lists))
		p.Lists = append(p.Lists, fmt.Sprintf("var %s = [...]%s{%s}", name, v.Type().Elem().Name(), strings.Join(elements, ", ")))
		return name + "[:]"
	case reflect.Bool:
		return strconv.FormatBool(v.Bool())
	}
	return number(v)
}

// number writes an integer or a float exactly.
func number(v reflect.Value) string {
	if v.CanInt() {
		return strconv.FormatInt(v.Int(), 10)
	}
	return strconv.FormatFloat(v.Float(), 'g', -1, 64)
}
