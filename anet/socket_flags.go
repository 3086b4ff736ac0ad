//go:build linux || freebsd

package anet

import "golang.org/x/sys/unix"

const (
	tcpKeepIdle = unix.TCP_KEEPIDLE
	socketFlags = unix.SOCK_NONBLOCK | unix.SOCK_CLOEXEC
)

func socket(family int) (int, error) {
	return unix.Socket(family, unix.SOCK_STREAM|socketFlags, 0)
}

func accept(listener int) (int, unix.Sockaddr, error) {
	return unix.Accept4(listener, socketFlags)
}
