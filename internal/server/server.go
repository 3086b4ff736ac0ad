// Package server is the life of a server, as in chapter 14. It connects the parts, and
// leaves the work to them.
//
//	startup.go   the order of start-up (initServer)
//	turn.go      what ends each turn of the loop (beforeSleep)
//	cron.go      the periodic work (serverCron) and the background jobs
//	control.go   what a program can do to a server inside it
//	shutdown.go  prepareForShutdown, and the order in which the parts are closed
//
// Start reading at Run, then follow a request from client.readQueryFromClient.
package server

import (
	"cmp"
	"errors"
	"os"
	"sync/atomic"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/admin/metrics"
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
	sys   System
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

	sentinel *sentinel.Sentinel // nil unless the server is a Sentinel
	announce func(channel, message string)

	network                                *conn.Network
	tcpListener, tlsListener, unixListener *conn.Listener // nil for none
	certificates                           certificates

	hz          int
	cronloops   int
	lastTurn    traffic
	expiry      *timeslice.Job
	fieldExpiry *timeslice.Job
	idmpExpiry  *timeslice.Job
	rehash      *timeslice.Job
	lazyFree    *timeslice.Job
	trim        *timeslice.Job

	signals     chan os.Signal
	stopRequest atomic.Int32
	stopErr     error // why a requested shutdown has not saved
	closing     bool  // RequestShutdown waits for replicas, and no client may change that
	killed      bool
	stopping    bool
	closed      bool
}

// A System is what a server has from whoever starts it: package launch, package guest,
// or a test that makes the disk fail.
type System struct {
	FS    vfs.FS
	Spawn snapshot.Spawner
	Clock *clock.Clock // if nil, a new one
	Ready func()       // if set, is called once the data is loaded
	// Exit is os.Exit if the process is the server's own, and otherwise nil.
	Exit func(code int)
}

func (s *Server) ownsProcess() bool { return s.sys.Exit != nil }

// OS returns the real system.
func OS() System { return System{FS: vfs.OS{}, Spawn: snapshot.SpawnProcess} }

// New makes a server and opens its listeners. Run or Close must follow.
func New(cfg *config.Config, log *logging.Log, sys System) (*Server, error) {
	s, err := allocate(cfg, log, sys)
	if err != nil {
		return nil, err
	}
	inNew, _ := s.startUpOrder()
	if err := takeSteps(inNew); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// allocate returns a server that has taken no step of start-up yet.
func allocate(cfg *config.Config, log *logging.Log, sys System) (*Server, error) {
	loop, err := ae.New()
	if err != nil {
		return nil, err
	}
	s := &Server{
		cfg: cfg, log: log, sys: sys, clock: cmp.Or(sys.Clock, clock.New()), heap: zmalloc.NewHeap(), loop: loop,
		hz: cfg.Hz, signals: make(chan os.Signal, 1),
	}
	return s, nil
}

// Run loads the data and serves until the server is stopped, and then closes it. A crash
// is returned as an error.
func (s *Server) Run() error {
	s.printBanner()
	s.fitMaxClients()
	if s.ownsProcess() {
		growDescriptorTable(s.cfg.MaxClients + reservedDescriptors)
	}
	s.service.Listening()
	defer s.service.RemovePidFile()
	err := s.crashes.Watch(func() error {
		err := s.serve()
		return errors.Join(err, s.stopErr, s.Close())
	})
	if !s.closed && !s.ownsProcess() { // the end of the process would release everything
		s.closeAfterCrash()
	}
	return err
}

func (s *Server) serve() error {
	_, inRun := s.startUpOrder()
	if err := takeSteps(inRun); errors.Is(err, persist.ErrStopped) {
		return nil // a shutdown has ended the load
	} else if err != nil {
		return err
	}
	return s.loop.Main()
}
