package harness

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
)

// threadStates returns one letter for each thread of a process: T if it is stopped.
// Threads stop one by one, so the state of the main thread is not enough.
func threadStates(pid int) string {
	var states []byte
	paths, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/stat", pid))
	for _, path := range paths {
		// The line is "id (name) state ...". A thread that has just ended has none.
		if stat, err := os.ReadFile(path); err == nil && len(stat) > 0 {
			states = append(states, stat[bytes.LastIndexByte(stat, ')')+2])
		}
	}
	return string(states)
}
