//go:build !linux

package harness

import (
	"os/exec"
	"strconv"
	"strings"
)

// threadStates returns the letter for the state of the whole process: T if it is stopped.
func threadStates(pid int) string {
	out, _ := exec.Command("ps", "-o", "state=", "-p", strconv.Itoa(pid)).Output() // it fails if the process is gone
	state := strings.TrimSpace(string(out))
	return state[:min(len(state), 1)]
}
