//go:build linux || freebsd

package anet

import (
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A call on a non-blocking descriptor never sleeps, so Go's scheduler need not know about
// it. Raw calls save its bookkeeping, and keep it from handing the processor to another
// thread in the middle of a slow write.

func read(fd int, b []byte) (int, unix.Errno) {
	n, _, errno := syscall.RawSyscall(unix.SYS_READ, uintptr(fd), uintptr(unsafe.Pointer(&b[0])), uintptr(len(b)))
	return int(n), errno
}

func write(fd int, b []byte) (int, unix.Errno) {
	n, _, errno := syscall.RawSyscall(unix.SYS_WRITE, uintptr(fd), uintptr(unsafe.Pointer(&b[0])), uintptr(len(b)))
	return int(n), errno
}

func writev(fd int, bufs [][]byte) (int, unix.Errno) {
	var vectors [maxVectors]unix.Iovec
	count := 0
	for _, b := range bufs {
		if len(b) == 0 {
			continue
		}
		vectors[count].Base = &b[0]
		vectors[count].SetLen(len(b))
		count++
		if count == maxVectors {
			break
		}
	}
	n, _, errno := syscall.RawSyscall(unix.SYS_WRITEV, uintptr(fd), uintptr(unsafe.Pointer(&vectors)), uintptr(count))
	return int(n), errno
}
