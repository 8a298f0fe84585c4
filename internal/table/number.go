package table

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// Missing reports whether a cell says that there is no value.
func Missing(cell string) bool {
	if startsWithDigit(cell) {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "-", "--", "–", "—", "na", "n/a", "nan", "null", "none", "nil", `\n`:
		return true
	}
	return spreadsheetError.MatchString(cell)
}

// marks is what a table has shown of its way with commas and points, which "1,234" alone does not.
type marks struct {
	decimalComma, decimalPoint, commaGroups, pointGroups bool
	delimiter                                            byte
}

// pointIsDecimal reports whether "1.234" is surely less than two. Semicolons come with decimal commas.
func (m *marks) pointIsDecimal() bool {
	if m.decimalComma || m.pointGroups {
		return m.decimalPoint && m.delimiter == ','
	}
	return m.decimalPoint || m.delimiter != ';'
}

var (
	oneGroup    = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	commaGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d+)?$`)
	pointGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?$`)
	spaceGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:[ \x{a0}\x{202f}\x{2009}'’]\d{3})+(?:[.,]\d+)?$`)
)

func parseFloat(s string) (float64, bool) {
	v, err := strconv.ParseFloat(s, 64)
	return v, err == nil && !strings.ContainsAny(s, "xX_nN") // no hexadecimal, NaN or Inf
}

// Number reads a finite number, with a decimal point or comma and perhaps marks between thousands.
// The error names no place.
func (r *Reader) Number(cell string) (float64, error) { return r.marks.number(cell) }

func (m *marks) number(cell string) (float64, error) {
	if v, ok := plainNumber(cell); ok && (m.pointIsDecimal() || !strings.Contains(cell, ".")) {
		return v, nil
	}
	text := strings.ReplaceAll(cell, "−", "-")
	switch unsure := len(text) <= 8 && oneGroup.MatchString(text); {
	case unsure && strings.Contains(text, ","):
		if m.commaGroups && !m.decimalComma {
			text = strings.Replace(text, ",", "", 1)
		} else if !m.decimalComma || m.decimalPoint {
			return 0, fmt.Errorf("the comma in %s may mark decimals or thousands; write decimal points and no separators", Quote(cell))
		}
	case unsure && !m.decimalPoint && m.pointGroups:
		text = strings.Replace(text, ".", "", 1)
	case unsure && !m.pointIsDecimal():
		return 0, fmt.Errorf("the point in %s may mark decimals or thousands; write decimal points and no separators, with commas between columns", Quote(cell))
	case unsure:
	default:
		if v, ok := parseFloat(strings.Replace(text, ",", ".", 1)); ok {
			m.decimalComma = m.decimalComma || strings.Contains(text, ",")
			m.decimalPoint = m.decimalPoint || strings.Contains(text, ".")
			return v, nil
		}
		text = m.ungroup(text)
	}
	v, ok := parseFloat(strings.Replace(text, ",", ".", 1))
	if !ok {
		return 0, fmt.Errorf("%s is not a number; mend the cell, or remove the row", Quote(cell))
	}
	return v, nil
}

// plainNumber reads up to 15 digits and a point, which is nearly every cell. Both sides of the
// division are exact, so the result is the nearest float64.
func plainNumber(cell string) (float64, bool) {
	if len(cell) > 15 || !startsWithDigit(cell) {
		return parseFloat(cell)
	}
	var digits, scale int64
	for i := range len(cell) {
		switch c := cell[i]; {
		case c-'0' <= 9:
			digits, scale = digits*10+int64(c-'0'), scale*10
		case c == '.' && scale == 0:
			scale = 1
		default:
			return parseFloat(cell)
		}
	}
	return float64(digits) / float64(max(scale, 1)), true
}

// ungroup removes marks that can only stand between thousands.
func (m *marks) ungroup(text string) string {
	switch {
	case commaGroups.MatchString(text):
		m.commaGroups = true
		return strings.ReplaceAll(text, ",", "")
	case pointGroups.MatchString(text):
		m.pointGroups = m.pointGroups || strings.Count(text, ".") != 3 // which may be an IP address
		return strings.ReplaceAll(text, ".", "")
	case spaceGroups.MatchString(text):
		return strings.NewReplacer(" ", "", "\u00a0", "", "\u202f", "", "\u2009", "", "'", "", "’", "").Replace(text)
	}
	return text
}

func isNumber(cell string) bool {
	if cell == "" || strings.HasSuffix(cell, ",") || cell[0] == ',' || cell[0]|0x20 >= 'a' && cell[0]|0x20 <= 'z' {
		return false
	}
	_, err := (&marks{decimalComma: strings.Contains(cell, ",")}).number(cell)
	return err == nil
}

// learnMarks reads the numbers of the first rows, so that a later row can settle an earlier one.
func (r *Reader) learnMarks() {
	r.marks.delimiter = r.delimiter
	for _, row := range r.Sample {
		for _, cell := range row {
			if v, ok := plainNumber(cell); ok {
				r.marks.decimalPoint = r.marks.decimalPoint || strings.Contains(cell, ".") && (v < 1 || !oneGroup.MatchString(cell))
			} else if isNumber(cell) {
				_, _ = r.Number(cell) // one that is still unsure is reported at its row
			}
		}
	}
}

var trailingUnit = regexp.MustCompile(`^(.*\d)[ \x{a0}]?([\pL%‰][\pL/]*)$`)

// CutUnit parts a cell such as "4.2 Mbit/s" or "5%".
func CutUnit(cell string) (number, unit string) {
	if cell == "" || cell[len(cell)-1]-'0' <= 9 {
		return cell, ""
	}
	if m := trailingUnit.FindStringSubmatch(cell); m != nil {
		return m[1], m[2]
	}
	return cell, ""
}
