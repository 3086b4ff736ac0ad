package server

import (
	"fmt"
	"os"
	"time"

	"github.com/rubricdb/rubric/internal/admin/metrics"
	"github.com/rubricdb/rubric/internal/admin/servercmd"
	"github.com/rubricdb/rubric/internal/base/version"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/sys/conn"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
)

// A step is one part of start-up.
type step func() error

// startUpOrder lists the steps of start-up (the book's initServer, and the end of its
// main). New takes the first part, which finds the mistakes of a configuration. Run
// takes the second, which may last long.
func (s *Server) startUpOrder() (inNew, inRun []step) {
	inNew = []step{
		s.createEngine,
		s.addFeatures,
		s.addCron,
		s.initSentinel,   // replaces the command table, so it follows the features
		s.reviseCommands, // needs the final table, under the original names
		s.renameCommands, // needs the final table
		s.initTLS,
		s.listen,
		s.openCluster,
		s.loadUsers, // last of those that follow CONFIG SET: see acl.Users.Load
	}
	inRun = []step{
		s.loadDataFromDisk,
		s.startCluster, // compares the slots with the keys that were loaded
		s.announceReady,
	}
	return inNew, inRun
}

func takeSteps(steps []step) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// createEngine makes the parts that every feature needs.
func (s *Server) createEngine() error {
	cfg, log, loop := s.cfg, s.log, s.loop
	s.jobs = timeslice.NewScheduler(loop, time.Now)
	s.keys = keyspace.New(s.heap, cfg, s.clock)
	s.network = conn.NewNetwork(loop, s.heap, log)
	s.clients = client.NewList(s.heap, cfg, s.clock, log)
	s.executor = command.NewExecutor(s.keys, s.clients, cfg, s.clock, log)
	s.metrics = metrics.New(s.heap, cfg, s.clock, s.clients, s.executor)
	s.registerInfo()
	followLogSettings(cfg, log)
	return nil
}

func (s *Server) reviseCommands() error {
	if s.cfg.Dialect.RevisedCommandTable {
		servercmd.Revise(&s.executor.Table)
	}
	return nil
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

func (s *Server) loadUsers() error { return s.users.Load() }

// loadDataFromDisk reads the AOF or the RDB file. A Sentinel has no data, and starts
// to watch its masters instead.
func (s *Server) loadDataFromDisk() error {
	if s.sentinel != nil {
		return s.sentinel.Start()
	}
	return s.persistence.Load()
}

func (s *Server) startCluster() error { return s.cluster.Start() }

func (s *Server) announceReady() error {
	s.log.Noticef("Ready to accept connections")
	s.service.Ready()
	if s.sys.Ready != nil {
		s.sys.Ready()
	}
	return nil
}

func (s *Server) printBanner() {
	s.log.Banner(fmt.Sprintf(`
   _______ _______
  |       Y       |    Rubric %s
  | ===== | ===== |    the book inside, Redis %s on the wire
  | ===   | ====  |
  |_______|_______|    port %d, pid %d

`, version.Rubric, s.cfg.Dialect.Version, s.cfg.MainPort(), os.Getpid()))
	s.log.Noticef("Server initialized")
}
