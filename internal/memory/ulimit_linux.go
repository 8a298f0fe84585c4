package memory

import (
	"fmt"
	"math"
	"os"

	"golang.org/x/sys/unix"
)

// underUlimit returns the bytes that ulimit -v and ulimit -d leave.
func underUlimit() float64 {
	var size, data, other float64 // pages
	text, _ := os.ReadFile("/proc/self/statm")
	_, _ = fmt.Sscan(string(text), &size, &other, &other, &other, &other, &data) // without it, nothing counts as used
	room := math.Inf(1)
	for resource, pages := range map[int]float64{unix.RLIMIT_AS: size, unix.RLIMIT_DATA: data} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) == nil && limit.Cur != unix.RLIM_INFINITY {
			room = min(room, float64(limit.Cur)-pages*float64(os.Getpagesize()))
		}
	}
	return room
}
