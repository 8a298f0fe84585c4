package ingest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/table"
)

// mapping joins a field to a column.
type mapping struct {
	*field
	column string // empty to leave the field out
	unit   unit
	index  int // of the column
}

// parseMap reads entries such as "rtt=latency:ms". A field may be written with its unit, as the dataset's columns are.
func parseMap(entries []string) (all []mapping, err error) {
	for _, entry := range entries {
		name, column, ok := strings.Cut(entry, "=")
		if !ok {
			return nil, input.Errorf("--map %s: write FIELD=COLUMN or FIELD=COLUMN:UNIT, such as rtt=latency:ms", entry)
		}
		m := recognise(strings.TrimSpace(name))
		if m.field == nil {
			return nil, input.Errorf("--map %s: %w", entry, input.Unknown("field", name, Fields()))
		}
		if cut := strings.LastIndexByte(column, ':'); cut >= 0 && unitChoices[m.dimension] != nil {
			if m.unit = parseUnit(m.dimension, strings.TrimSpace(column[cut+1:])); !m.unit.known() {
				return nil, input.Errorf("--map %s: %w", entry, input.Unknown("unit", column[cut+1:], unitChoices[m.dimension]))
			}
			column = column[:cut]
		} else if own := unitIn(column, m.dimension); own.known() {
			m.unit = own
		}
		if m.field != labelField && mapped(all, m.field) >= 0 {
			return nil, input.Errorf("--map %s: %s is mapped twice; keep one", entry, m.name())
		}
		m.column = strings.TrimSpace(column)
		all = append(all, m)
	}
	return all, nil
}

func mapped(all []mapping, f *field) int {
	return slices.IndexFunc(all, func(m mapping) bool { return m.field == f })
}

// recognise returns the field that a name stands for, if any, and the unit that it states.
func recognise(name string) mapping {
	if f := fieldsByName[table.Fold(name)]; f != nil {
		return mapping{field: f, column: name}
	}
	base, _ := cutUnit(name)
	if f := fieldsByName[table.Fold(base)]; f != nil && unitIn(name, f.dimension).known() {
		return mapping{field: f, column: name, unit: unitIn(name, f.dimension)}
	}
	return mapping{}
}

// bind finds a table's columns: those of the map, and then those whose names say what they are.
func bind(given []mapping, header *table.Reader) (all []mapping, unused []string, err error) {
	taken := map[int]bool{}
	for _, m := range given {
		if m.column == "" {
			continue
		}
		if m.index, err = header.Column(m.column); err != nil {
			return nil, nil, input.Errorf("--map %s=%s: %w", m.name(), m.column, err)
		}
		if header.Header != nil {
			m.column = header.Header[m.index]
		}
		if !m.unit.known() {
			m.unit = unitIn(m.column, m.dimension)
		}
		all, taken[m.index] = append(all, m), true
	}
	for i, name := range header.Header {
		m := recognise(name)
		switch m.index = i; {
		case taken[i] || name == "":
		case m.field == nil, m.field != labelField && mapped(given, m.field) >= 0, m.lacksUnit() && len(given) > 0 && !m.hasCellUnits(header):
			unused = append(unused, name)
		case m.field != labelField && mapped(all, m.field) >= 0:
			return nil, nil, input.Errorf("the columns %q and %q may both be %s; choose one with --map %[3]s=COLUMN", all[mapped(all, m.field)].column, name, m.name())
		default:
			all = append(all, m)
		}
	}
	return all, unused, nil
}

// settleUnits refuses a column whose unit is still not known, unless its first cells have their own.
func settleUnits(all []mapping, header *table.Reader) error {
	for i := range all {
		if m := &all[i]; m.lacksUnit() && !m.hasCellUnits(header) {
			return m.askUnit()
		} else if m.dimension >= tallied && !m.unit.known() {
			m.unit = unit{times: 1, over: 1}
		}
	}
	return nil
}

// lacksUnit leaves out times, whose cells may tell.
func (m *mapping) lacksUnit() bool {
	return !m.unit.known() && m.dimension >= span && m.dimension <= share
}

func (m *mapping) hasCellUnits(header *table.Reader) bool {
	return slices.ContainsFunc(header.Sample, func(row []string) bool {
		_, own := cellUnit(row[m.index], m.dimension)
		return own.known()
	})
}

func (m *mapping) askUnit() error {
	return fmt.Errorf("the unit of column %q is not known; add --map %q with %s", m.column, m.name()+"="+m.column+":UNIT", input.Or(unitChoices[m.dimension]))
}
