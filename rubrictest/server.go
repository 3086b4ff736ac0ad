package rubrictest

import (
	"context"
	"crypto/tls"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rubricdb/rubric"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/server"
	"github.com/rubricdb/rubric/internal/server/guest"
	"github.com/rubricdb/rubric/internal/sys/freeport"
)

// A Server is one server of a test. It keeps its address and its files when it restarts.
type Server struct {
	*setup
	dir     string
	port    *freeport.Port
	start   guest.Options
	running *guest.Server // nil after a crash
	log     logTail

	roleAtStart func() []config.Pair // if set, says whose replica the server is to be

	// The time of the data is ahead of the system's by shift, or stands still at stopAt.
	shift  time.Duration
	stopAt time.Time
}

// Start starts one server.
func Start(t testing.TB, opts ...Option) *Server {
	t.Helper()
	s := newSetup(t, opts).newServer()
	s.Restart()
	return s
}

// newServer returns a server that has not been started.
func (u *setup) newServer() *Server {
	u.t.Helper()
	s := &Server{setup: u, dir: u.t.TempDir(), port: u.reservePort(), stopAt: u.stopAt}
	place := pairs("dir", s.dir, "port", s.port.String(), "save", "")
	if u.useTLS {
		place = append(place, pairs("port", "0", "tls-port", s.port.String())...)
	}
	s.start = guest.Options{Settings: slices.Concat(place, u.settings), Logger: slog.New(slog.NewTextHandler(&s.log, nil))}
	u.t.Cleanup(s.finish)
	return s
}

func (u *setup) reservePort() *freeport.Port {
	u.t.Helper()
	port, err := freeport.Reserve()
	u.check(err)
	u.t.Cleanup(port.Close)
	return port
}

func (s *Server) finish() {
	if s.running != nil {
		if err := s.running.Kill(); err != nil {
			s.t.Errorf("rubrictest: the server at %s has failed: %v", s.Addr(), err)
		}
	}
	if s.t.Failed() {
		s.t.Logf("rubrictest: the end of the log of the server at %s:\n%s", s.Addr(), s.log.String())
	}
}

// Addr returns the host and port to connect to.
func (s *Server) Addr() string { return s.port.Addr() }

// TLSConfig returns what a client needs to connect under WithTLS, and otherwise nil.
func (s *Server) TLSConfig() *tls.Config { return s.clientTLS.Clone() }

// Do runs a command as rubric.Server.Do does. An error reply ends the test. The faults of
// SetLatency and FailCommands do not apply to it.
func (s *Server) Do(args ...string) rubric.Reply {
	s.t.Helper()
	reply, err := s.try(args...)
	if err != nil {
		s.t.Fatalf("rubrictest: %.200q at %s: %v", args, s.Addr(), err)
	}
	return reply
}

func (s *Server) try(args ...string) (rubric.Reply, error) {
	if s.running == nil {
		return rubric.Reply{}, rubric.ErrStopped
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	return (*rubric.Server)(s.running).Do(ctx, args...)
}

// says reports whether the reply to a command contains a text. A failure counts as no.
func (s *Server) says(text string, args ...string) bool {
	reply, err := s.try(args...)
	return err == nil && strings.Contains(reply.String(), text)
}

func (s *Server) isMaster() bool { return s.says("role:master", "INFO", "replication") }

func (s *Server) control(f func(*server.Server)) {
	s.t.Helper()
	if s.running == nil {
		s.check(rubric.ErrStopped)
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	s.check(s.running.Control(ctx, f))
}

// FastForward moves the server's time on. Keys and fields expire, blocked clients time
// out, and idle times and TIME advance. The timers of replication and failover do not.
func (s *Server) FastForward(d time.Duration) {
	s.t.Helper()
	s.shift += d
	if !s.stopAt.IsZero() {
		s.stopAt = s.stopAt.Add(d)
	}
	if s.running != nil {
		s.control(func(inner *server.Server) { inner.FastForward(d) })
	}
}

// SetTime is FastForward to a moment, which may also be in the past.
func (s *Server) SetTime(t time.Time) {
	s.t.Helper()
	s.FastForward(t.Sub(s.now()))
}

func (s *Server) now() time.Time {
	if s.stopAt.IsZero() {
		return time.Now().Add(s.shift)
	}
	return s.stopAt
}

// A logTail keeps the last lines of a log.
type logTail struct {
	mu    sync.Mutex
	lines []string
}

func (l *logTail) Write(line []byte) (int, error) {
	const kept = 40
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lines = append(l.lines[max(len(l.lines)+1-kept, 0):], string(line))
	return len(line), nil
}

func (l *logTail) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return strings.Join(l.lines, "")
}
