package ae

import (
	"slices"
	"time"
)

// SetBuffered says whether input of fd waits in a buffer that the kernel knows nothing of,
// as decrypted bytes do in a TLS library. While it does, fd counts as readable and the loop
// does not sleep. That ends when the read handler is deleted, and without a read handler
// the call does nothing.
func (l *Loop) SetBuffered(fd int, buffered bool) {
	if l.watched(fd)&Readable == 0 {
		return
	}
	fe := &l.files[fd]
	fe.buffered = buffered
	if buffered && !fe.listed {
		fe.listed = true
		l.buffered = append(l.buffered, fd)
	}
}

// pollWithBuffered fills l.fired with what the multiplexer reports, and then adds the
// descriptors that have buffered input.
func (l *Loop) pollWithBuffered(timeout time.Duration) (err error) {
	l.buffered = slices.DeleteFunc(l.buffered, func(fd int) bool {
		fe := &l.files[fd]
		fe.listed = fe.buffered
		return !fe.listed
	})
	if len(l.buffered) > 0 {
		timeout = 0
	}
	l.fired, err = l.mux.poll(timeout)
	for _, fd := range l.buffered {
		l.fired = append(l.fired, firedEvent{fd: fd, mask: Readable})
	}
	return err
}
