//go:build !linux

package memory

import "math"

// underUlimit returns no limit, since only Linux holds a process to one.
func underUlimit() float64 { return math.Inf(1) }
