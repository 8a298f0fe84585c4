package agents

// Sizer is the settings of an agent that can tell how much memory it will take. A training that
// does not fit is then refused before it starts.
type Sizer interface {
	MemoryNeeds(Footprint) []MemoryNeed
}

// MemoryNeed is a part of a training's memory.
type MemoryNeed struct {
	Bytes float64
	For   string // what it holds, such as "the batch"
	Keys  string // the keys that lower it, such as "agent.envs or agent.horizon"
}

// Footprint has the sizes that a training's memory is made of.
type Footprint struct {
	// In bytes:
	Call        float64 // one simulated call, with its trace
	Observation float64
	Scores      float64 // the network's outputs for one observation
	Weights     float64 // of one network
	Activations float64 // of one row of a pass through it

	Workers int
	Steps   int // the budget
}

// Networks returns the need of networks that learn on minibatches, whose size the key sets. It counts,
// for each, its weights, their gradient, Adam's two moments, a transposed copy, and the checkpoint of those.
func (f Footprint) Networks(count, minibatch int, key string) MemoryNeed {
	each := 11*f.Weights + float64(minibatch)*f.Activations
	return MemoryNeed{Bytes: float64(count) * each, For: "the networks", Keys: "policy.hidden or " + key}
}
