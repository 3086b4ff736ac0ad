package anet

import (
	"errors"

	"golang.org/x/sys/unix"
)

// macOS allows system calls only through its C library, so these take the ordinary way.

func read(fd int, b []byte) (int, unix.Errno) { return withErrno(unix.Read(fd, b)) }

func write(fd int, b []byte) (int, unix.Errno) { return withErrno(unix.Write(fd, b)) }

func writev(fd int, bufs [][]byte) (int, unix.Errno) {
	vectors := make([][]byte, 0, maxVectors)
	for _, b := range bufs {
		if len(b) > 0 && len(vectors) < maxVectors {
			vectors = append(vectors, b)
		}
	}
	if len(vectors) == 0 {
		return 0, 0
	}
	return withErrno(unix.Writev(fd, vectors))
}

func withErrno(n int, err error) (int, unix.Errno) {
	errno, _ := errors.AsType[unix.Errno](err)
	return n, errno
}
