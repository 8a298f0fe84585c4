package configs

import (
	"runtime"
	"strings"
	"testing"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/memory"
	"github.com/rtcgym/rtcgym/trainer"
)

func setupOf(t *testing.T, c *Config) agents.Setup {
	t.Helper()
	in, _, err := c.learnable()
	if err != nil {
		t.Fatal(err)
	}
	return agents.Setup{Interface: in, Network: must(c.Policy.Over(in.Layout)), Workers: 2}
}

func TestATrainingThatDoesNotFitIsRefusedAndEveryPresetFits(t *testing.T) {
	room := memory.Room{Bytes: 3e9, SetBy: "the test"}
	c := must(Load("quickstart", "agent.envs=4096", "agent.horizon=2048"))
	if err := c.checkMemory(setupOf(t, c), room); !input.IsBad(err) || !strings.Contains(err.Error(), "the test leaves 3.0 GB") || !strings.Contains(err.Error(), "agent.horizon") {
		t.Errorf("got %v", err)
	}
	for _, preset := range Presets() {
		c := must(Load(preset))
		if err := c.checkMemory(setupOf(t, c), room); err != nil {
			t.Errorf("%s: %v", preset, err)
		}
	}
}

// The runtime's own count of the live heap is the second opinion.
func TestTheMemoryThatIsWorkedOutCoversWhatARoundHolds(t *testing.T) {
	live := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	for _, line := range []string{
		"quickstart agent.envs=128 agent.horizon=300 agent.epochs=1",
		"quickstart agent.envs=8 agent.horizon=128 agent.minibatch=1024 agent.epochs=1 policy.hidden=512,512",
		"rl-v agent.actors=2 agent.rollouts=1",
	} {
		words := strings.Fields(line)
		c := must(Load(words[0], words[1:]...))
		c.Workers = 2
		need := 0.0
		for _, n := range c.memoryNeeds(setupOf(t, c)) {
			need += n.Bytes
		}
		before := live()
		job := must(c.Training(t.TempDir(), trainer.Refuse))
		must(job.Agent.Iterate(0))
		// The sum also has room for a checkpoint and for full queues, which one round does not hold.
		if held := live() - before; need < held || need > 3*held {
			t.Errorf("%s: worked out %s, and holds %s", line, memory.Size(need), memory.Size(held))
		}
		runtime.KeepAlive(job)
	}
}

func TestEveryBuiltInAgentTellsItsMemory(t *testing.T) {
	for _, section := range (Parts{}).agentSections() {
		if _, ok := section.settings().(agents.Sizer); !ok {
			t.Errorf("%s does not", section.name())
		}
	}
}
