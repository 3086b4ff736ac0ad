package server

import (
	"fmt"
	"os"
	"syscall"

	"github.com/rubricdb/rubric/internal/admin/servercmd"
	"github.com/rubricdb/rubric/internal/base/invariants"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
)

// Signals takes SIGTERM and SIGINT, from any goroutine. The next serverCron
// then shuts the server down.
//
// The channel stands in for the book's sigtermHandler and its flag shutdown_asap.
func (s *Server) Signals() chan<- os.Signal { return s.signals }

// handleSignal reports whether a signal has stopped the server.
func (s *Server) handleSignal() (stopped bool) {
	select {
	case sig := <-s.signals:
		name, flags := "SIGTERM", s.cfg.ShutdownOnSigterm
		if sig == syscall.SIGINT {
			name, flags = "SIGINT", s.cfg.ShutdownOnSigint
		}
		s.log.Warningf("Received %s scheduling shutdown...", name)
		return !s.awaitReplicas(flags) && s.prepareForShutdown(flags) == nil
	default:
		return false
	}
}

// awaitReplicas puts a shutdown off, and reports true, if a replica lacks some writes.
func (s *Server) awaitReplicas(flags config.ShutdownFlags) bool {
	if flags&config.ShutdownNow != 0 || s.persistence.Loading() {
		return false
	}
	return s.closing || s.replication.Drain(func() error { return s.prepareForShutdown(flags) })
}

func (s *Server) delayShutdown(c *command.Call, flags config.ShutdownFlags) bool {
	// During a busy script the loop does not turn, so the wait would never end.
	delayed := !c.Nested() && !c.Client.Flags.Has(client.DenyBlocking) && s.awaitReplicas(flags)
	if delayed {
		s.replication.AwaitDrain(c, servercmd.ErrShutdown)
	}
	return delayed
}

func (s *Server) abortShutdown() bool {
	aborted := !s.closing && s.replication.CancelDrain()
	if aborted {
		s.log.Noticef("Shutdown manually aborted.")
	}
	return aborted
}

// prepareForShutdown saves the data and stops the loop. If saving fails, the server goes on.
func (s *Server) prepareForShutdown(flags config.ShutdownFlags) error {
	s.log.Warningf("User requested shutdown...")
	if err := s.cluster.CheckShutdown(flags); err != nil {
		s.log.Warningf("%v", err)
		return err
	}
	if s.sentinel != nil {
		flags = config.ShutdownNoSave // a dump in its directory belongs to another server
	}
	if err := s.persistence.Shutdown(flags); err != nil {
		return err
	}
	s.stop()
	s.log.Warningf("Rubric is now ready to exit, bye bye...")
	return nil
}

func (s *Server) stop() {
	s.stopping = true
	s.service.Stopping()
	s.executor.Stop()
	s.loop.Stop()
}

// Close releases all that the server holds: descriptors, its child process, goroutines
// and memory. It saves nothing. Run calls it, so only a server that is never run needs
// it; it must not be called during Run. A second call does nothing.
func (s *Server) Close() (err error) {
	if s.closed {
		return nil
	}
	audit := func() {
		if invariants.Enabled && s.stopping {
			err = s.auditAndEmptyHeap()
		}
	}
	for _, closePart := range s.closeOrder(audit) {
		closePart()
	}
	s.closed = true
	return err
}

// closeOrder lists the steps of Close.
func (s *Server) closeOrder(audit func()) []func() {
	return []func(){
		s.disconnectIfKilled,
		s.closeListeners,
		s.closeSentinel,
		s.cluster.Close,
		s.migrator.Close,
		s.clients.Close, // sends the last replies, and has the features forget each client
		s.replication.Close,
		s.persistence.Close,
		audit,
		s.network.Close,
		s.loop.Close,
		s.heap.Close, // frees all keys at once
	}
}

// disconnectIfKilled keeps back the replies to writes that the AOF may not have.
func (s *Server) disconnectIfKilled() {
	if s.killed {
		s.clients.Disconnect()
	}
}

func (s *Server) closeSentinel() {
	if s.sentinel != nil {
		s.sentinel.Close()
	}
}

// closeAfterCrash is Close for a server whose state cannot be trusted. Any step may
// crash too, and the others are still taken.
func (s *Server) closeAfterCrash() {
	s.killed, s.closed, s.cfg.CrashLog = true, true, false
	s.executor.Abandon()
	for _, closePart := range s.closeOrder(func() {}) {
		_ = s.crashes.Watch(func() error { closePart(); return nil })
	}
}

// auditAndEmptyHeap checks every key, and then frees the server's blocks one by one.
// Whatever is left in the heap after that has leaked.
func (s *Server) auditAndEmptyHeap() error {
	if err := s.keys.Audit(); err != nil {
		return err
	}
	s.scripting.Close()
	s.trackers.Close()
	s.slowlog.Close()
	s.hotkeys.Close()
	s.users.Close()
	s.keys.Close()
	if leaked := s.heap.Used(); leaked != 0 {
		return fmt.Errorf("%d bytes are left in the heap of an empty server", leaked)
	}
	return nil
}
