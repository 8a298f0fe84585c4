package cli

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/evaluate"
)

func TestEvalWarnsOfAWeakOpeningUntilItIsAvoided(t *testing.T) {
	path := write(t, filepath.Join(t.TempDir(), "a.csv"), "duration_s,rate_mbps\n2,0.1\n8,4\n")
	for setting, warned := range map[string]bool{"eval.seeds=1": true, "traces.trim=auto": false, "traces.trim=1s": true, "eval.start=spread": false} {
		out, errs := run(t, 0, "eval", "--policy", "gcc", "--traces", path, "--set", setting, "--json")
		about := decode[evaluate.Summary](t, out).About
		if strings.Contains(errs, "traces.trim=auto") != warned || strings.Contains(about, "opening") != warned {
			t.Errorf("with %s, eval says %q, and its summary %q", setting, errs, about)
		}
	}
}

// On a path of 1 s, no frame is shown in under 500 ms.
func TestTheDeadlineDecidesWhatIsLateAndNothingElse(t *testing.T) {
	play := func(deadline string) map[string]evaluate.Estimate {
		out, _ := run(t, 0, "eval", "--policy", "fixed:1Mbps", "--traces", "fixed:5Mbps", "--set", "network.rtt=1s", "--set", "eval.deadline="+deadline, "--json")
		return decode[evaluate.Summary](t, out).Results[0].Metrics
	}
	strict, loose := play("400ms"), play("900ms")
	if strict["late_ratio"].Mean != 1 || strict["timely_mbps"].Mean != 0 || loose["late_ratio"].Mean != 0 || loose["timely_mbps"] != strict["video_mbps"] {
		t.Errorf("400 ms gives %v, and 900 ms %v", strict, loose)
	}
}
