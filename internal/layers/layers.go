// Package layers is the vocabulary in which a model describes its computation to an export. Each kind
// of model writes itself once to a [Builder], and each export format implements one.
package layers

// LeakySlope is the slope below zero of a leaky ReLU: PyTorch's default.
const LeakySlope = 0.01

// Row is a builder's handle on a row of numbers. An array lies in it channel by channel.
type Row any

// Builder writes a model's layers in one format.
type Builder interface {
	// Standardise gives (x - mean) × invStd, held within ±clip.
	Standardise(x Row, mean, invStd []float32, clip float64) Row
	// Gather gives the numbers of x that cells names. A negative cell is zero.
	Gather(x Row, cells []int) Row
	Concat(parts []Row) Row
	// Dense takes a row of weights for each output.
	Dense(x Row, weights, bias []float32) Row
	// Conv takes weights by filter, channel, row and column.
	Conv(x Row, weights, bias []float32, shape ConvShape) Row
	// Activate applies tanh, relu or leaky_relu.
	Activate(x Row, activation string) Row
	// Fuse adds a clone's prior to an actor's scores. Cuts is 1 for each choice that is a cut.
	Fuse(actor, clone Row, cuts []int, sharpness float64) Row
	// Walk gives the values of the leaf that x reaches.
	Walk(x Row, tree Tree) Row
}

// ConvShape describes a convolution with a stride of one. Each pair is rows and columns.
type ConvShape struct {
	Channels                       int
	Input, Kernel, Padding, Output [2]int
}

// Tree has a list for each property of a decision tree's nodes. A leaf is its own child.
type Tree struct {
	Inputs, Yes, No []int
	Thresholds      []float32
	Values          []float32 // Outputs numbers for each node
	Outputs, Depth  int
}
