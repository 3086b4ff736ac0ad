package snapshot

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// executable names the running program even after an upgrade has replaced its file.
func executable() (string, error) { return "/proc/self/exe", nil }

// childAttributes make the child die with the server, even if it is not reading
// the pipe just then. In a process group of its own, it is spared a Ctrl-C that
// the server has yet to decide about.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL, Setpgid: true}
}

// enlargePipe saves switches between the two processes. It may be refused.
func enlargePipe(fd int) { _, _ = unix.FcntlInt(uintptr(fd), unix.F_SETPIPE_SZ, pipeSize) }
