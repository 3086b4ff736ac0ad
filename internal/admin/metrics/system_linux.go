package metrics

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

const multiplexer = "epoll"

// ResidentMemory returns the bytes of the process that are in memory, on the
// systems that tell.
func ResidentMemory() (bytes int, known bool) {
	statm, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		return 0, false
	}
	var mapped, resident int
	_, err = fmt.Sscan(string(statm), &mapped, &resident)
	return resident * os.Getpagesize(), err == nil
}

func systemMemory() (bytes int, known bool) {
	var system unix.Sysinfo_t
	err := unix.Sysinfo(&system)
	return int(system.Totalram) * int(system.Unit), err == nil
}
