package configs

import (
	"cmp"
	"slices"
	"time"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/memory"
	"github.com/rtcgym/rtcgym/internal/parallel"
	"github.com/rtcgym/rtcgym/internal/schema"
	"github.com/rtcgym/rtcgym/policy/nn"
)

const float32Size = 4

// checkMemory refuses a training that the machine, or a limit on the process, cannot hold.
func (c *Config) checkMemory(setup agents.Setup, room memory.Room) error {
	needs := c.memoryNeeds(setup)
	total := 0.0
	for _, n := range needs {
		total += n.Bytes
	}
	// The garbage collector needs some room to work in.
	const slack = 1.15
	total *= slack
	if total <= room.Bytes {
		return nil
	}
	largest := slices.MaxFunc(needs, func(a, b agents.MemoryNeed) int { return cmp.Compare(a.Bytes, b.Bytes) })
	return input.Errorf("the training needs about %s of memory, and %s leaves %s; %s is for %s, so lower %s",
		memory.Size(total), room.SetBy, memory.Size(room.Bytes), memory.Size(largest.Bytes), largest.For, largest.Keys)
}

func (c *Config) memoryNeeds(setup agents.Setup) []agents.MemoryNeed {
	f := c.footprint(setup)
	needs := []agents.MemoryNeed{{Bytes: float64(f.Workers) * (f.Call + 2*f.Weights), For: "validation", Keys: "--workers"}}
	if sizer, ok := c.agent.settings().(agents.Sizer); ok {
		needs = append(needs, sizer.MemoryNeeds(f)...)
	}
	return needs
}

func (c *Config) footprint(setup agents.Setup) agents.Footprint {
	spaces := env.NewCall(setup.Interface, nil, nil).Spaces()
	f := agents.Footprint{
		Observation: float32Size * float64(spaces.Size()),
		Scores:      float32Size * float64(spaces.Actions.Outputs()),
		Workers:     parallel.Workers(setup.Workers),
		Steps:       c.Train.Steps,
	}
	episodeActions := float32Size * float64(spaces.Actions.Width()) * float64(c.Train.Episode/c.Policy.Step)
	f.Call = c.callBytes() + 4*f.Observation + episodeActions
	spec := setup.Network.Spec(spaces.Size(), spaces.Actions.Outputs())
	f.Activations = f.Observation + 2*f.Scores
	for _, width := range spec.Hidden {
		f.Activations += float32Size * float64(width)
	}
	if network, err := nn.New(spec); err == nil { // the agent explains an error
		f.Weights = float32Size * float64(len(network.Params()))
		f.Activations += float32Size * float64(network.BranchWidth())
	}
	return f
}

// callBytes returns the memory of a call, most of which is for the packets of its last few seconds.
func (c *Config) callBytes() float64 {
	const (
		samples   = 16
		fixed     = 120e3
		perPacket = 96
		held      = 2 * time.Second
	)
	total := 0.0
	for i := range uint64(samples) {
		one := c.drawnBy((*schema.Draw).Into, i, true)
		packets := one.Video.MaxBitrate.Bytes(held) / 1200
		total += float64(1+one.Cross.Calls) * (fixed + perPacket*packets)
	}
	return total / samples
}
