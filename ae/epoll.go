//go:build linux

package ae

import (
	"math"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// rawWaitMillis is the longest that the loop sleeps without telling Go's scheduler.
const rawWaitMillis = 1

// epoll is the multiplexer on Linux. The build chooses it, so there is no aeGetApiName.
type epoll struct {
	fd     int
	busy   bool // the last poll that could sleep found events
	events [maxFired]unix.EpollEvent
	fired  [maxFired]firedEvent
}

func newMultiplexer() (multiplexer, error) {
	fd, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll_create1", err)
	}
	return &epoll{fd: fd}, nil
}

func (e *epoll) close() {
	if e.fd >= 0 {
		_ = unix.Close(e.fd)
		e.fd = -1
	}
}

func (e *epoll) watch(fd int, old, mask Mask) error {
	op := unix.EPOLL_CTL_MOD
	if old == 0 {
		op = unix.EPOLL_CTL_ADD
	} else if mask == 0 {
		op = unix.EPOLL_CTL_DEL
	}
	event := unix.EpollEvent{Fd: int32(fd)}
	if mask&Readable != 0 {
		event.Events |= unix.EPOLLIN
	}
	if mask&Writable != 0 {
		event.Events |= unix.EPOLLOUT
	}
	return os.NewSyscallError("epoll_ctl", unix.EpollCtl(e.fd, op, fd, &event))
}

func (e *epoll) poll(timeout time.Duration) ([]firedEvent, error) {
	n, errno := e.wait(millis(timeout))
	if errno == unix.EINTR {
		return nil, nil
	} else if errno != 0 {
		return nil, os.NewSyscallError("epoll_pwait", errno)
	}
	for i, event := range e.events[:n] {
		var mask Mask
		if event.Events&(unix.EPOLLIN|unix.EPOLLERR|unix.EPOLLHUP) != 0 {
			mask |= Readable
		}
		if event.Events&(unix.EPOLLOUT|unix.EPOLLERR|unix.EPOLLHUP) != 0 {
			mask |= Writable
		}
		e.fired[i] = firedEvent{fd: int(event.Fd), mask: mask}
	}
	return e.fired[:n], nil
}

// wait calls epoll_pwait. While there is traffic, it does so without telling Go's scheduler.
//
// When a goroutine sleeps in an ordinary system call, the runtime's monitor thread takes
// its processor away and then checks on it every 20 µs, at the cost of a context switch
// each time. A raw call keeps the processor, and so must be short. Only when it finds
// nothing does the loop sleep the ordinary way, and let the runtime sleep as well.
func (e *epoll) wait(ms int) (int, syscall.Errno) {
	if ms == 0 {
		return e.waitRaw(0)
	}
	if e.busy {
		n, errno := e.waitRaw(rawWaitMillis)
		if n != 0 || errno != 0 {
			return n, errno
		}
		if ms > 0 {
			ms = max(ms-rawWaitMillis, 0)
		}
	}
	n, errno := e.waitBlocking(ms)
	e.busy = n > 0
	return n, errno
}

func (e *epoll) waitRaw(ms int) (int, syscall.Errno) {
	n, _, errno := syscall.RawSyscall6(unix.SYS_EPOLL_PWAIT,
		uintptr(e.fd), uintptr(unsafe.Pointer(&e.events)), maxFired, uintptr(ms), 0, 0)
	return int(n), errno
}

func (e *epoll) waitBlocking(ms int) (int, syscall.Errno) {
	n, _, errno := syscall.Syscall6(unix.SYS_EPOLL_PWAIT,
		uintptr(e.fd), uintptr(unsafe.Pointer(&e.events)), maxFired, uintptr(ms), 0, 0)
	return int(n), errno
}

// millis rounds up. Otherwise a poll would end just before a timer is due, and the loop
// would spin until then.
func millis(timeout time.Duration) int {
	if timeout == forever {
		return -1
	}
	timeout = min(timeout, math.MaxInt32*time.Millisecond)
	return int((timeout + time.Millisecond - 1) / time.Millisecond)
}
