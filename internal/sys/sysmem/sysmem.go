// Package sysmem says how much more memory the system would grant the process.
//
// A failed allocation ends the server, and in a container the kernel ends it first.
// So what a few bytes of request can make vast, such as a reply or a script's values,
// asks here as it grows. Only Linux tells; elsewhere there always seems to be room.
package sysmem

import (
	"os"
	"runtime/metrics"
)

const (
	// Step is how much may be taken without asking, since asking reads several files.
	Step = 16 << 20

	// margin is for the growth until the next question, and for the rest of the server.
	margin = 2 * Step
)

// Has reports whether n more bytes can be taken.
func Has(n int) bool {
	left := measure(os.DirFS("/"))
	return n+margin <= min(left.toMap, left.toTouch)
}

// AllowsGrowth is Has for something of that size, and asks only once in each Step.
func AllowsGrowth(size, n int) bool { return (size+n)/Step <= size/Step || Has(n) }

// ForGoHeap returns the size that the Go heap could reach. That counts what it has
// now, so the figure does not fall as the heap grows.
func ForGoHeap() int {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	mapped, released := int(samples[0].Value.Uint64()), int(samples[1].Value.Uint64())
	left := measure(os.DirFS("/"))
	return min(left.toMap+mapped, left.toTouch+mapped-released)
}
