package trace

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rtcgym/rtcgym/internal/testenv"
)

// describe spells traces as "name seconds Mbit/s [rtt] [loss]", and then their notes.
func describe(traces []*Trace, err error) string {
	if err != nil {
		return err.Error()
	}
	var parts, notes []string
	for _, t := range traces {
		text := fmt.Sprintf("%s %.6gs %.6g", t.Name, t.Duration().Seconds(), t.Mean(0, t.Duration()).Mbps())
		for _, s := range t.RTT {
			text += fmt.Sprint(" ", s.Value)
		}
		for _, s := range t.Loss {
			text += fmt.Sprintf(" %.6g", s.Value)
		}
		parts, notes = append(parts, text), append(notes, t.Notes...)
	}
	return strings.Join(parts, ", ") + " | " + strings.Join(notes, " | ")
}

// A want that ends in "| " allows no note.
func checkReading(t *testing.T, text string, c Columns, wants ...string) {
	t.Helper()
	ch, err := c.check()
	if err != nil {
		t.Fatal(err)
	}
	got := describe(parse("f", []byte(text), ch))
	for _, want := range wants {
		if !strings.Contains(got, want) || strings.HasSuffix(want, "| ") && got != want {
			t.Errorf("%q:\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestRoundTripsAndLossAreReadInAnySpellingAndUnit(t *testing.T) {
	for header, cells := range map[string]string{
		"rtt_ms,loss_fraction": "300,0.05", "Loss (%),RTT [s]": "5,0.3", "rttUs,packetLossPct": "300000,5", "Round-trip time (ms),loss_permille": "300,50",
		"latency,loss": "300 ms,5%", "ping_ms,Packet loss ratio": "300,0.05", "one_way_delay_ms,plr_percent": "150,5",
		"RTTms,loss%": "300,5", "currentRoundTripTime_s,fractionLost": "0.3,0.05",
	} {
		checkReading(t, fmt.Sprintf("%s,mbps,time_s\n%s,1,0\n%[2]s,3,1\n", header, cells), Columns{}, "f 2s 2 300ms 0.05 | ")
	}
	const two = "t_s,mbps,%s\n0,1,%s\n1,3,%s\n"
	checkReading(t, fmt.Sprintf(two, "rtt", "40", "40"), Columns{}, "f 2s 2 40ms |", "read as ms")
	checkReading(t, fmt.Sprintf(two, "rtt", "40000", "40000"), Columns{}, "f 2s 2 |", "traces.rtt_unit")
	checkReading(t, fmt.Sprintf(two, "loss", "3", "0"), Columns{}, "f 2s 2 |", "traces.loss_unit")
	checkReading(t, fmt.Sprintf(two, "gone", "3", "0"), Columns{LossColumn: "gone", LossUnit: "percent"}, "f 2s 2 0.03 0 | ")
	checkReading(t, fmt.Sprintf(two, "rtt_ms", "40", "-1"), Columns{}, "f 2s 2 40ms |", "1 cells")
	checkReading(t, fmt.Sprintf(two, "rtt_ms", "40", "90"), Columns{}, "f 2s 2 40ms 90ms |", "under load")
	checkReading(t, fmt.Sprintf(two, "rtt_ms", "40", "90"), Columns{RTTColumn: "none"}, `f 2s 2 | these columns are not read: "rtt_ms"`)
	checkReading(t, fmt.Sprintf(two, "rtt_ms,min_rtt_ms", "90,40", "70,40"), Columns{}, "f 2s 2 40ms |", `not read: "rtt_ms"`)
}

func TestOnlySteadilySampledTablesAreSplitAtGaps(t *testing.T) {
	const sampled = "0 2\n1 2\n2 2\n3 2\n603 4\n604 4\n"
	checkReading(t, sampled, Columns{}, "f#1 4s 2, f#2 2s 4 |", "10m0s")
	checkReading(t, sampled, Columns{MaxGap: "none"}, "f 605s 2.00661 | ")
	checkReading(t, "0 2\n1 2\n2 2\n12 4\n13 4\n", Columns{MaxGap: "5s"}, "f#1 3s 2, f#2 2s 4 |")
	checkReading(t, "0 1\n1 2\n2 1\n3 2\n603 4\n604 2\n", Columns{}, "f 605s 2 |", "change points")
	checkReading(t, "time_s,rate_mbps,duration_s\n0,2,1\n1,2,1\n2,2,1\n3,4,597\n600,2,1\n", Columns{}, "f 601s 3.98669 | ")
	days := "time,mbps\n"
	for i := range 8 {
		days += fmt.Sprintf("2024-03-%02d 10:00:0%d,%d\n", 1+i/4*7, i%4, 1+i)
	}
	checkReading(t, days, Columns{}, "f#1 4s 2.5, f#2 4s 6.5 |")
}

func TestSessionsAreFoundByNameOrByKey(t *testing.T) {
	const two = "t_s,%s,mbps\n0,a,1\n0,b,10\n1,a,3\n1,b,30\n"
	for _, name := range []string{"Session ID", "session_key", "Test Run", "measurement_id"} {
		checkReading(t, fmt.Sprintf(two, name), Columns{}, "f#a 2s 2, f#b 2s 20 |")
	}
	const modes = "t_s,mode,mbps\n0,%s,10\n1,%[1]s,30\n2,%s,1\n3,%[2]s,3\n"
	checkReading(t, fmt.Sprintf(modes, "download", "upload"), Columns{}, "f#download 2s 20, f#upload 2s 2 |")
	checkReading(t, fmt.Sprintf(modes, "up", "down"), Columns{}, "f 4s 11 |")
	checkReading(t, "run,t_s,mbps\na,0,1\n,1,1\n,2,1\n", Columns{}, "rows with no name")
	checkReading(t, fmt.Sprintf(two, "carrier"), Columns{}, "set traces.split_column=carrier")
	checkReading(t, fmt.Sprintf(two, "carrier"), Columns{SplitColumn: "carrier"}, "f#a 2s 2, f#b 2s 20 |")
	checkReading(t, fmt.Sprintf(two, "user"), Columns{SplitColumn: "none"}, "f 2s 20 |", "2 of 4 rows")
	checkReading(t, fmt.Sprintf(two, "user")+"1,c,5\n", Columns{}, "f#a 2s 2, f#b 2s 20 |", "1 rows, in 1 of")
	checkReading(t, "user,dir,t_s,mbps\na,up,0,1\na,down,0,2\na,up,1,1\na,down,1,2\n", Columns{}, "f#a+up 2s 1, f#a+down 2s 2 |")
	checkReading(t, "test_id,direction,t_s,mbps\n1,10,0,1\n2,20,1,1\n3,30,2,1\n4,40,3,1\n5,40,4,1\n", Columns{}, `f 5s 1 | these columns are not read: "test_id", "direction"`)
}

func TestRatesWithTheirUnitAndTablesWithNoClock(t *testing.T) {
	for _, text := range []string{
		"time_s,rate\n0,500 kbps\n1,3.5 Mbps\n", "time_s,rate\n0,500 kbps\n1,3500 kbps\n", "time_s;speed\n0;500kbit/s\n1;3,5Mbit/s\n",
		"0 500 Kbits/sec\n1 3.5 Mbits/sec\n", "t_s,value,unit\n0,62.5,kB/s\n1,3.5,Mbps\n",
	} {
		checkReading(t, text, Columns{}, "f 2s 2 |")
	}
	for _, damaged := range []string{"about 4", "inf", "", "４"} {
		checkReading(t, damaged+",Mbps\n1,Mbps\n3,Mbps\n", Columns{Step: "1s"}, "f:1: ")
	}
	checkReading(t, "rate,Mbps\n1,Mbps\n3,Mbps\n", Columns{Step: "1s"}, "f 2s 2 | ")
	checkReading(t, "t_s,rate\n0,1 MBps\n1,2 MBps\n", Columns{}, "ambiguous")
	checkReading(t, "t_s,rate\n0,1 Mbps\n1,2\n", Columns{}, "f:3: the unit of the rate")
	checkReading(t, "mbps\n1\n3\n", Columns{Step: "500ms"}, "f 1s 2 | ")
	checkReading(t, "1\n3\n", Columns{Step: "1s", RateUnit: "Mbps"}, "f 2s 2 | ")
	checkReading(t, "1Mbps\n3Mbps\n", Columns{Step: "1s"}, "f 2s 2 | ")
	checkReading(t, strings.Repeat("1\n", 30), Columns{Step: "1s"}, "f 0.001s 360 | ")
	checkReading(t, "kbps,seconds\n1000,3\n5000,1\n", Columns{DurationColumn: "seconds"}, "f 4s 2 | ")
}

func TestHeadersDatesAndDurationsAsOtherToolsWriteThem(t *testing.T) {
	checkReading(t, "Time,Throughput,RTT,Loss\ns,kbps,ms,%\n0,1000,30,1\n1,3000,30,1\n", Columns{}, "f 2s 2 30ms 0.01 | ")
	checkReading(t, "date,mbps\nTue Mar  5 14:00:00 CET 2024,1\nTue Mar  5 14:00:01 CET 2024,3\n", Columns{}, "f 2s 2 | ")
	checkReading(t, "time,mbps\n0 days 23:59:59,1\n1 days 00:00:00,3\n", Columns{}, "f 2s 2 | ")
	checkReading(t, "Date,Time,mbps\n2024-03-01,10:00:00,1\n2024-03-01,10:00:01,1\n2024-03-02,10:00:02,5\n2024-03-02,10:00:03,5\n", Columns{},
		"f#2024-03-01 2s 1, f#2024-03-02 2s 5 |")
	checkReading(t, "time_s,mbps,duration_s\n0,4,600\n1,4,600\n2,1,600\n", Columns{}, "f 3s 3 | in 2 rows")
	checkReading(t, "time_s,mbps,rtt_ms\n0,4,0\n1,4,0\n", Columns{}, "f 2s 4 | 2 cells")
	checkReading(t, `[{"time": 0, "Mbps": 1}]`, Columns{}, "logs ingest")
	checkReading(t, strings.Repeat(`{"time": 0, "Mbps": 1}`+"\n", 2), Columns{}, "JSON Lines", "logs ingest")
}

func TestDatesAsLogsAndDashboardsWriteThem(t *testing.T) {
	for _, date := range []string{
		"2024-06-03 09:15:0%d +0200", "2024-06-03 09:15:0%d -05:00", "03/Jun/2024:09:15:0%d +0200", "2024-06-03 09:15:0%d.5 +0200 CEST m=+0.1",
		"Jun  3 09:15:0%d", "3 Jun 09:15:0%d", "06-03 09:15:0%d.250", "06/03 09:15:0%d", "Mon Jun  3 09:15:0%d AM UTC 2024",
		`"Jun 3, 2024 @ 09:15:0%d.000"`, `"Jun  3, 2024 09:15:0%d.000000000 W. Europe Daylight Time"`,
	} {
		checkReading(t, fmt.Sprintf("time,mbps\n"+date+",1\n"+date+",3\n", 0, 1), Columns{}, "f 2s 2 | ")
	}
	checkReading(t, "time,mbps\nnoon,1\nlater,3\n", Columns{}, `"time" has cells such as "noon"`)
}

func TestAColumnOfBytesIsARateOnlyInRowsASecondApart(t *testing.T) {
	checkReading(t, "time_s,bytes\n0,125000\n1,375000\n", Columns{}, "f 2s 2 | ")
	const tenths = "time_s,%s\n0,125000\n0.1,375000\n"
	checkReading(t, fmt.Sprintf(tenths, "bytes"), Columns{}, "100ms apart", "COLUMN:bytes")
	checkReading(t, fmt.Sprintf(tenths, "bytes"), Columns{RateUnit: "B/s"}, "f 0.2s 2 | ")
	for _, rate := range []string{"bytes/s", "bytes_per_sec", "throughput_bytes"} {
		checkReading(t, fmt.Sprintf(tenths, rate), Columns{}, "f 0.2s 2 | ")
	}
	checkReading(t, "time_s,rx_bytes\n0,1000\n1,2000\n2,2000\n3,5000\n4,6000\n5,7000\n6,9000\n", Columns{}, "running total", "COLUMN:total_bytes")
	checkReading(t, "time_s,bytes,bits_per_second\n0,9,1e6\n1,9,3e6\n", Columns{}, `f 2s 2 | these columns are not read: "bytes"`)
}

func TestNoOtherColumnBecomesTheTimeInSilence(t *testing.T) {
	for _, name := range []string{"rtt_ms", "loss_pct"} {
		checkReading(t, name+",mbps\n30,1\n31,3\n", Columns{}, "traces.step=1s")
	}
	checkReading(t, "rtt_ms,mbps\n30,1\n30,3\n", Columns{Step: "1s"}, "f 2s 2 30ms | ")
	checkReading(t, "mbps,hold_s\n1,1\n5,3\n", Columns{}, `"hold_s" is read as the time`, "traces.duration_column=hold_s")
	checkReading(t, "mbps,hold_s\n1,1\n5,3\n", Columns{DurationColumn: "hold_s"}, "f 4s 4 | ")
	checkReading(t, "seconds,mbps\n1,1\n1,3\n", Columns{}, "the same in every row", "traces.duration_column=seconds")
	checkReading(t, "seconds,mbps\n2,1\n1,3\n3,1\n1,1\n", Columns{}, "time goes back", "traces.duration_column=seconds")
}

func TestTotalsCommentsAndRoundedTimes(t *testing.T) {
	checkReading(t, "t_s,mbps\n0,1\n1,3\nTotal,4\nMean,2\n", Columns{}, "f 2s 2 | 2 lines, from line 4 on, are total rows")
	checkReading(t, "t_s,mbps\n0,1\n#1,9\n1,3\n", Columns{}, "f 2s 2 | line 3 is a row that is commented out")
	checkReading(t, "link,t_s,mbps\n#1,0,1\n#1,1,3\n%b,0,5\n%b,1,5\n", Columns{}, "f##1 2s 2, f#%b 2s 5 |")
	checkReading(t, "link,t_s,mbps\na,0,1\na,1,3\na Total,1,4\nmean,0,5\nmean,1,5\n", Columns{}, "f#a 2s 2, f#mean 2s 5 | line 4 is a total row")
	checkReading(t, "t_ms,mbps\n1709650000000,1\n1709650000000,2\n1709660000000,3\n", Columns{}, "lost their digits")
	checkReading(t, "t_ms,mbps\n1.7E+12,1\n1.700000001E+12,3\n", Columns{}, "f 2s 2 | ")
}

// The table is written from known traces, so each row must come back as its second of one of them, or be counted in a note.
func TestEveryRowAndColumnOfARandomTableIsAccountedFor(t *testing.T) {
	type row struct {
		session, second, kbps, rtt int
		rateless                   bool
	}
	testenv.Property(t, func(t *rapid.T) {
		sessions := rapid.IntRange(1, 4).Draw(t, "sessions")
		var rows []row
		var want [][]row // by trace
		rateless := 0
		for session := range sessions {
			second := rapid.IntRange(0, 5).Draw(t, "start")
			for range rapid.IntRange(1, 3).Draw(t, "stretches") {
				want = append(want, nil)
				n := rapid.IntRange(8, 20).Draw(t, "rows")
				hole := rapid.IntRange(1, 3*n).Draw(t, "hole")
				for i := range n {
					r := row{session, second, rapid.IntRange(1, 50_000).Draw(t, "kbps"), rapid.IntRange(1, 900).Draw(t, "rtt"), i == hole && i < n-2}
					rows = append(rows, r)
					if r.rateless {
						before := want[len(want)-1][i-1]
						r.kbps, r.rtt = before.kbps, before.rtt
						rateless++
					}
					want[len(want)-1] = append(want[len(want)-1], r)
					second++
				}
				second += rapid.IntRange(30, 200_000).Draw(t, "gap")
			}
		}
		if rapid.Bool().Draw(t, "interleaved") {
			slices.SortStableFunc(rows, func(a, b row) int { return a.second - b.second })
		}

		spell := func(what string, names ...string) string { return rapid.SampledFrom(names).Draw(t, what) }
		timeName, rateName := spell("time", "time", "unix_ms"), spell("rate", "kbps", "Throughput (Mbit/s)")
		cells := map[string]func(row) string{
			timeName: func(r row) string {
				at := time.Unix(1_717_406_123+int64(r.second), 0).UTC()
				return map[string]string{"time": at.Format(time.DateTime), "unix_ms": fmt.Sprint(at.UnixMilli())}[timeName]
			},
			rateName: func(r row) string {
				if r.rateless {
					return ""
				}
				return map[bool]string{true: fmt.Sprint(r.kbps), false: fmt.Sprintf("%.4f", float64(r.kbps)/1000)}[rateName == "kbps"]
			},
			"operator": func(row) string { return "#one" },
		}
		columns := []string{timeName, rateName, "operator"}
		add := func(name string, cell func(row) string) {
			columns = append(columns, name)
			cells[name] = cell
		}
		if sessions > 1 {
			add(spell("session", "session_id", "User", "direction"), func(r row) string { return fmt.Sprint("s", r.session) })
		}
		hasRTT, hasExtra := rapid.Bool().Draw(t, "has rtt"), rapid.Bool().Draw(t, "has extra")
		if hasRTT {
			add("RTT [ms]", func(r row) string { return fmt.Sprint(r.rtt) })
		}
		if hasExtra {
			add("rsrp", func(r row) string { return fmt.Sprint(-r.rtt) })
		}
		columns = rapid.Permutation(columns).Draw(t, "columns")
		delimiter := spell("delimiter", ",", ";", "\t")
		text := strings.Join(columns, delimiter) + "\n"
		for _, r := range rows {
			line := make([]string, len(columns))
			for i, name := range columns {
				line[i] = cells[name](r)
			}
			text += strings.Join(line, delimiter) + "\n"
		}

		traces, err := parse("f", []byte(text), choices{})
		if err != nil || len(traces) != len(want) {
			t.Fatalf("want %d traces of\n%s\ngot %s", len(want), text, describe(traces, err))
		}
		slices.SortStableFunc(traces, func(a, b *Trace) int { return strings.Compare(a.Name, b.Name) })
		for i, trace := range traces {
			if trace.Duration() != time.Duration(len(want[i]))*time.Second || hasRTT != (len(trace.RTT) > 0) {
				t.Fatalf("%s, want %d s", describe(traces[i:i+1], nil), len(want[i]))
			}
			for n, r := range want[i] {
				from := time.Duration(n) * time.Second
				rtt := cutSteps(trace.RTT, trace.Duration(), from, from+time.Second)
				if got := trace.Mean(from, from+time.Second).Kbps(); math.Abs(got-float64(r.kbps)) > 1e-3 || hasRTT && rtt[0].Value != time.Duration(r.rtt)*ms {
					t.Fatalf("%s has %v kbit/s and %v in second %d, want %+v", trace.Name, got, rtt, n, r)
				}
			}
		}
		notes := describe(traces, nil)
		for note, due := range map[string]bool{
			`"operator"`: true, `"rsrp"`: hasExtra, fmt.Sprintf("%d of %d rows have no rate", rateless, len(rows)): rateless > 0,
			fmt.Sprintf("into %d sessions", sessions): sessions > 1, fmt.Sprintf("gaps: %d;", len(want)-sessions): len(want) > sessions,
		} {
			if strings.Contains(notes, note) != due {
				t.Fatalf("the note %s is due: %v; got %s", note, due, notes)
			}
		}
	})
}
