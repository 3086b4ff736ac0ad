// Package freeport sets TCP ports aside for the servers that a program or a test starts.
package freeport

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// A Port is a TCP port on 127.0.0.1 set aside for one server.
//
// It is held by a socket that is bound but does not listen. Linux then gives the
// number to nobody who asks for any free port, yet lets a server with
// SO_REUSEADDR listen on it. So parallel tests cannot race for a port, not even
// while a server restarts. The BSDs would keep the server out too, so there the
// port is only known to have been free.
type Port struct {
	Number int
	holder *os.File
}

// Reserve finds a free port and holds it until Close.
func Reserve() (*Port, error) {
	syscall.ForkLock.RLock()
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM, 0)
	if err == nil {
		unix.CloseOnExec(fd)
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return nil, fmt.Errorf("reserving a port: %w", err)
	}
	p := &Port{holder: os.NewFile(uintptr(fd), "port")}
	p.Number, err = bindAnyPort(fd)
	if err != nil {
		p.Close()
		return nil, fmt.Errorf("reserving a port: %w", err)
	}
	if runtime.GOOS != "linux" {
		p.Close()
	}
	return p, nil
}

func bindAnyPort(fd int) (int, error) {
	if err := unix.Bind(fd, &unix.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}); err != nil {
		return 0, err
	}
	// SO_REUSEADDR is set after bind, so that bind chose a port that nobody else holds.
	if err := unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1); err != nil {
		return 0, err
	}
	addr, err := unix.Getsockname(fd)
	if err != nil {
		return 0, err
	}
	return addr.(*unix.SockaddrInet4).Port, nil
}

// String returns the number, as an argument for --port.
func (p *Port) String() string { return strconv.Itoa(p.Number) }

// Addr returns the address to dial.
func (p *Port) Addr() string { return "127.0.0.1:" + p.String() }

// Close gives the port up.
func (p *Port) Close() { p.holder.Close() }
