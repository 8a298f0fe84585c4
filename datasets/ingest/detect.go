package ingest

import (
	"bytes"
	"io"
	"os"
	"regexp"

	"github.com/rtcgym/rtcgym/control/record"
	"github.com/rtcgym/rtcgym/datasets/ingest/internal/scan"
	"github.com/rtcgym/rtcgym/internal/columnar"
	"github.com/rtcgym/rtcgym/internal/filekind"
	"github.com/rtcgym/rtcgym/internal/table"
	"github.com/rtcgym/rtcgym/internal/textfile"
)

const (
	// headSize is how much of a file decides its format.
	headSize = 256 << 10
	// titleLines is how many lines, other than comments, may stand above the first record.
	titleLines = 20

	// Compressed data may grow to the larger of these. Repetitive logs shrink up to 100 times, and
	// gzip can reach 1,000.
	maxUnpacked  = 128 << 20
	maxExpansion = 250
)

// format is a family of text logs.
type format struct {
	name string
	read func(*file, *text) error
}

var (
	alphaRTCFormat  = format{"alphartc", readAlphaRTC}
	csvFormat       = format{"csv", readCSV}
	internalsFormat = format{"webrtc-internals", readInternals}
	jsonFormat      = format{"json", readJSONRows}
	mmLinkFormat    = format{"mm-link", readMMLink}
	mmsysFormat     = format{"mmsys24", readMMSys}
	recordingFormat = format{"recording", readRecording}
	rtcstatsFormat  = format{"rtcstats", readRTCStats}
	tunnelFormat    = format{"pantheon", readTunnel}
)

// read reads the file in whichever format it has.
func (f *file) read() error {
	info, err := os.Stat(f.path)
	if err != nil {
		return textfile.Explain(f.path, err)
	}
	var magic []byte
	if f.unread = info.Size(); info.Mode().IsRegular() {
		magic = firstBytes(f.path, 8)
	}
	if filekind.IsWorkbook(f.path) {
		return readWorkbook(f)
	}
	limit := max(maxUnpacked, maxExpansion*info.Size())
	if format := columnar.Sniff(bytes.NewReader(magic)); format != columnar.Unknown {
		return readColumnar(f, format, limit)
	}
	r, err := textfile.Open(f.path, limit)
	if err != nil {
		return err
	}
	defer r.Close() //nolint:errcheck // nothing was written
	return f.readText(&metered{r, f, bytes.HasPrefix(magic, []byte("\x1f\x8b"))})
}

// firstBytes leaves it to the file's reader to explain a failure.
func firstBytes(path string, n int64) []byte {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close() //nolint:errcheck // nothing was written
	start, _ := io.ReadAll(io.LimitReader(file, n))
	return start
}

// metered counts a file's bytes towards progress, and stops when the ingest does.
type metered struct {
	source io.Reader
	file   *file
	packed bool // then the text says little about the place in the file
}

// Read fills p if it can, since a reader of lines searches a long one anew after each read.
func (m *metered) Read(p []byte) (n int, err error) {
	err = m.file.ctx.Err()
	for n < len(p) && err == nil {
		var more int
		more, err = m.source.Read(p[n:])
		n += more
	}
	if !m.packed {
		m.file.advance(int64(n))
	}
	return n, err
}

func (f *file) readText(r io.Reader) error {
	t, err := newText(r)
	if err != nil {
		return err
	}
	if len(bytes.TrimSpace(t.head)) == 0 && len(t.head) < headSize {
		return nil
	}
	found, start := detect(t.head)
	t.skip(start)
	f.format = found.name
	return found.read(f, t)
}

var (
	eventStart  = regexp.MustCompile(`^\[\s*(?:"[^"]*"|\d+)\s*,\s*(?:"|null)`)
	jsonStart   = regexp.MustCompile(`^(?:\[\s*)?\{\s*["}#/]`)
	linkEvent   = regexp.MustCompile(`^(?:\d+[ \t]+[#+][ \t]+\d+$|(?i:#\s*mahimahi mm-link))`)
	tunnelEvent = regexp.MustCompile(`^(?:[^\n]*\n){0,20}?-?\d+\.\d+[ \t]+[#+][ \t]+\d+(?:[ \t]+\d+)?[ \t]*\n`)
	webrtcEntry = regexp.MustCompile(`(?i)^(?:\[[\d:]+\] ?)*\(\w+\.cc:\d+\): `)
)

// detect returns the format of a text that starts with head, and the length of any title above its JSON.
func detect(head []byte) (found format, start int) {
	if tunnelEvent.Match(head) {
		return tunnelFormat, 0
	}
	found = csvFormat
	offset, lines := 0, 0
	for whole := range bytes.Lines(head) {
		line := trim(whole)
		at := offset
		offset += len(whole)
		switch {
		case len(line) == 0:
			continue
		case linkEvent.Match(line):
			return mmLinkFormat, 0
		case table.IsComment(string(line[:min(len(line), 8)])):
			continue
		case bytes.EqualFold(line, []byte(rtcstatsTitle)), eventStart.Match(line) && whole[0] == '[':
			return rtcstatsFormat, 0
		case webrtcEntry.Match(line):
			return alphaRTCFormat, 0
		case found.name == csvFormat.name && jsonStart.Match(trim(head[at:])):
			// An object may also be the description above the events of rtcstats.
			if found, start = detectJSON(head[at:]), at; found.name != jsonFormat.name {
				return found, start
			}
		}
		if lines++; lines > titleLines {
			break
		}
	}
	if found.name == csvFormat.name && bytes.Contains(head, []byte(`"packetInfo"`)) {
		return alphaRTCFormat, 0
	}
	return found, start
}

// detectJSON tells formats apart by the keys of the first object.
func detectJSON(head []byte) format {
	var s scan.Scanner
	s.Reset(head)
	if s.NextRecord() {
		for key := range s.Object {
			switch string(scan.Lower(key)) {
			case record.VersionKey:
				return recordingFormat
			case "peerconnections", "getusermedia":
				return internalsFormat
			case "packetinfo":
				return alphaRTCFormat
			case "bandwidth_predictions", "true_capacity", "true_loss_rate", "video_quality", "audio_quality":
				if s.Peek() == '[' {
					return mmsysFormat
				}
			case "observations":
				if s.Peek() != '[' {
					break
				}
				for range s.List {
					if s.Peek() == '[' {
						return mmsysFormat
					}
					s.Skip()
				}
				continue
			}
			s.Skip()
		}
	}
	return jsonFormat
}
