package server

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"os"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/anet"
)

// reservedDescriptors are those that the server keeps from its clients, for
// listeners, logs and data files.
const reservedDescriptors = 32

func (s *Server) listen() error {
	if err := s.listenTCP(); err != nil {
		return err
	}
	if path := s.cfg.UnixSocket; path != "" {
		if err := s.listenUnix(); err != nil {
			return fmt.Errorf("cannot listen on the Unix socket %q: %w", path, err)
		}
	}
	if len(s.tcpListeners) == 0 && s.unixListener == -1 {
		return errors.New("configured to listen nowhere: set port and bind, or unixsocket")
	}
	s.cfg.OnChange(s.relisten("Unable to listen on this port. Check server logs."), "port")
	s.cfg.OnChange(s.relisten("Failed to bind to specified addresses."), "bind")
	s.cfg.OnChange(s.checkMaxClients, "maxclients")
	return s.openCluster()
}

// relisten serves CONFIG SET.
func (s *Server) relisten(failure string) func() error {
	return func() error {
		s.closeTCP()
		if err := s.listenTCP(); err != nil {
			s.log.Warningf("%v", err)
			return errors.New(failure)
		}
		return nil
	}
}

func (s *Server) listenTCP() error {
	if s.cfg.Port == 0 {
		return nil
	}
	return s.listenOnAll(s.cfg.Port, func(fd int) error {
		s.tcpListeners = append(s.tcpListeners, fd)
		return s.clients.Serve(fd)
	})
}

// listenOnAll gives serve a socket on a port of each address to bind.
func (s *Server) listenOnAll(port int, serve func(fd int) error) error {
	for _, bind := range s.cfg.Bind {
		host, optional := strings.CutPrefix(bind, "-")
		err := s.listenOn(host, port, serve)
		absent := errors.Is(err, unix.EADDRNOTAVAIL) && optional
		unsupported := errors.Is(err, unix.EAFNOSUPPORT) || errors.Is(err, unix.EPROTONOSUPPORT)
		if err != nil && !absent && !unsupported {
			return fmt.Errorf("cannot listen on %s port %d: %w", host, port, err)
		}
	}
	return nil
}

func (s *Server) listenOn(host string, port int, serve func(fd int) error) error {
	addr, err := resolve(host)
	if err != nil {
		return err
	}
	fd, err := anet.ListenTCP(netip.AddrPortFrom(addr, uint16(port)), s.cfg.TCPBacklog)
	if err != nil {
		return err
	}
	return serve(fd)
}

func resolve(host string) (netip.Addr, error) {
	switch host {
	case "*":
		return netip.IPv4Unspecified(), nil
	case "::*":
		return netip.IPv6Unspecified(), nil
	}
	if addr, err := netip.ParseAddr(host); err == nil {
		return addr, nil
	}
	addrs, err := net.DefaultResolver.LookupNetIP(context.Background(), "ip4", host)
	if err != nil {
		return netip.Addr{}, err
	}
	return addrs[0].Unmap(), nil
}

func (s *Server) closeTCP() {
	for _, fd := range s.tcpListeners {
		s.closeListener(fd)
	}
	s.tcpListeners = nil
}

func (s *Server) closeListeners() {
	s.closeTCP()
	if s.unixListener != -1 {
		s.closeListener(s.unixListener)
		_ = os.Remove(s.cfg.UnixSocket) // if it stays, the next start replaces it
		s.unixListener = -1
	}
}

func (s *Server) closeListener(fd int) {
	s.loop.DeleteFileEvent(fd, ae.Readable)
	anet.Close(fd)
}

// possibleClients returns how many clients the limit on descriptors has room
// for. Go has raised that limit as far as it goes.
func possibleClients() int {
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_NOFILE, &limit) != nil {
		return math.MaxInt32
	}
	return max(int(min(limit.Cur, math.MaxInt32))-reservedDescriptors, 1)
}

func (s *Server) fitMaxClients() {
	if possible := possibleClients(); s.cfg.MaxClients > possible {
		s.log.Warningf("maxclients is lowered from %d to %d for lack of file descriptors. Raise 'ulimit -n' to have more.",
			s.cfg.MaxClients, possible)
		s.cfg.MaxClients = possible
	}
}

// growDescriptorTable has the system make room for n descriptors now. Linux doubles the
// table on demand, and in a process with threads each doubling would stall the loop for
// milliseconds, just when clients crowd in. If it fails, the table still grows that way.
func growDescriptorTable(n int) {
	if last, err := unix.FcntlInt(uintptr(unix.Stderr), unix.F_DUPFD_CLOEXEC, n-1); err == nil {
		anet.Close(last)
	}
}

func (s *Server) checkMaxClients() error {
	if possible := possibleClients(); s.cfg.MaxClients > possible {
		return fmt.Errorf("The operating system is not able to handle the specified number of clients, try with %d", possible)
	}
	return nil
}
