package anet

import (
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// maxVectors is the most buffers that one Writev hands to the system.
const maxVectors = 64

// Read reads what has arrived on a non-blocking socket or pipe, up to len(b) bytes. It
// returns ErrWouldBlock if nothing has, and io.EOF once the peer has closed its sending half.
func Read(fd int, b []byte) (int, error) {
	if len(b) == 0 {
		return 0, nil
	}
	n, errno := read(fd, b)
	for errno == unix.EINTR {
		n, errno = read(fd, b)
	}
	if errno == 0 && n == 0 {
		return 0, io.EOF
	}
	return outcome("read", n, errno)
}

// Write writes as much of b as a non-blocking socket or pipe takes. A short write is not
// an error. If it takes nothing, the error is ErrWouldBlock.
//
// Writing to a peer that has gone is an error like any other: Go's runtime discards the
// SIGPIPE, unless the program asked for it with os/signal.
func Write(fd int, b []byte) (int, error) {
	if len(b) == 0 {
		return 0, nil
	}
	n, errno := write(fd, b)
	for errno == unix.EINTR {
		n, errno = write(fd, b)
	}
	return outcome("write", n, errno)
}

// Writev is Write for the concatenation of bufs, in one system call. It takes no more
// than the first 64 buffers that are not empty, and leaves bufs unchanged.
func Writev(fd int, bufs [][]byte) (int, error) {
	n, errno := writev(fd, bufs)
	for errno == unix.EINTR {
		n, errno = writev(fd, bufs)
	}
	return outcome("writev", n, errno)
}

func outcome(call string, n int, errno unix.Errno) (int, error) {
	switch errno {
	case 0:
		return n, nil
	case unix.EAGAIN:
		return 0, ErrWouldBlock
	default:
		return 0, os.NewSyscallError(call, errno)
	}
}
