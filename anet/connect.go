package anet

import (
	"errors"
	"net/netip"
	"os"

	"golang.org/x/sys/unix"
)

// Connect is anetTcpNonBlockConnect. It starts connecting to addr, from the source address
// if that is valid. When the socket becomes writable, ConnectError tells whether it worked.
func Connect(addr netip.AddrPort, source netip.Addr) (int, error) {
	fd, peer, err := socketFor(addr)
	if err != nil {
		return -1, err
	}
	if source.IsValid() {
		var local unix.Sockaddr
		if _, local, err = toSockaddr(netip.AddrPortFrom(source, 0)); err == nil {
			err = os.NewSyscallError("bind", unix.Bind(fd, local))
		}
	}
	if err == nil {
		err = os.NewSyscallError("connect", unix.Connect(fd, peer))
	}
	// An interrupted attempt goes on in the background, like one in progress.
	if err != nil && !errors.Is(err, unix.EINPROGRESS) && !errors.Is(err, unix.EINTR) {
		Close(fd)
		return -1, err
	}
	return fd, nil
}

// ConnectError returns why the attempt that Connect started has failed, or nil.
func ConnectError(fd int) error {
	errno, err := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_ERROR)
	if err == nil && errno != 0 {
		err = unix.Errno(errno)
	}
	return os.NewSyscallError("connect", err)
}
