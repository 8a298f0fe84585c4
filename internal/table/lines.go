package table

import (
	"errors"
	"io"
	"regexp"
	"strings"
	"unicode"

	"github.com/rtcgym/rtcgym/internal/input"
)

// MaxLine is the longest row, in bytes.
const MaxLine = 1 << 16

// blanks is the delimiter that stands for any run of spaces and tabs.
const blanks = ' '

// lines reads text a block at a time, so that a line costs no allocation.
type lines struct {
	name         string
	source       io.Reader
	block        []byte
	rest         string
	err          error // what follows rest
	number       int
	blocks       int // read so far
	unterminated bool
}

func (l *lines) fill() {
	if l.block == nil {
		l.block = make([]byte, 2*MaxLine)
	}
	n := 0
	for n < len(l.block) && l.err == nil {
		m, err := l.source.Read(l.block[n:])
		n, l.err = n+m, err
	}
	l.rest += string(l.block[:n])
	l.blocks++
}

func (l *lines) next() (string, error) {
	end := strings.IndexByte(l.rest, '\n')
	if end < 0 && l.err == nil && len(l.rest) <= MaxLine {
		l.fill()
		end = strings.IndexByte(l.rest, '\n')
	}
	if end < 0 {
		if end = len(l.rest); end <= MaxLine && (end == 0 || !errors.Is(l.err, io.EOF)) {
			return "", l.err
		}
		l.unterminated = true
	}
	line := l.rest[:end]
	l.rest = l.rest[min(end+1, len(l.rest)):]
	if l.number++; end > MaxLine {
		return "", input.Errorf("%s:%d: the line is longer than the limit of %d bytes; write one row a line", l.name, l.number, MaxLine)
	}
	return line, nil
}

// digits reads the next line if it is a few digits and nothing else.
func (l *lines) digits() (string, bool) {
	rest, n := l.rest, 0
	for n < min(len(rest), 20) && rest[n]-'0' <= 9 {
		n++
	}
	if n == 0 || n == len(rest) || rest[n] != '\n' {
		return "", false
	}
	l.rest = rest[n+1:]
	l.number++
	return rest[:n], true
}

// closeQuote joins to a line those that its quoted cell runs into, if they have been read already.
func (l *lines) closeQuote(line string) string {
	open := func(text string) bool { return strings.Count(text, `"`)%2 == 1 }
	if !open(line) || !quotedCell.MatchString(line) {
		return line
	}
	ahead := *l
	for joined := line; len(joined) < MaxLine && ahead.number < l.number+100 && strings.Contains(ahead.rest, "\n"); {
		more, err := ahead.next()
		if err != nil {
			break
		}
		if joined += "\n" + more; open(more) {
			*l = ahead
			return joined
		}
	}
	return line
}

var quotedCell = regexp.MustCompile(`(?:^|[,;|\t]) *"[^"]*(?:""[^"]*)*$`)

func isSpace(r rune) bool { return r == '\uFEFF' || unicode.IsSpace(r) }

func isPlain(c byte) bool { return c > ' ' && c < 0x7f }

func trim(s string) string {
	if s == "" || isPlain(s[0]) && isPlain(s[len(s)-1]) {
		return s
	}
	return strings.TrimFunc(s, isSpace)
}

func startsWithDigit(s string) bool { return s != "" && s[0]-'0' <= 9 }

// isEmpty reports whether a line is blank, or is a spreadsheet's row of empty cells.
func isEmpty(line string) bool {
	return !startsWithDigit(line) && !strings.ContainsFunc(line, func(r rune) bool {
		return !isSpace(r) && !strings.ContainsRune(`,;|"`, r)
	})
}

// spreadsheetError matches cells such as #N/A and #DIV/0!, which are not comments.
var spreadsheetError = regexp.MustCompile(`^#(?:N/A|NAME\?|(?:DIV/0|VALUE|REF|NUM|NULL)!)`)

// IsComment reports whether a line starts with "#", "//", "%" or a Markdown fence.
func IsComment(line string) bool {
	if startsWithDigit(line) {
		return false
	}
	line = trim(line)
	starts := func(mark string) bool { return strings.HasPrefix(line, mark) }
	return starts("#") && !spreadsheetError.MatchString(line) || starts(`"# `) || starts("//") || starts("%") || starts("```")
}

// split appends the cells of a line to dst, and reports whether the last is an open quote.
func split(dst []string, line string, delimiter byte) (cells []string, open bool) {
	if delimiter == blanks {
		line = trim(line)
	}
	for more := true; more; {
		start := line
		for start != "" && start[0] == ' ' {
			start = start[1:]
		}
		var cell string
		if start != "" && start[0] == '"' {
			if cell, line, open = unquote(start[1:]); open {
				return append(dst, cell), true
			}
		}
		var text string
		text, line, more = cut(line, delimiter)
		if at := strings.IndexByte(text, '#'); at >= 0 && !spreadsheetError.MatchString(text[at:]) {
			// After a number, "#" starts a comment. In text it is text.
			if before := trim(cell + text[:at]); isNumber(before) || before == "" && (delimiter == blanks || strings.HasPrefix(text[at:], "# ")) && len(dst) > 0 {
				if before == "" && delimiter == blanks {
					break
				}
				return append(dst, before), false
			}
		}
		if cell != "" {
			text = cell + text
		}
		if n := len(dst); delimiter == blanks && n > 0 && continuesDate(dst[n-1], text) {
			dst[n-1] += " " + text
		} else {
			dst = append(dst, trim(text))
		}
	}
	return dst, false
}

func cut(line string, delimiter byte) (cell, rest string, more bool) {
	for i := range len(line) {
		if c := line[i]; delimiter == blanks && (c == ' ' || c == '\t') {
			return line[:i], trim(line[i:]), true
		} else if delimiter == blanks && strings.HasPrefix(line[i:], "\u00a0") {
			return line[:i], trim(line[i:]), true
		} else if c == delimiter {
			return line[:i], line[i+1:], true
		}
	}
	return line, "", false
}

// unquote reads up to a closing quote. A doubled quote stands for one.
func unquote(text string) (cell, rest string, open bool) {
	for i := 0; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if !strings.HasPrefix(text[i:], `""`) {
			return strings.ReplaceAll(text[:i], `""`, `"`), text[i+1:], false
		}
		i++
	}
	return text, "", true
}

// continuesDate reports whether two words are a date and its time of day, or a time and its zone.
func continuesDate(first, second string) bool {
	if len(first) < 6 {
		return false
	}
	_, isZone := zones[second]
	follows := isZone || strings.Contains(second, ":") || strings.EqualFold(second, "AM") || strings.EqualFold(second, "PM")
	return follows && IsDate(first+" "+second)
}
