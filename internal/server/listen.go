package server

import (
	"errors"
	"fmt"
	"math"

	"golang.org/x/sys/unix"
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
	if !s.tcpListener.IsListening() && !s.unixListener.IsListening() {
		return errors.New("configured to listen nowhere: set port and bind, or unixsocket")
	}
	s.cfg.OnChange(s.relisten("Unable to listen on this port. Check server logs."), "port")
	s.cfg.OnChange(s.relisten("Failed to bind to specified addresses."), "bind")
	s.cfg.OnChange(s.checkMaxClients, "maxclients")
	return nil
}

// relisten returns the function that applies a CONFIG SET of the port or the addresses.
func (s *Server) relisten(failure string) func() error {
	return func() error {
		s.tcpListener.Close()
		if err := s.listenTCP(); err != nil {
			s.log.Warningf("%v", err)
			return errors.New(failure)
		}
		return nil
	}
}

// listenTCP is the book's listenToPort.
func (s *Server) listenTCP() (err error) {
	if s.cfg.Port == 0 {
		return nil
	}
	s.tcpListener, err = s.network.ListenTCP(s.cfg.Bind, s.cfg.Port, s.cfg.TCPBacklog)
	if err != nil {
		return err
	}
	return s.clients.Serve(s.tcpListener)
}

func (s *Server) closeListeners() {
	s.tcpListener.Close()
	s.unixListener.Close()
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
		_ = unix.Close(last)
	}
}

func (s *Server) checkMaxClients() error {
	if possible := possibleClients(); s.cfg.MaxClients > possible {
		return fmt.Errorf("The operating system is not able to handle the specified number of clients, try with %d", possible)
	}
	return nil
}
