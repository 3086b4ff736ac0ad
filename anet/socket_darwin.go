package anet

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// macOS cannot create a socket with its flags already set. ForkLock keeps a child from
// starting, and inheriting the socket, before they are.

const tcpKeepIdle = unix.TCP_KEEPALIVE

func socket(family int) (int, error) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	fd, err := unix.Socket(family, unix.SOCK_STREAM, 0)
	if err != nil {
		return -1, err
	}
	return fd, setFlagsOrClose(fd)
}

func accept(listener int) (int, unix.Sockaddr, error) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	fd, peer, err := unix.Accept(listener)
	if err != nil {
		return -1, nil, err
	}
	return fd, peer, setFlagsOrClose(fd)
}

func setFlagsOrClose(fd int) error {
	unix.CloseOnExec(fd)
	err := unix.SetNonblock(fd, true)
	if err != nil {
		Close(fd)
	}
	return err
}
