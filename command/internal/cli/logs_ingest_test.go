package cli

import (
	"os"
	"strings"
	"testing"
)

const qosTable = "room;ts;rx;cc;codec\na;1000;900,5;NZ;vp8\nb;1000;2100;CL;vp8\na;2000;950;NZ;vp8\na;30"

func TestIngestMapsATableAndWarnsOfACut(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "qos.csv", qosTable)
	stdout, stderr := run(t, 0, strings.Fields("logs ingest qos.csv --out out/calls.arrow --json --label release=4.2 "+
		"--map call=room --map time=ts:ms --map receive=rx:kbps --map label=cc")...)
	type counts struct{ Calls, Steps, Packets int }
	if got := decode[counts](t, stdout); got != (counts{2, 3, 0}) {
		t.Errorf("got %+v", got)
	}
	if !strings.Contains(stderr, "qos.csv:5: the file is cut off") || !strings.Contains(stderr, `not read: "codec"`) {
		t.Errorf("notes: %s", stderr)
	}
	for label, want := range map[string]string{"cc": "NZ", "release": "4.2"} {
		if stats, _ := run(t, 0, "logs", "stats", "out/calls.arrow", "--by", label); !strings.Contains(stats, want) {
			t.Errorf("by %s: %s", label, stats)
		}
	}
}

func TestIngestRefusesBadInputAndWritesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "qos.csv", qosTable)
	write(t, "empty", "")
	const ingest = "qos.csv --out c.parquet "
	for line, want := range map[string]string{
		"qos.csv":                                    "add --out",
		"--out c.parquet":                            "nothing to ingest",
		"qos.csv --out c.txt":                        ".parquet or .arrow",
		"qso.csv --out c.parquet":                    `did you mean "qos.csv"`,
		"*.json --out c.parquet":                     "matches no logs",
		"empty --out c.parquet":                      "no call",
		ingest:                                       `the columns "room", "ts"`,
		ingest + "--map recieve=rx:kbps":             `did you mean "receive"`, //nolint:misspell // as a user slips
		ingest + "--map receive=rx:MBps":             "unit",
		ingest + "--map receive=rz:kbps":             `"rx"`,
		ingest + "--map time=ts:ms --map receive=rx": `--map "receive=rx:UNIT"`,
		ingest + "--map rtt=ts:ms --map rtt=rx:ms":   "mapped twice",
		ingest + "--step 0s":                         "--step",
		ingest + "--step 1h":                         "out of range",
		ingest + "--label release":                   "KEY=VALUE",
	} {
		if _, stderr := run(t, 2, strings.Fields("logs ingest "+line)...); !strings.Contains(stderr, want) {
			t.Errorf("%s: got %s, want %s", line, stderr, want)
		}
	}
	if left := must(os.ReadDir(".")); len(left) != 2 {
		t.Errorf("left %v", left)
	}
}
