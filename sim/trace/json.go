package trace

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/jsonkeys"
	"github.com/rtcgym/rtcgym/internal/table"
)

const jsonLayouts = `use Sabre's list of "duration_ms" and "bandwidth_kbps", OpenNetLab's "uplink.trace_pattern", or Genet's "timestamps" and "bandwidths"`

// document is a JSON file that can say on which line a value stands.
type document struct {
	name string
	text []byte
}

func parseJSON(name string, text []byte) ([]*Trace, error) {
	d := document{name, dropCommentLines(text)}
	switch {
	case isIperfJSON(d.text):
		return d.iperf()
	case bytes.HasPrefix(bytes.TrimSpace(d.text), []byte("[")):
		return one(d.sabre())
	}
	if first, rest, _ := bytes.Cut(bytes.TrimSpace(d.text), []byte("\n")); isRecord(rest) && json.Valid(first) {
		return nil, input.Errorf("%s: this is JSON Lines, a record to a line; save it as CSV, or read it with 'rtcgym logs ingest'", name)
	}
	var file struct {
		genetFile
		openNetLabFile
	}
	switch err := d.decode(&file); {
	case err != nil:
		return nil, err
	case file.Uplink != nil:
		t, err := d.openNetLab(file.Uplink.Pattern)
		return one(d.noteDropped(t, file.openNetLabFile), err)
	case file.Timestamps != nil || file.Bandwidths != nil:
		t, err := d.genet(&file.genetFile)
		return one(d.noteDropped(t, file.genetFile), err)
	}
	return nil, input.Errorf("%s: this JSON is not a trace; %s", name, jsonLayouts)
}

func isRecord(text []byte) bool { return bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) }

// noteDropped gives a trace, which may be nil, a note of the keys that its format's type has no place for.
// Those that hold only zero or nothing say nothing.
func (d document) noteDropped(t *Trace, format any) *Trace {
	if t == nil {
		return nil
	}
	var unread []string
	for _, key := range jsonkeys.Dropped(d.text, format) {
		if key.Repeated {
			t.Notes = append(t.Notes, fmt.Sprintf("the key %s is given twice, and the later counts", table.Quote(key.Path)))
		} else if !key.Blank {
			unread = append(unread, key.Path[strings.LastIndexByte(key.Path, '.')+1:])
		}
	}
	if unread != nil {
		t.Notes = append(t.Notes, "these keys are not read: "+table.List(unread))
	}
	return t
}

// dropCommentLines empties the lines that hold only a comment, and keeps the others' numbers.
func dropCommentLines(text []byte) []byte {
	kept := make([]byte, 0, len(text))
	for line := range bytes.Lines(text) {
		if isComment(bytes.TrimSpace(line)) {
			line = []byte("\n")
		}
		kept = append(kept, line...)
	}
	return kept
}

func (d document) decode(into any) error {
	err := json.Unmarshal(d.text, into)
	var syntax *json.SyntaxError
	var kind *json.UnmarshalTypeError
	switch {
	case errors.As(err, &syntax):
		return input.Errorf("%s:%d: the JSON is broken (%w); mend it there, or copy the file again if it is cut off", d.name, d.lineAt(syntax.Offset), err)
	case errors.As(err, &kind):
		return input.Errorf("%s:%d: a JSON %s does not belong here; %s", d.name, d.lineAt(kind.Offset), kind.Value, jsonLayouts)
	}
	return err
}

func (d document) lineAt(offset int64) int {
	return 1 + bytes.Count(d.text[:max(0, min(int(offset), len(d.text))-1)], []byte("\n"))
}

// errorAt places err at the value that a path of keys and indices leads to, or at the nearest one
// that exists. It gives the path too, for a file that is all on one line.
func (d document) errorAt(err error, path ...any) error {
	dec := json.NewDecoder(bytes.NewReader(d.text))
	_, _ = dec.Token() // the text has been decoded once already, so no call here can fail
	offset, found := dec.InputOffset(), true
	var place strings.Builder
	for _, step := range path {
		key, isKey := step.(string)
		index, _ := step.(int)
		if isKey {
			place.WriteString("." + key)
		} else {
			place.WriteString("[" + strconv.Itoa(index) + "]")
		}
		if found = found && seek(dec, key, index); found {
			token, _ := dec.Token()
			offset = dec.InputOffset()
			_, found = token.(json.Delim)
		}
	}
	return input.Errorf("%s:%d: %s: %w", d.name, d.lineAt(offset), strings.TrimPrefix(place.String(), "."), err)
}

// seek moves dec up to the value with the given key, or with no key to the given index.
func seek(dec *json.Decoder, key string, index int) bool {
	for i := 0; dec.More(); i++ {
		if key != "" {
			token, _ := dec.Token()
			if name, _ := token.(string); strings.EqualFold(name, key) {
				return true
			}
		} else if i == index {
			return true
		}
		if dec.Decode(new(json.RawMessage)) != nil {
			break
		}
	}
	return false
}

// number is a JSON number, perhaps in quotes. Any other value but null reads as NaN.
type number struct {
	value  float64
	stated bool
}

func (n *number) UnmarshalJSON(text []byte) error {
	v, err := strconv.ParseFloat(string(bytes.Trim(text, `" `)), 64)
	if errors.Is(err, strconv.ErrSyntax) {
		v = math.NaN()
	}
	*n = number{v, string(text) != "null"}
	return nil
}

// get returns the value, or NaN if there is none.
func (n number) get() float64 {
	if !n.stated {
		return math.NaN()
	}
	return n.value
}
