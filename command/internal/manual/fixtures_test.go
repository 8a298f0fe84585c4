package manual

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/internal/testenv"
)

// fixture returns the maker of an input that the manual assumes its reader has, or nil.
func fixture(name string) func(r *reader, name string) {
	switch name {
	case "my-traces", "my-traces/one.txt", "test-traces", "alice", "lte", "traces/train", "traces/test", "TEST-FOLDER...",
		"mahimahi", "pantheon-cellular", "tmobile-lte":
		return traceFolder
	case "lte.txt", "B_2020.01.16_12.10.03.csv":
		return func(r *reader, name string) {
			r.save(name, rows("", 1000, func(i int) string { return fmt.Sprint(4 * (i + 1)) }))
		}
	case "drive.csv":
		return table("time_s,downlink,rate_kbps", func(i int) string { return fmt.Sprintf("%d,%d,%d", i, 2000+10*i, 900+i) })
	case "qos.csv":
		return table("room,session,ts,rx,plr,country", func(i int) string { return fmt.Sprintf("r1,s1,%d,%d,0.5,NO", 1000*i, 900+i) })
	case "dumps":
		return func(r *reader, name string) {
			table("time_s,receive_kbps,rtt_ms", func(i int) string { return fmt.Sprintf("%d,%d,60", i, 900+i) })(r, name+"/call.csv")
		}
	case "calls.parquet", "calls":
		return func(r *reader, name string) {
			if name == "calls" {
				r.save("calls/README", "")
				name = "calls/1.parquet"
			}
			r.run("rtcgym eval --policy gcc --traces synthetic:mixed --set eval.seeds=3 --record " + name)
		}
	case "runs/quickstart", "runs/mine", "runs/lte", "runs/wifi", "runs/wired":
		return trained("quickstart")
	case "runs/alice", "runs/bob", "runs/carol":
		return trained("loki")
	case "runs/loki", "runs/syntra", "runs/distill", "runs/mmsys":
		return trained(filepath.Base(name))
	case "my-study.yaml", "my.yaml":
		return func(r *reader, name string) {
			r.save(name, "config: quickstart\ntrain: {ppo: {}}\ncompare: {keyframes: {policies: [gcc, ppo]}}\n")
		}
	case "call.csv":
		return func(r *reader, name string) { r.run("rtcgym profile call.mp4 --out " + name) }
	case "call.mp4":
		return func(r *reader, name string) {
			r.start(testenv.Tool(r.t, "ffmpeg"), "-f", "lavfi", "-i", "testsrc=size=64x64:duration=0.3", "-pix_fmt", "yuv420p", name)
		}
	}
	return nil
}

func traceFolder(r *reader, name string) {
	for i, file := range []string{"one.txt", "two.txt", "three.txt"} {
		r.save(filepath.Join(strings.TrimSuffix(name, "/one.txt"), file), rows("time_s,rate_mbps\n", 20, func(t int) string {
			return fmt.Sprintf("%d,%d", t, 1+(t+i+len(name))%4)
		}))
	}
}

func table(header string, row func(int) string) func(*reader, string) {
	return func(r *reader, name string) { r.save(name, rows(header+"\n", 80, row)) }
}

func rows(text string, n int, row func(int) string) string {
	for i := range n {
		text += row(i) + "\n"
	}
	return text
}

func trained(preset string) func(*reader, string) {
	return func(r *reader, name string) { r.run("rtcgym train --config " + preset + " --out " + name) }
}

// provide makes each input of a command that no earlier command has made.
func (r *reader) provide(args []string) {
	for i, arg := range args {
		if i > 0 && (args[i-1] == "--out" || args[i-1] == "--record") && !strings.Contains(strings.Join(args, " "), "--resume") {
			continue
		}
		name := strings.TrimRight(arg[strings.LastIndex(arg, "=")+1:], "/")
		if _, err := os.Stat(filepath.Join(r.dir, name)); err != nil && fixture(name) != nil {
			fixture(name)(r, name)
		}
	}
}

func (r *reader) save(name, text string) {
	path := filepath.Join(r.dir, name)
	check(r.t, os.MkdirAll(filepath.Dir(path), 0o755))
	check(r.t, os.WriteFile(path, []byte(text), 0o644))
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
