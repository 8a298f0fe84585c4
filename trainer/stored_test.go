package trainer_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/trainer"
)

// The folders were written by the first release, and keep their last policy. Never make them again.
// That of PPO without a polish is with the command line's tests.
func TestEachAgentsStoredRunLoadsAndGoesOn(t *testing.T) {
	runs := t.TempDir()
	if err := os.CopyFS(runs, os.DirFS("testdata/v1")); err != nil {
		t.Fatal(err)
	}
	for name, stored := range map[string]int{"ppo-polish": 216, "loki": 1120, "a3c": 64, "dagger-tree": 64, "dagger-network": 64, "syntra": 40, "bc": 32, "iql": 32} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(runs, name)
			want, log := must(must(policy.Load(dir)).Encode()), must(trainer.ReadLog(dir))
			if last := log[len(log)-1]; last.Version != 1 || last.Step != stored || len(last.Train) == 0 {
				t.Errorf("the log ends with %+v", last)
			}
			job := must(must(configs.Load(dir)).Training(dir, trainer.Resume))
			job.Steps = stored + 1
			job.OnProgress = func(p trainer.Progress) {
				restored := &policy.Policy{Interface: job.Interface, Model: job.Agent.Model()}
				if p.Step != stored || !bytes.Equal(must(restored.Encode()), want) {
					t.Errorf("at step %d, the agent does not hold the stored policy", p.Step)
				}
				job.OnProgress = nil
			}
			if end := must(job.Run(t.Context())); end.Step <= stored || len(must(trainer.ReadLog(dir))) != len(log)+1 {
				t.Errorf("went on to step %d", end.Step)
			}
		})
	}
}
