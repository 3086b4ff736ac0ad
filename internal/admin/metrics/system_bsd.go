//go:build !linux

package metrics

const multiplexer = "kqueue"

// ResidentMemory returns the bytes of the process that are in memory, on the
// systems that tell.
func ResidentMemory() (bytes int, known bool) { return 0, false }

func systemMemory() (bytes int, known bool) { return 0, false }
