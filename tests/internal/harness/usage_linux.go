package harness

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// ProcessStatus returns a number that the system keeps about the server.
func ProcessStatus(t *testing.T, s *Server, field string) int {
	t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.Pid()))
	if err != nil {
		t.Fatal(err)
	}
	_, line, _ := strings.Cut(string(status), field+":")
	var n int
	if _, err := fmt.Sscan(line, &n); err != nil {
		t.Fatal(err)
	}
	return n
}

// WritableMemory is what the server has mapped for writing, whether touched yet or not.
func WritableMemory(t *testing.T, s *Server) int {
	t.Helper()
	return ProcessStatus(t, s, "VmData") << 10
}

// LeaveRoom has the kernel refuse a server all but so many more bytes.
func LeaveRoom(t *testing.T, s *Server, bytes int) {
	t.Helper()
	limit := uint64(WritableMemory(t, s) + bytes)
	if err := unix.Prlimit(s.Pid(), unix.RLIMIT_DATA, &unix.Rlimit{Cur: limit, Max: limit}, nil); err != nil {
		t.Fatal(err)
	}
}
