package anet

import "golang.org/x/sys/unix"

// A Reserve holds one spare descriptor for when Accept returns ErrNoDescriptors.
//
// The connection that could not be accepted stays in the backlog, so its listener stays
// readable and a level-triggered loop would spin, while the peer waited with no answer.
type Reserve struct {
	spare int // -1 if none is held
}

// NewReserve sets a descriptor aside. If none is free now, Shed tries again.
func NewReserve() *Reserve {
	r := &Reserve{}
	r.acquire()
	return r
}

// Shed spends the spare descriptor on a connection that waits at listener: it accepts
// it, sends farewell, closes it and takes the descriptor back. It reports whether there
// was such a connection, since Linux says ErrNoDescriptors before it looks for one.
func (r *Reserve) Shed(listener int, farewell []byte) bool {
	r.Close()
	defer r.acquire()
	fd, _, err := Accept(listener)
	if err != nil {
		return false
	}
	defer Close(fd)
	_, _ = Write(fd, farewell)
	// Closing over an unread request resets the connection, which can lose the farewell.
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

// acquire opens a socket, which needs no file system, and which unlike a duplicate also
// holds a place in the system's table of open files.
func (r *Reserve) acquire() {
	fd, err := socket(unix.AF_UNIX)
	if err != nil {
		fd = -1
	}
	r.spare = fd
}
