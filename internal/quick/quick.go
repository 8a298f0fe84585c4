// Package quick has the minimum and maximum of floats that are not NaN. The built-in ones also order NaN and
// signed zeros, which costs several per cent of a simulated call.
package quick

// Min returns the lesser of two numbers.
func Min[T ~float64](a, b T) T {
	if b < a {
		return b
	}
	return a
}

// Max returns the greater of two numbers.
func Max[T ~float64](a, b T) T {
	if b > a {
		return b
	}
	return a
}

// Clamp returns x held within two limits, of which the low one is not above the high one.
func Clamp[T ~float64](x, low, high T) T { return Min(Max(x, low), high) }
