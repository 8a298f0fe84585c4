package trace

import (
	"bufio"
	"fmt"
	"math"
	"net"
	"os/exec"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/internal/testenv"
)

const (
	iperfParallel = `Connecting to host 192.0.2.2, port 5201
[ ID] Interval           Transfer     Bitrate         Retr  Cwnd
[  5]   0.00-1.00   sec   122 KBytes  9.00 Mbits/sec    0   10 KBytes  (omitted)
[  5]   1.00-1.00   sec   122 KBytes  1.00 Mbits/sec    0   10 KBytes
[  7]   0.00-1.00   sec   244 KBytes  2.00 Mbits/sec    0   10 KBytes
[SUM]   0.00-1.00   sec   366 KBytes  3.00 Mbits/sec    0
- - - - - - - - - - - - - - - - - - - - - - - - -
[  5]   1.00-3.00   sec  0.00 Bytes  0.00 bits/sec    0   10 KBytes
[  7]   1.00-3.00   sec  1.43 MBytes  6.00 Mbits/sec    0   10 KBytes
[SUM]   1.00-3.00   sec  1.43 MBytes  6.00 Mbits/sec    0
[SUM]   0.00-3.00   sec  1.79 MBytes  5.00 Mbits/sec    0    sender
`
	iperfBothWays = `[  5][TX-C]   0.00-1.00   sec   122 KBytes  1,00 Mbits/sec
[  7][RX-C]   0.00-1.00   sec  1000 KBytes  1000 KBytes/sec
`
	iperfTwo = `[  3]  0.0- 1.0 sec   122 KBytes  1.00 Mbits/sec
[  4]  0.0- 1.0 sec   122 KBytes  1.00 Mbits/sec
[  3]  1.0- 2.0 sec   366 KBytes  3.00 Mbits/sec
[  4]  1.0- 2.0 sec   366 KBytes  3.00 Mbits/sec
[  3]  0.0- 2.0 sec   488 KBytes  2.00 Mbits/sec
`
	iperfEvents = `{"event":"start","data":{"test_start":{"protocol":"UDP"}}}
{"event":"interval","data":{"sum":{"seconds":1,"bits_per_second":9e6,"omitted":true}}}
{"event":"interval","data":{"sum":{"seconds":1,"bits_per_second":1e6,"packets":9,"jitter_ms":1}}}
{"event":"interval","data":{"sum":{"seconds":3,"bits_per_second":5e6,"packets":9,"jitter_ms":1}}}
{"event":"end","data":{}}
`
	iperfOffered = `{"intervals":[{"sum":{"seconds":1,"bits_per_second":9e6,"packets":9}}]%s}`
	nuttcpTwice  = `    0.1250 MB /   1.00 sec =    1.0000 Mbps     0 retrans
    0.3750 MB /   1.00 sec =    3.0000 Mbps     0 retrans

    0.5000 MB /   2.00 sec =    2.0000 Mbps 0 %TX 1 %RX 0 retrans 40.10 msRTT
    0.6250 MB /   1.00 sec =    5.0000 Mbps     0 retrans
`
)

func TestSpeedTestsMatchHandWorkedCases(t *testing.T) {
	checkReading(t, iperfParallel, Columns{}, "f 3s 5 | 1 rows are marked as omitted")
	checkReading(t, iperfBothWays, Columns{}, "f#1-tx 1s 1, f#2-rx 1s 8.192 |")
	checkReading(t, iperfTwo, Columns{}, "f#1 2s 2, f#2 2s 2 |")
	checkReading(t, strings.ReplaceAll(iperfTwo, "[  4]", "[ *3]"), Columns{}, "f#1-reverse 2s 2, f#2 2s 2 |")
	checkReading(t, iperfTwo+"[  3] 60.0-61.0 sec   122 KBytes  1.00 Mbits/sec\n", Columns{}, "f#3 1s 1 |", "rows are missing")
	const once = "[  3] local 192.0.2.1 port 1 connected with 192.0.2.2 port 5001\n[  3]  0.0-10.0 sec  1.19 MBytes  %d Mbits/sec\n"
	checkReading(t, fmt.Sprintf(once+once, 2, 20), Columns{}, "f#1 10s 2, f#2 10s 20 |")
	checkReading(t, fmt.Sprintf("Sending 1470 byte datagrams\n"+once+"[  3] Server Report:\n[  3]  0.0-10.2 sec  1 MBytes  5 Mbits/sec\n", 100), Columns{}, "f 10s 100 | a UDP sender")
	checkReading(t, iperfTwo+iperfTwo, Columns{}, "f#1 2s 2, f#2 2s 2, f#3 2s 2, f#4 2s 2 |")
	checkReading(t, iperfTwo+"[  3]  2.0- 3.0 sec   366 KBy", Columns{}, "f:6: the row")
	checkReading(t, "[  5]   0.00-6.00   sec  4.29 MBytes  6.00 Mbits/sec   receiver\n", Columns{}, "only totals")
	checkReading(t, iperfEvents, Columns{}, "f 4s 4 |", "omitted", "full link")
	checkReading(t, fmt.Sprintf(iperfOffered, ""), Columns{}, "f 1s 9 | a UDP sender")
	checkReading(t, fmt.Sprintf(iperfOffered, `,"server_output_json":{"intervals":[{"sum":{"seconds":1,"bits_per_second":2e6}}]}`), Columns{}, "f 1s 2 |")
	checkReading(t, `{"start":{"connected":[]},"intervals":[],"error":"unable to connect"}`, Columns{}, `said "unable to connect"`)
	checkReading(t, strings.Repeat("tx:  0.1 MB / 1.00 sec = 2.0 Mbps\nrx:  1 MB / 1.00 sec = 20.0 Mbps\n", 2), Columns{}, "f#1-tx 2s 2, f#2-rx 2s 20 |")
	checkReading(t, nuttcpTwice, Columns{}, "f#1 2s 2, f#2 1s 5 |")
}

// The rows are shaped as iperf 3.12 wrote them. The link carries 128,000 bytes a second throughout.
func TestIperf3sOwnSlipsAreMended(t *testing.T) {
	const row = "[  5]   %s   sec   125 KBytes  %d Kbits/sec\n"
	afterOmitted := fmt.Sprintf(row+row, "1.00-1.00", 512, "1.00-2.00", 1024)
	checkReading(t, afterOmitted, Columns{}, "f 2s 1.024 | ")
	interrupted := fmt.Sprintf(row+row+row, "0.00-1.00", 1024, "1.00-2.00", 1024, "1.00-2.00", 1024)
	checkReading(t, interrupted, Columns{}, "f 2s 1.024 | ")
	checkReading(t, interrupted+fmt.Sprintf(row, "1.00-2.00", 9), Columns{}, "f:4: time goes back")

	const sum = `{"sum":{"end":%d,"seconds":%d,"bytes":128000,"bits_per_second":%d}}`
	second := fmt.Sprintf(sum, 2, 1, 1024000)
	checkReading(t, `{"intervals":[`+fmt.Sprintf(sum, 1, 2, 512000)+","+second+","+second+"]}", Columns{}, "f 2s 1.024 | ")
}

func TestAUDPTestIsReadFromTheServersTextToo(t *testing.T) {
	const text = `,"server_output_text":"[  5]   0.00-1.00   sec   244 KBytes  2.00 Mbits/sec\n"`
	checkReading(t, fmt.Sprintf(iperfOffered, text), Columns{}, "f 1s 2 | the rates are those that the server received")
	checkReading(t, `{"intervals":[{"sum":{"seconds":1,"bits_per_second":9e6}}]`+text+"}", Columns{}, "f 1s 9 | the server's output in it is not read")
}

// The test is held to 2 Mbit/s a stream. Its text and its JSON are two accounts of it, from the two ends.
func TestTheRealIperf3sTextAndJSONAgree(t *testing.T) {
	iperf := testenv.Tool(t, "iperf3")
	for flags, traces := range map[string]int{"-P 2": 1, "-u -R": 1, "--bidir": 2} {
		free, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		_, port, _ := net.SplitHostPort(free.Addr().String())
		_ = free.Close()
		server := exec.CommandContext(t.Context(), iperf, "-s", "-1", "-B", "127.0.0.1", "-p", port, "-i", "0.1", "--forceflush")
		pipe, err := server.StdoutPipe()
		if err != nil || server.Start() != nil {
			t.Fatal("cannot start iperf3", err)
		}
		said := bufio.NewReader(pipe)
		_, _ = said.ReadString('\n') // it is listening
		asJSON, err := exec.CommandContext(t.Context(), iperf, strings.Fields("-c 127.0.0.1 -J -i 0.1 -n 150K -b 2M -l 1000 -p "+port+" "+flags)...).Output()
		if err != nil {
			t.Fatalf("%s: %v: %s", flags, err, asJSON)
		}
		asText, _ := said.ReadBytes(0)
		_ = server.Wait()
		for _, text := range [][]byte{asJSON, asText} {
			got, err := parse("f", text, choices{})
			bytes := 0.0
			for _, trace := range got {
				bytes += trace.Bits(trace.Duration()) / 8
			}
			// The text rounds each span to 10 ms, and the test's end may cut off the last blocks.
			if len(got) != traces || math.Abs(bytes/(150*1024*float64(traces))-1) > 0.25 {
				t.Errorf("%s: %.0f bytes in %s\n%s", flags, bytes, describe(got, err), text)
			}
		}
	}
}

func fuzzParser(f *testing.F, read func(name string, text []byte) ([]*Trace, error), seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		traces, err := read("f", text)
		checkOutcome(t, traces, err)
	})
}

func FuzzIperfText(f *testing.F) {
	fuzzParser(f, parseIperfText, iperfParallel, iperfBothWays, iperfTwo)
}

func FuzzIperfJSON(f *testing.F) {
	read := func(name string, text []byte) ([]*Trace, error) { return document{name, text}.iperf() }
	fuzzParser(f, read, iperfEvents, fmt.Sprintf(iperfOffered, `,"server_output_json":{"intervals":[{"sum":{}}]}`),
		fmt.Sprintf(iperfOffered, fmt.Sprintf(`,"server_output_text":%q`, iperfTwo)))
}

func FuzzNuttcp(f *testing.F) { fuzzParser(f, parseNuttcp, nuttcpTwice) }

func FuzzSessions(f *testing.F) {
	read := func(name string, text []byte) ([]*Trace, error) { return parseRows(name, text, choices{}) }
	fuzzParser(f, read, "link,t_s,mbps,rtt,loss\n#a,0,1,30ms,1%\nb,0,2,,\n#a,1,1,4,0\nb,1,2,3,1\nTotal,2,6,,\n",
		"time,rate\n2024-06-03 09:15:00 CDT,4 Mbps\n2024-06-03 09:15:01 Europe/Oslo,1 kB/s\n", "0 2\n1 2\n2 2\n3 2\n603 4\n",
		"time (ns GMT),session_id,video_ts,min_rtt,delivery_rate\n2e9,a,0,9,125000\n1e9,a,0,9,125000\n", "unit_id,dtime,bytes_sec\n1,0,1000\n")
}
