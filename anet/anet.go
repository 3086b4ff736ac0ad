// Package anet is the book's anet.c, the socket layer under the event loop of chapters 12
// and 13: TCP over IPv4 and IPv6 and Unix sockets, on plain descriptors that package ae
// can watch.
//
// Every descriptor that it returns is non-blocking and is closed on exec. An interrupted
// system call is retried. Other failures wrap the system's error number, for errors.Is.
//
// It departs from the book in two ways. It resolves no names, because that would block the
// loop. And it has a [Reserve], for when the process runs out of descriptors.
package anet

import (
	"errors"

	"golang.org/x/sys/unix"
)

// These errors are returned as they are, so they can be compared with ==.
var (
	// ErrWouldBlock means that the descriptor is not ready: try again when the loop says it is.
	ErrWouldBlock = errors.New("operation would block")
	// ErrNoDescriptors means that the process or the system has too many open files.
	ErrNoDescriptors = errors.New("too many open files")
)

// Close closes a descriptor. It returns no error, because the descriptor is gone whatever
// the system answers.
func Close(fd int) { _ = unix.Close(fd) }
