package server

import (
	"errors"
	"fmt"
	"math"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/internal/sys/conn"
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
	if !s.tcpListener.IsListening() && !s.tlsListener.IsListening() && !s.unixListener.IsListening() {
		return errors.New("configured to listen nowhere: set port or tls-port and bind, or unixsocket")
	}
	s.cfg.OnChange(s.changePorts, "port", "tls-port")
	s.cfg.OnChange(s.changeAddresses, "bind")
	s.cfg.OnChange(s.checkMaxClients, "maxclients")
	return nil
}

// changePorts closes first, so that one CONFIG SET can give the plain port's number to TLS.
func (s *Server) changePorts() error {
	if s.tcpListener.Port() != s.cfg.Port {
		s.tcpListener.Close()
	}
	if s.tlsListener.Port() != s.cfg.TLS.Port {
		s.tlsListener.Close()
	}
	return s.listenAgain("Unable to listen on this port. Check server logs.")
}

func (s *Server) changeAddresses() error {
	s.tcpListener.Close()
	s.tlsListener.Close()
	return s.listenAgain("Failed to bind to specified addresses.")
}

func (s *Server) listenAgain(failure string) error {
	if err := s.listenTCP(); err != nil {
		s.log.Warningf("%v", err)
		return errors.New(failure)
	}
	return nil
}

// listenTCP opens the plain port and the TLS port, unless they are open already.
func (s *Server) listenTCP() error {
	if err := s.listenToPort(&s.tcpListener, s.cfg.Port, s.clients.Serve); err != nil {
		return err
	}
	return s.listenToPort(&s.tlsListener, s.cfg.TLS.Port, s.clients.ServeTLS)
}

func (s *Server) listenToPort(listener **conn.Listener, port int, serve func(*conn.Listener) error) (err error) {
	if port == 0 || (*listener).IsListening() {
		return nil
	}
	*listener, err = s.network.ListenTCP(s.cfg.Bind, port, s.cfg.TCPBacklog)
	if err != nil {
		return err
	}
	return serve(*listener)
}

func (s *Server) closeListeners() {
	s.tcpListener.Close()
	s.tlsListener.Close()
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
