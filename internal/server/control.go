package server

import (
	"errors"
	"net/netip"
	"time"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/feature/fault"
)

// This file is how a program controls a server that runs inside it. Post, PostUrgently,
// RequestShutdown and RequestKill may be called from any goroutine, and the rest only from a
// posted function.

// Post has the loop call f between two commands. After the server has stopped, it does nothing.
func (s *Server) Post(f func()) { s.loop.Post(f) }

// PostUrgently is Post that does not wait for the end of a load or a busy script.
func (s *Server) PostUrgently(f func()) { s.loop.PostAsFileEvent(f) }

// The values of Server.stopRequest.
const (
	noStopRequest int32 = iota
	shutdownRequested
	killRequested
)

// RequestShutdown stops the server as SHUTDOWN does, but also if the data could not be
// saved. Run then returns why.
func (s *Server) RequestShutdown() { s.requestStop(shutdownRequested) }

// RequestKill stops the server as kill -9 would: it saves nothing more, and sends no reply.
func (s *Server) RequestKill() { s.requestStop(killRequested) }

func (s *Server) requestStop(how int32) {
	s.stopRequest.Store(how)
	s.loop.Post(s.handleStopRequest)
}

var errStoppedInScript = errors.New("a script that had written was still running, so no last snapshot was saved")

// handleStopRequest is also called during a load and a busy script, when posted functions wait.
func (s *Server) handleStopRequest() {
	switch how := s.stopRequest.Swap(noStopRequest); {
	case how == noStopRequest, s.stopping:
	case how == killRequested:
		s.killed = true
		s.stop()
	case s.persistence.Loading():
		s.shutDownAtAnyCost(0)
	case s.executor.Current() != nil:
		killed := s.scripting.KillIfHarmless()
		if killed {
			s.stopRequest.CompareAndSwap(noStopRequest, how) // for the posted call, after the script
			return
		}
		if len(s.cfg.Save) > 0 {
			s.stopErr = errStoppedInScript
		}
		s.shutDownAtAnyCost(config.ShutdownNoSave)
	default:
		s.closing = true
		waiting := s.replication.Drain(func() error { s.shutDownAtAnyCost(0); return nil })
		if !waiting {
			s.shutDownAtAnyCost(0)
		}
	}
}

func (s *Server) shutDownAtAnyCost(flags config.ShutdownFlags) {
	if err := s.prepareForShutdown(flags); err != nil {
		s.stopErr = err
		s.stop()
	}
}

// Connect makes a client of a socket that the program holds the other end of. The client
// needs no password, and has the rights of the default user.
func (s *Server) Connect(fd int) { s.clients.AcceptOwner(s.network.Adopt(fd, netip.AddrPort{})) }

// FastForward moves the time of the data on, and ends what would have ended meanwhile.
func (s *Server) FastForward(d time.Duration) {
	s.clock.Shift(d)
	if d > 0 {
		s.keys.ExpireAllDue()
		s.clients.Age(d)
		s.waiters.Age(d)
	}
}

// Faults returns the server's injector of faults.
func (s *Server) Faults() *fault.Injector {
	if s.faults == nil {
		s.faults = fault.New(s.loop, s.executor)
	}
	return s.faults
}
