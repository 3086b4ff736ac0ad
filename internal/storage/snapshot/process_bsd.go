//go:build !linux

package snapshot

import (
	"os"
	"syscall"
)

// These systems can start a program by its path only. After an upgrade that is
// another version, which refuses to be the child.
func executable() (string, error) { return os.Executable() }

// The child notices the server's death by the end of the pipe.
func childAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func enlargePipe(int) {}
