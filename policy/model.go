package policy

// Model maps an observation to a score for each choice, or to a continuous action. It is read only.
// A model that is to be stored is a [*Network], a [*Fused] or a [Document].
type Model interface {
	// NewEvaluator returns an evaluator for one goroutine.
	NewEvaluator() Evaluator
}

// Evaluator computes a model's outputs for one observation at a time, without allocating. They are
// valid until its next call.
type Evaluator = func(observation []float32) []float32

// Recurrent is a model whose outputs also depend on the earlier observations of a call. A policy's
// controller clears its state when a call starts.
type Recurrent interface {
	Model
	// NewRecurrentEvaluator returns an evaluator for one call at a time, and the state that it carries
	// from one step to the next. A state of zeros is that of a new call.
	NewRecurrentEvaluator() (evaluate Evaluator, state []float32)
}
