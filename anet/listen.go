package anet

import (
	"errors"
	"io/fs"
	"net/netip"
	"os"

	"golang.org/x/sys/unix"
)

// ListenTCP is anetTcpServer: it returns a socket that listens on addr. Port 0 picks a free
// port, which LocalAddr reports. An IPv6 socket takes only IPv6 connections, so that "::" and
// "0.0.0.0" can be bound side by side.
func ListenTCP(addr netip.AddrPort, backlog int) (int, error) {
	fd, sa, err := socketFor(addr)
	if err != nil {
		return -1, err
	}
	// A restarted server must not have to wait for its old connections to leave TIME_WAIT.
	err = setOption(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1)
	if _, ipv6 := sa.(*unix.SockaddrInet6); err == nil && ipv6 {
		err = setOption(fd, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 1)
	}
	if err == nil {
		err = os.NewSyscallError("bind", unix.Bind(fd, sa))
	}
	return listenUnless(err, fd, backlog)
}

// socketFor returns a new socket of addr's family, and addr as the system takes it.
func socketFor(addr netip.AddrPort) (int, unix.Sockaddr, error) {
	family, sa, err := toSockaddr(addr)
	if err != nil {
		return -1, nil, err
	}
	fd, err := socket(family)
	return fd, sa, os.NewSyscallError("socket", err)
}

// listenUnless is anetListen's last step. It makes a bound socket listen, unless err says
// that an earlier step has failed. After any failure it closes the socket.
func listenUnless(err error, fd, backlog int) (int, error) {
	if err == nil {
		err = os.NewSyscallError("listen", unix.Listen(fd, backlog))
	}
	if err != nil {
		Close(fd)
		return -1, err
	}
	return fd, nil
}

// ListenUnix is anetUnixServer: it returns a socket that listens at path. The file has the
// given permissions, or those of the umask if perm is 0. An old socket file is replaced if
// no process listens on it, but any other file is left alone. The caller removes the file.
func ListenUnix(path string, perm os.FileMode, backlog int) (int, error) {
	if isStaleSocket(path) {
		if err := os.Remove(path); err != nil {
			return -1, err
		}
	}
	fd, err := socket(unix.AF_UNIX)
	if err != nil {
		return -1, os.NewSyscallError("socket", err)
	}
	err = os.NewSyscallError("bind", unix.Bind(fd, &unix.SockaddrUnix{Name: path}))
	if err == nil && perm != 0 {
		err = os.Chmod(path, perm) // Before listen, so that nobody connects while the file is more open.
	}
	return listenUnless(err, fd, backlog)
}

func isStaleSocket(path string) bool {
	info, err := os.Lstat(path)
	if err != nil || info.Mode().Type() != fs.ModeSocket {
		return false
	}
	probe, err := socket(unix.AF_UNIX)
	if err != nil {
		return false
	}
	defer Close(probe)
	return errors.Is(unix.Connect(probe, &unix.SockaddrUnix{Name: path}), unix.ECONNREFUSED)
}

// Accept is anetTcpAccept and anetUnixAccept. It takes a waiting connection from a listener,
// and returns it with the peer's address, which is the zero value on a Unix socket. It
// returns ErrWouldBlock if no connection is waiting, and ErrNoDescriptors if there is no
// descriptor for it: see [Reserve].
func Accept(listener int) (int, netip.AddrPort, error) {
	for {
		fd, peer, err := accept(listener)
		switch {
		case err == nil:
			return fd, fromSockaddr(peer), nil
		case errors.Is(err, unix.EINTR), errors.Is(err, unix.ECONNABORTED):
			continue // One peer has given up, but others may be waiting.
		case errors.Is(err, unix.EMFILE), errors.Is(err, unix.ENFILE):
			return -1, netip.AddrPort{}, ErrNoDescriptors
		case errors.Is(err, unix.EAGAIN):
			return -1, netip.AddrPort{}, ErrWouldBlock
		default:
			return -1, netip.AddrPort{}, os.NewSyscallError("accept", err)
		}
	}
}
