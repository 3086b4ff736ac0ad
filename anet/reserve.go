package anet

import "golang.org/x/sys/unix"

// Reserve holds one spare descriptor for when Accept returns ErrNoDescriptors.
//
// A connection that cannot be accepted stays in the backlog, so the listener stays readable.
// Without a spare descriptor, the loop would spin, and the peer would get no answer.
type Reserve struct {
	spare int // -1 if none is held
}

// NewReserve sets a descriptor aside. If none is free now, Shed tries again.
func NewReserve() *Reserve {
	r := &Reserve{}
	r.acquire()
	return r
}

// Shed turns away one connection that waits at listener. It frees the spare descriptor,
// accepts the connection, sends farewell, closes it, and sets a descriptor aside again. It
// reports whether a connection was waiting: Linux returns ErrNoDescriptors even if none is.
func (r *Reserve) Shed(listener int, farewell []byte) bool {
	r.Close()
	defer r.acquire()
	fd, _, err := Accept(listener)
	if err != nil {
		return false
	}
	defer Close(fd)
	_, _ = Write(fd, farewell)
	// Closing a socket with unread bytes resets the connection, which can lose the farewell.
	var request [4096]byte
	_, _ = Read(fd, request[:])
	return true
}

// Close gives up the spare descriptor.
func (r *Reserve) Close() {
	if r.spare >= 0 {
		Close(r.spare)
		r.spare = -1
	}
}

// acquire opens a socket as the spare. A socket needs no file system, and unlike a duplicated
// descriptor it also holds a place in the system's table of open files.
func (r *Reserve) acquire() {
	fd, err := socket(unix.AF_UNIX)
	if err != nil {
		fd = -1
	}
	r.spare = fd
}
