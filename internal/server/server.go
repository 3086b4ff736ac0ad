// Package server is the life of a server, as in chapter 14: start-up, the loop
// with its serverCron and beforeSleep, and shutdown. It wires the parts together
// and holds the logic of none.
//
// Start reading at Run, then follow a request from client.readQueryFromClient.
package server

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/admin/latency"
	"github.com/rubricdb/rubric/internal/admin/metrics"
	"github.com/rubricdb/rubric/internal/base/invariants"
	"github.com/rubricdb/rubric/internal/base/version"
	"github.com/rubricdb/rubric/internal/distributed/sentinel"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/storage/persist"
	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/internal/sys/conn"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
	"github.com/rubricdb/rubric/internal/sys/vfs"
	"github.com/rubricdb/rubric/zmalloc"
)

// A Server is the book's redisServer, cut into parts that each own their state.
type Server struct {
	cfg   *config.Config
	log   *logging.Log
	clock *clock.Clock
	heap  *zmalloc.Heap
	loop  *ae.Loop
	jobs  *timeslice.Scheduler

	keys     *keyspace.Keyspace
	clients  *client.List
	executor *command.Executor
	info     info.Registry
	metrics  *metrics.Metrics
	features

	sentinel *sentinel.Sentinel // nil unless that is what the server is
	announce func(channel, message string)

	network                   *conn.Network
	tcpListener, unixListener *conn.Listener // nil for none

	hz        int
	cronloops int
	lastTurn  traffic
	expiry    *timeslice.Job
	rehash    *timeslice.Job
	lazyFree  *timeslice.Job
	trim      *timeslice.Job

	signals  chan os.Signal
	stopping bool
	onReady  func()
}

// A System is how a server reaches the disk and starts its child. Tests put in
// one that fails.
type System struct {
	FS    vfs.FS
	Spawn snapshot.Spawner
	Ready func() // if set, is called once the data is loaded
}

// OS returns the real system.
func OS() System { return System{FS: vfs.OS{}, Spawn: snapshot.SpawnProcess} }

// New makes a server and opens its listeners (initServer).
func New(cfg *config.Config, log *logging.Log, sys System) (*Server, error) {
	loop, err := ae.New()
	if err != nil {
		return nil, err
	}
	s := &Server{
		cfg: cfg, log: log, clock: clock.New(), heap: zmalloc.NewHeap(), loop: loop,
		hz: cfg.Hz, signals: make(chan os.Signal, 1), onReady: sys.Ready,
	}
	s.jobs = timeslice.NewScheduler(loop, time.Now)
	s.keys = keyspace.New(s.heap, cfg, s.clock)
	s.network = conn.NewNetwork(loop, s.heap, log)
	s.clients = client.NewList(s.heap, cfg, s.clock, log)
	s.executor = command.NewExecutor(s.keys, s.clients, cfg, s.clock, log)
	s.metrics = metrics.New(s.heap, cfg, s.clock, s.clients, s.executor)
	s.registerInfo()
	s.addFeatures(sys)
	s.addCron()
	followLogSettings(cfg, log)

	if err := s.initSentinel(sys); err != nil {
		s.release()
		return nil, err
	}
	if err := s.renameCommands(); err != nil {
		s.release()
		return nil, err
	}
	if err := s.listen(); err != nil {
		s.release()
		return nil, err
	}
	if err := s.users.Load(); err != nil {
		s.release()
		return nil, err
	}
	return s, nil
}

func (s *Server) renameCommands() error {
	for _, rename := range s.cfg.RenamedCommands {
		if err := s.executor.Rename(rename.From, rename.To); err != nil {
			return err
		}
	}
	return nil
}

func (s *Server) registerInfo() {
	s.metrics.RegisterInfo(&s.info)
	s.clients.RegisterInfo(&s.info)
	s.executor.RegisterInfo(&s.info)
	s.keys.RegisterInfo(&s.info)
	s.info.Add(info.Server, func(w *info.Writer) {
		w.Int("hz", s.hz)
		w.Int("configured_hz", s.cfg.Hz)
		w.Int("lru_clock", int(s.keys.LRUClock()))
	})
}

// Run serves until SHUTDOWN or Signal stops the server, and then releases it.
// After a crash it releases nothing, since that would send the pending replies.
func (s *Server) Run() error {
	s.printBanner()
	s.fitMaxClients()
	growDescriptorTable(s.cfg.MaxClients + reservedDescriptors)
	s.service.Listening()
	defer s.service.RemovePidFile()
	return s.crashes.Watch(s.serveAndRelease)
}

func (s *Server) serveAndRelease() error {
	if err := s.serve(); err != nil {
		s.release()
		return err
	}
	if invariants.Enabled {
		return s.auditAndRelease()
	}
	s.release()
	return nil
}

func (s *Server) serve() error {
	if err := s.load(); errors.Is(err, persist.ErrStopped) {
		return nil
	} else if err != nil {
		return err
	}
	if err := s.cluster.Start(); err != nil {
		return err
	}
	s.log.Noticef("Ready to accept connections")
	s.service.Ready()
	if s.onReady != nil {
		s.onReady()
	}
	return s.loop.Main()
}

func (s *Server) printBanner() {
	s.log.Banner(fmt.Sprintf(`
   _______ _______
  |       Y       |    Rubric %s
  | ===== | ===== |    the book inside, Redis %s on the wire
  | ===   | ====  |
  |_______|_______|    port %d, pid %d

`, version.Rubric, s.cfg.Dialect.Version, s.cfg.Port, os.Getpid()))
	s.log.Noticef("Server initialized")
}

func (s *Server) afterSleep() {
	s.clock.Sync()
	s.jobs.BeginTurn(s.clock.Now())
}

// beforeSleep finishes the turn. The order matters: commands may still run, then
// their effects are stored, and only then do their replies leave. The background jobs
// come last, so that they work while the clients read those replies.
func (s *Server) beforeSleep() {
	for again := true; again; again = s.clients.HasResumed() {
		s.executor.RunAfter()
		s.clients.ProcessResumed()
		s.trackers.Broadcast()
		s.replication.BeforeSleep()
		s.writeReplies()
	}
	if s.keys.HasGarbage() {
		s.lazyFree.Wake()
	}
	s.expectMoreIfLight()
	if !s.stopping {
		s.jobs.Run()
	}
}

// expectMoreIfLight keeps the loop awake for clients that wait for each short reply.
// Beside a pipeline or a long value, the cost of waking it is small.
func (s *Server) expectMoreIfLight() {
	const lightBytes = 4 << 10
	stats, last := &s.clients.Stats, s.lastTurn
	now := traffic{stats.Reads, s.executor.Processed(), stats.InputBytes + stats.OutputBytes}
	if reads := now.reads - last.reads; reads > 0 && now.commands-last.commands <= reads && now.bytes-last.bytes <= reads*lightBytes {
		s.loop.ExpectMore()
	}
	s.lastTurn = now
}

type traffic struct{ reads, commands, bytes int }

func (s *Server) writeReplies() {
	s.flushAppendOnlyFile()
	s.clients.WriteReplies()
	s.clients.FreeClosed()
}

func (s *Server) flushAppendOnlyFile() {
	if s.cfg.AppendOnly {
		defer s.latency.Start(latency.AOFWrite).Stop()
	}
	s.persistence.FlushAppendOnlyFile()
}

// processEventsWhileBlocked gives the clients a turn from within something long,
// a load or a script. A guard decides what they may do meanwhile.
func (s *Server) processEventsWhileBlocked() (stop bool) {
	s.clock.Hold(s.loop.ProcessFileEvents)
	s.replication.Flush()
	s.writeReplies()
	return s.stopping
}

func (s *Server) whileLoading() (stop bool) {
	s.clock.Sync()
	s.handleSignal()
	return s.processEventsWhileBlocked()
}
