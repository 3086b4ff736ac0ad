//go:build darwin || freebsd

package ae

import (
	"errors"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// longestWait keeps a timeout within what every kqueue accepts.
const longestWait = 24 * time.Hour

type kqueue struct {
	fd      int
	timeout unix.Timespec
	events  [maxFired]unix.Kevent_t
	fired   [maxFired]firedEvent
}

func newMultiplexer() (multiplexer, error) {
	fd, err := unix.Kqueue()
	if err != nil {
		return nil, os.NewSyscallError("kqueue", err)
	}
	unix.CloseOnExec(fd)
	return &kqueue{fd: fd}, nil
}

func (k *kqueue) close() {
	if k.fd >= 0 {
		_ = unix.Close(k.fd)
		k.fd = -1
	}
}

// watch makes up to two changes, because to kqueue reading and writing are separate filters.
func (k *kqueue) watch(fd int, old, mask Mask) error {
	if err := k.setFilter(fd, unix.EVFILT_READ, old&Readable, mask&Readable); err != nil {
		return err
	}
	err := k.setFilter(fd, unix.EVFILT_WRITE, old&Writable, mask&Writable)
	if err != nil && old == 0 {
		_ = k.setFilter(fd, unix.EVFILT_READ, mask&Readable, 0) // Watch both events or neither.
	}
	return err
}

func (k *kqueue) setFilter(fd, filter int, old, mask Mask) error {
	if old == mask {
		return nil
	}
	action := unix.EV_ADD
	if mask == 0 {
		action = unix.EV_DELETE
	}
	var change [1]unix.Kevent_t
	unix.SetKevent(&change[0], fd, filter, action)
	_, err := unix.Kevent(k.fd, change[:], nil, nil)
	return os.NewSyscallError("kevent", err)
}

func (k *kqueue) poll(timeout time.Duration) ([]firedEvent, error) {
	if timeout == forever || timeout > longestWait {
		timeout = longestWait
	}
	k.timeout = unix.NsecToTimespec(timeout.Nanoseconds())
	n, err := unix.Kevent(k.fd, nil, k.events[:], &k.timeout)
	if errors.Is(err, unix.EINTR) {
		return nil, nil
	} else if err != nil {
		return nil, os.NewSyscallError("kevent", err)
	}
	for i, event := range k.events[:n] {
		mask := Readable
		if event.Filter == unix.EVFILT_WRITE {
			mask = Writable
		}
		k.fired[i] = firedEvent{fd: int(event.Ident), mask: mask}
	}
	return k.fired[:n], nil
}
