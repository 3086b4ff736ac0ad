// Package sysmem says how much more memory the system would grant the process.
//
// A failed allocation ends the server, and in a container the kernel kills it
// even earlier. A short request can make some things huge, such as a reply or a
// script's values, so those check here as they grow. Only Linux provides the
// figures; on other systems every check succeeds.
package sysmem

import (
	"os"
	"runtime/metrics"
)

const (
	// Step is how much memory may be allocated without a check. A check is slow,
	// because it reads several files.
	Step = 16 << 20

	// margin is the memory kept free for the growth until the next check, and for the
	// rest of the server.
	margin = 2 * Step
)

// Has reports whether n more bytes can be taken.
func Has(n int) bool {
	left := measure(os.DirFS("/"))
	return n+margin <= min(left.toMap, left.toTouch)
}

// AllowsGrowth reports whether something of that size may grow by n bytes. It
// calls Has only when the size crosses a multiple of Step.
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
