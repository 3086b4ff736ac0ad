package rubrictest

import (
	"context"
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/server"
	"github.com/rubricdb/rubric/internal/server/guest"
)

// Crash stops the server as kill -9 would. Only what it has written to its files survives,
// which is nothing unless appendonly is on or the test has sent SAVE.
func (s *Server) Crash() {
	s.t.Helper()
	if running := s.running; running != nil {
		s.running = nil
		s.check(running.Kill())
	}
}

// Restart starts the server again on its address and its files, after a Crash if it is
// still running. Its time goes on as it was, and its faults are cleared.
func (s *Server) Restart() {
	s.t.Helper()
	start := s.start
	if s.roleAtStart != nil {
		start.Settings = slices.Concat(start.Settings, s.roleAtStart())
	}
	s.Crash()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	start.Time, start.ClockStopped = s.now(), !s.stopAt.IsZero()
	running, err := guest.Start(ctx, start)
	s.check(err)
	s.running, s.start.NewCluster = running, false
}

// DropConnections closes the connections of all clients, but not those of replication.
func (s *Server) DropConnections() {
	s.t.Helper()
	s.Do("CLIENT", "KILL", "TYPE", "normal")
	s.Do("CLIENT", "KILL", "TYPE", "pubsub")
}

// SetLatency delays each request, or each pipeline of requests, by that long.
//
// Like FailCommands it meets all who connect, which includes Sentinels, MIGRATE and a
// replica's handshake. A link of replication that is up already is not affected.
func (s *Server) SetLatency(d time.Duration) {
	s.t.Helper()
	s.control(func(inner *server.Server) { inner.Faults().SetLatency(d) })
}

// FailCommands has the server answer these commands with an error and not run them. The
// message starts with its code, as in "LOADING not now". A subcommand is named as in
// "client list". With no commands it applies to all.
func (s *Server) FailCommands(message string, commands ...string) {
	s.t.Helper()
	var err error
	s.control(func(inner *server.Server) { err = inner.Faults().Fail(message, commands) })
	s.check(err)
}

// ClearFaults undoes SetLatency and FailCommands.
func (s *Server) ClearFaults() {
	s.t.Helper()
	s.control(func(inner *server.Server) { inner.Faults().Clear() })
}
