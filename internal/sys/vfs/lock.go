package vfs

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// ErrDirInUse is the error of a claim that conflicts with another.
var ErrDirInUse = errors.New("another server is using the directory")

// LockDir claims a server's directory until unlock is called. Any number of servers may
// hold a shared claim, but none beside an exclusive one. On a file system without locks,
// every claim succeeds.
func LockDir(dir string, exclusive bool) (unlock func(), err error) {
	d, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	how := unix.LOCK_SH
	if exclusive {
		how = unix.LOCK_EX
	}
	if err := unix.Flock(int(d.Fd()), how|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) {
		d.Close()
		return nil, fmt.Errorf("%w: %s", ErrDirInUse, dir)
	}
	return func() {
		// A child that the program is starting just now has the descriptor too.
		_ = unix.Flock(int(d.Fd()), unix.LOCK_UN)
		d.Close()
	}, nil
}
