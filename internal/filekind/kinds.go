package filekind

import (
	"bytes"
	"regexp"
	"slices"
	"sync"
)

const (
	ingestFirst = "make a dataset of it with 'rtcgym logs ingest FILE --out calls.parquet', which --traces also takes"
	giveAsTrace = "give it to --traces or to 'rtcgym traces inspect'"
	exportCSV   = "export its table as CSV or Parquet"
)

// Each list is in the order in which its kinds are tried.
var binaries = []Kind{
	{
		"a packet capture, which rtcgym does not read", Foreign,
		"export the bytes in each interval as CSV, from Wireshark's I/O graph or with tshark -z io,stat",
		starts("\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d", "\x0a\x0d\x0d\x0a"),
	},
	{"a libwebrtc RTC event log, which rtcgym does not read", Foreign, "save a dump from chrome://webrtc-internals instead", isEventLog},
	{"an Excel workbook", Table, giveAsTrace + ", or to 'rtcgym logs ingest'", isWorkbook},
	{"an OpenDocument spreadsheet", Foreign, "save it as .xlsx or CSV", both(starts("PK\x03\x04"), holds("opendocument.spreadsheet"))},
	{"an old or encrypted Office file", Foreign, "save it as .xlsx with no password, or as CSV", starts("\xd0\xcf\x11\xe0")},
	{"a PyTorch checkpoint", Foreign, "turn the model into a policy with the Python package's rtcgym.torch", both(starts("PK\x03\x04"), holds("/data.pkl"))},
	{"an archive", Foreign, "unpack it, and name the folder", either(starts("PK\x03\x04", "7z\xbc\xaf", "Rar!\x1a"), at(257, "ustar"))},
	{"compressed other than once with gzip", Foreign, "unpack it", either(starts("\x1f\x8b", "\x28\xb5\x2f\xfd", "\xfd7zXZ", "\x04\x22\x4d\x18"), at(4, "1AY&SY"))},
	{"a Parquet or Arrow table", Table, "give it, unpacked, to 'rtcgym logs ingest' or 'rtcgym logs stats'", starts("PAR1", "ARROW1", "\xff\xff\xff\xff")},
	{"an SQLite database", Foreign, exportCSV, starts("SQLite format 3")},
	{"a NumPy, MATLAB, HDF5 or pickle file", Foreign, exportCSV, starts("\x93NUMPY", "MATLAB 5.0", "\x89HDF", "\x80\x04\x95", "\x80\x05\x95")},
	{"a picture or a PDF", Foreign, "give the numbers that it was drawn from", starts("\x89PNG", "\xff\xd8\xff", "%PDF-")},
	{"a video", Video, "measure it with 'rtcgym profile', for video.profile", either(starts("\x1a\x45\xdf\xa3", "YUV4MPEG2", "DKIF"), at(4, "ftyp"), at(8, "AVI "))},
	{"a safetensors file, such as a policy", Policy, "give a policy to --policy", both(at(7, "\x00{\""), holds(`"data_offsets"`))},
	{"an ONNX model", Foreign, "play it through the Python package, or give --policy the run that it was exported from", both(starts("\x08"), matches(`^\x08.\x12.(?:rtcgym|pytorch|tf2onnx|skl2onnx)`))},
}

var texts = []Kind{
	{"a policy", Policy, "give it to --policy", jsonWith(`"rtcgym_policy"`)},
	{"an export's description", Foreign, "name the run that it was exported from", jsonWith(`"rtcgym_export"`)},
	{"a qlog of a QUIC connection, which rtcgym does not read", Foreign, "export the bytes received in each interval as CSV", jsonWith(`"qlog_(?:version|format)"|urn:ietf:params:qlog`)},
	{"a HAR archive of web requests", Foreign, "give a log of the call itself, such as a dump from chrome://webrtc-internals", jsonWith(`^\s*\{\s*"log"\s*:\s*\{\s*"(?:version|creator)"`)},
	{"an rtcgym report", Foreign, "its numbers are in the files beside it", both(isPage, holds("· rtcgym</title>"))},
	{
		"Firefox's about:webrtc page, which has totals and no series", Foreign,
		"collect getStats() with rtcstats, or save a dump from chrome://webrtc-internals",
		both(isPage, matches(`about:webrtc|WebRTC Internals|RTP Stat|PeerConnection`)),
	},
	{"a web page or an XML file", Foreign, "download the raw file, or export its table as CSV", isPage},
	{"a Git LFS pointer, and not the file itself", Foreign, "fetch it with 'git lfs pull'", starts("version https://git-lfs")},
	{"iperf's output, which measures a link", Trace, giveAsTrace, either(jsonWith(`"test_start"`), matches(`(?m)\[ *(?:\d+|SUM)\].* sec +[\d.,]+ +\w?Bytes`))},
	{"nuttcp's output, which measures a link", Trace, giveAsTrace, matches(`\d MB / +[\d.]+ sec = `)},
	{"a trace", Trace, giveAsTrace, jsonWith(`"trace_pattern"|"bandwidths"\s*:\s*\[`)},
	{"a log of mm-link or of a Pantheon tunnel", Log, ingestFirst, matches(`(?m)^# mahimahi mm-link|^# init timestamp:|^[\d.]+ \+ \d+(?: \d+)?\r?\n[\d.]+ [#+-] \d+`)},
	{"a call log of AlphaRTC", Log, ingestFirst, either(holds(`"packetInfo"`), matches(`^(?:\[[\d:]+\] ?)*\(\w+\.cc:\d+\): `))},
	{"a browser's call log", Log, ingestFirst, either(starts("RTCStatsDump"), jsonWith(`"(?:PeerConnections|getUserMedia)"|(?im)^\["(?:getstats|identity|connectionInfo|create)"`))},
	{"a call log of the MMSys 2024 challenge", Log, ingestFirst, jsonWith(`"bandwidth_predictions"|"observations"\s*:\s*\[\s*\[`)},
	{"a recording of calls", Log, ingestFirst, jsonWith(`"rtcgym_record"`)},
	{"a table of results that eval wrote", Foreign, "to keep the calls themselves, use 'rtcgym eval --record'", starts("comparison,policy,")},
	{"a config", Config, "give it to --config", matches(`(?m)^extends *[:=]|^version: 1\r?\nseed: `)},
}

type test = func(head []byte) bool

func starts(magic ...string) test {
	return func(head []byte) bool {
		return slices.ContainsFunc(magic, func(m string) bool { return bytes.HasPrefix(head, []byte(m)) })
	}
}

func at(offset int, magic string) test {
	return func(head []byte) bool { return bytes.HasPrefix(head[min(offset, len(head)):], []byte(magic)) }
}

func holds(text string) test {
	return func(head []byte) bool { return bytes.Contains(head, []byte(text)) }
}

func matches(pattern string) test {
	compiled := sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
	return func(head []byte) bool { return compiled().Match(head) }
}

func both(a, b test) test { return func(head []byte) bool { return a(head) && b(head) } }

func either(tests ...test) test {
	return func(head []byte) bool { return slices.ContainsFunc(tests, func(t test) bool { return t(head) }) }
}

// jsonWith also takes a sequence of JSON texts, each after a record separator (RFC 7464).
func jsonWith(pattern string) test { return both(matches(`^[\s\x1e]*[\[{]`), matches(pattern)) }

var (
	isPage     = matches(`(?i)^\s*<(?:!doctype|!--|\?xml|html|head|body|div|table|meta)`)
	isWorkbook = both(starts("PK\x03\x04"), matches(`xl/(?:workbook\.xml|worksheets/|_rels/|theme/|styles\.xml|sharedStrings\.xml|drawings/)`))
)

// IsWorkbook reports whether a file is an Excel workbook.
func IsWorkbook(path string) bool { return isWorkbook(Head(path)) }

// isEventLog knows the first message of both formats: the legacy stream's event of type LOG_START,
// or the current one's BeginLogEvent, which is field 16.
func isEventLog(head []byte) bool {
	if len(head) < 4 || len(head) < 3+int(head[1]) && head[0] == 0x0a {
		return false
	}
	if head[0] == 0x0a {
		return head[2] == 0x08 && bytes.HasSuffix(head[2:2+int(head[1])], []byte("\x10\x01"))
	}
	return head[0] == 0x82 && head[1] == 0x01 && head[3] == 0x08
}
