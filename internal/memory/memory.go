// Package memory says how much memory the process can still take.
package memory

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// Room is an amount of memory, and what sets it.
type Room struct {
	Bytes float64
	SetBy string
}

// Available returns the least room that the machine, its control group and the process's own limits leave.
func Available() Room {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	held := float64(stats.Sys - stats.HeapIdle)
	least := Room{Bytes: math.Inf(1)}
	consider := func(bytes float64, setBy string) {
		if bytes < least.Bytes {
			least = Room{max(bytes, 0), setBy}
		}
	}
	if total, err := memlimit.FromSystem(); err == nil {
		consider(float64(total)-held, "this machine")
	}
	if limit, err := memlimit.FromCgroup(); err == nil {
		consider(float64(limit)-held, "the container's limit")
	}
	consider(underUlimit()+float64(stats.HeapIdle), "the limit of ulimit")
	return least
}

// HoldCollector makes the garbage collector work harder as the room runs out, unless GOMEMLIMIT has
// been set. Left alone, it lets the heap grow to twice what is in use.
func HoldCollector() {
	if room := Available().Bytes; os.Getenv("GOMEMLIMIT") == "" && room < math.MaxInt64 {
		debug.SetMemoryLimit(int64(0.9 * room))
	}
}

// Size spells a number of bytes.
func Size(bytes float64) string {
	if bytes < 1e9 {
		return fmt.Sprintf("%.0f MB", bytes/1e6)
	}
	return fmt.Sprintf("%.1f GB", bytes/1e9)
}
