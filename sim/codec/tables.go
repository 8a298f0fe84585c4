package codec

import (
	"math"

	"github.com/rtcgym/rtcgym/internal/quick"
)

// The functions of package math would take half of the time to encode a frame, so these use tables.

const (
	tableBits  = 8
	tableSize  = 1 << tableBits
	stepsPerDB = 4
	fraction   = 52   // the bits of a float64 below its exponent
	bias       = 1023 // of the exponent
)

var (
	logs    = tabulate(tableSize+1, func(i float64) float64 { return math.Log2(1 + i/tableSize) })
	powers  = tabulate(tableSize+1, func(i float64) float64 { return math.Exp2(i / tableSize) })
	sums    = tabulate(2*tableSize+2, func(i float64) float64 { return 10 * math.Log10(1+math.Pow(10, (i-tableSize)/stepsPerDB/10)) })
	normals = tabulate(4*tableSize, func(i float64) float64 { return math.Sqrt2 * math.Erfinv((2*i+1)/(4*tableSize)-1) })
)

func tabulate(n int, f func(float64) float64) []float64 {
	table := make([]float64, n)
	for i := range table {
		table[i] = f(float64(i))
	}
	return table
}

// log2 is within 3e-6 of the logarithm of a positive number.
func log2(x float64) float64 {
	const rest = fraction - tableBits
	bits := int64(math.Float64bits(x))
	i, t := bits>>rest&(tableSize-1), float64(bits&(1<<rest-1))/(1<<rest)
	return float64(bits>>fraction-bias) + logs[i] + t*(logs[i+1]-logs[i])
}

// exp2 is within a millionth of 2^x, for x from -1000 to 1000.
func exp2(x float64) float64 {
	x = (x + bias) * tableSize
	n := int64(x)
	i := n & (tableSize - 1)
	return math.Float64frombits(uint64(n>>tableBits<<fraction)) * (powers[i] + (x-float64(n))*(powers[i+1]-powers[i]))
}

// addDB is within 0.001 of the decibels by which a distortion grows, when one that is x dB above it is
// added, for x up to 64.
func addDB(x float64) float64 {
	x = quick.Clamp(x*stepsPerDB+tableSize, 0, 2*tableSize)
	i := int(x)
	return sums[i] + (x-float64(i))*(sums[i+1]-sums[i])
}

// normal turns the low bits of a hash into a draw from the standard normal distribution. Drawing by
// a hash of the frame's number leaves no generator for copies of an Encoder to share.
func normal(hash uint64) float64 { return normals[hash%(4*tableSize)] }
