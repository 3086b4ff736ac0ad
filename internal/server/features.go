package server

import (
	"github.com/rubricdb/rubric/internal/admin/debug"
	"github.com/rubricdb/rubric/internal/admin/hotkeys"
	"github.com/rubricdb/rubric/internal/admin/inspect"
	"github.com/rubricdb/rubric/internal/admin/latency"
	"github.com/rubricdb/rubric/internal/admin/memory"
	"github.com/rubricdb/rubric/internal/admin/monitor"
	"github.com/rubricdb/rubric/internal/admin/servercmd"
	"github.com/rubricdb/rubric/internal/admin/slowlog"
	"github.com/rubricdb/rubric/internal/distributed/cluster"
	"github.com/rubricdb/rubric/internal/distributed/migrate"
	"github.com/rubricdb/rubric/internal/distributed/replication"
	"github.com/rubricdb/rubric/internal/feature/acl"
	"github.com/rubricdb/rubric/internal/feature/clientcmd"
	"github.com/rubricdb/rubric/internal/feature/evict"
	"github.com/rubricdb/rubric/internal/feature/fault"
	"github.com/rubricdb/rubric/internal/feature/function"
	"github.com/rubricdb/rubric/internal/feature/multi"
	"github.com/rubricdb/rubric/internal/feature/pause"
	"github.com/rubricdb/rubric/internal/feature/pubsub"
	"github.com/rubricdb/rubric/internal/feature/script"
	"github.com/rubricdb/rubric/internal/feature/tracking"
	"github.com/rubricdb/rubric/internal/server/crash"
	"github.com/rubricdb/rubric/internal/server/supervisor"
	"github.com/rubricdb/rubric/internal/storage/persist"
	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/internal/types/bitmap"
	"github.com/rubricdb/rubric/internal/types/blocking"
	"github.com/rubricdb/rubric/internal/types/datatype"
	"github.com/rubricdb/rubric/internal/types/geo"
	"github.com/rubricdb/rubric/internal/types/hyperloglog"
	"github.com/rubricdb/rubric/internal/types/sorting"
	"github.com/rubricdb/rubric/internal/types/stream"
)

// features are the parts that the server has to call after start-up.
type features struct {
	service     *supervisor.Service
	crashes     *crash.Reporter
	latency     *latency.Monitor
	slowlog     *slowlog.Log
	hotkeys     *hotkeys.Tracker
	debug       *debug.Command
	persistence *persist.Persistence
	scripting   *script.Scripting
	replication *replication.Replication
	cluster     *cluster.Cluster
	migrator    *migrate.Migrator
	evictor     *evict.Evictor
	users       *acl.Users
	trackers    *tracking.Trackers
	waiters     *blocking.Waiters
	faults      *fault.Injector // nil unless a test has asked for one
}

// addFeatures has each feature register its commands, INFO fields and settings.
// Each is given the parts that it needs, and never the whole server.
func (s *Server) addFeatures() error {
	sys := s.sys
	s.service = supervisor.New(s.cfg, s.log)
	s.service.RegisterInfo(&s.info)
	s.crashes = crash.New(s.executor, s.heap, s.cfg, s.log)

	table := &s.executor.Table
	datatype.Register(table)
	sorting.Register(table)
	bitmap.Register(table)
	hyperloglog.Register(table)
	geo.Register(table)
	clientcmd.Register(table, s.clients)
	pauser := pause.New(s.loop, s.executor, s.keys, s.clock)
	pauser.Register(table)
	servercmd.RegisterCommand(table)
	servercmd.Config{Info: &s.info, Log: s.log, FS: sys.FS}.Register(table)
	servercmd.Server{
		Info: &s.info, Clock: s.clock, Shutdown: s.prepareForShutdown, Delay: s.delayShutdown, Abort: s.abortShutdown,
	}.Register(table)
	s.debug = debug.Register(table, s.log)
	transactions := multi.New(s.executor, s.keys, s.clients, s.heap)
	transactions.Register(table)
	transactions.RegisterInfo(&s.info)

	hub := pubsub.New(s.executor, s.clients, s.cfg, s.heap)
	hub.Register(table)
	hub.RegisterInfo(&s.info)
	s.keys.SetNotifier(hub)
	s.announce = hub.Announce

	s.users = acl.New(acl.Parts{
		Executor: s.executor, Clients: s.clients, Config: s.cfg, Clock: s.clock, Log: s.log, FS: sys.FS,
		Heap: s.heap, SubscriptionsOf: hub.SubscriptionsOf,
	})
	s.users.Register(table)
	s.users.RegisterInfo(&s.info)

	s.trackers = tracking.New(tracking.Parts{
		Jobs: s.jobs, Executor: s.executor, Keys: s.keys, Clients: s.clients, Config: s.cfg, Heap: s.heap,
	})
	s.trackers.Register(table)
	s.trackers.RegisterInfo(&s.info)

	waiters := blocking.New(blocking.Parts{
		Loop: s.loop, Executor: s.executor, Keys: s.keys, Clients: s.clients, Clock: s.clock, Heap: s.heap,
	})
	s.waiters = waiters
	waiters.Register(table)
	waiters.RegisterInfo(&s.info)
	stream.Register(table, waiters)

	s.scripting = script.New(script.Parts{
		Executor: s.executor, Clients: s.clients, Config: s.cfg, Clock: s.clock, Log: s.log,
		Heap: s.heap, WhileBusy: s.processEventsWhileBlocked,
	})
	s.scripting.Register(table)
	s.scripting.RegisterInfo(&s.info)
	functions := function.New(s.scripting, s.heap)
	functions.Register(table)

	s.persistence = persist.New(persist.Parts{
		Starter: snapshot.Starter{
			Loop: s.loop, Jobs: s.jobs, Keys: s.keys, Config: s.cfg, FS: sys.FS, Spawn: sys.Spawn,
		},
		Executor: s.executor, Clients: s.clients, Clock: s.clock, Log: s.log, Libraries: functions, WhileLoading: s.whileLoading,
	})
	s.persistence.Register(table)
	s.persistence.RegisterInfo(&s.info)

	s.replication = replication.New(replication.Parts{
		Loop: s.loop, Network: s.network, Executor: s.executor, Keys: s.keys, Clients: s.clients, Config: s.cfg, Clock: s.clock, Log: s.log,
		Files: s.persistence, Pauser: pauser, Waiters: waiters,
	})
	s.replication.Register(table)
	s.replication.RegisterInfo(&s.info)
	s.metrics.AddTraffic("instantaneous_input_repl_kbps", s.replication.InputBytes)
	s.metrics.AddTraffic("instantaneous_output_repl_kbps", s.replication.OutputBytes)
	s.addCluster(pauser, waiters, hub)
	s.addIntrospection()

	s.evictor = evict.New(evict.Parts{
		Jobs: s.jobs, Keys: s.keys, Executor: s.executor, Config: s.cfg, Clock: s.clock, Latency: s.latency,
		NotCounted: s.notCountedForEviction, Loading: s.persistence.Loading, EvictScript: s.scripting.EvictScript,
	})
	s.evictor.RegisterInfo(&s.info)
	return nil
}

func (s *Server) notCountedForEviction() int {
	held, _ := s.keys.HeldBySnapshot()
	return held + s.persistence.BufferSize() + s.replication.NotCounted()
}

// addIntrospection adds the features that watch the server and change nothing.
func (s *Server) addIntrospection() {
	table := &s.executor.Table
	s.slowlog = slowlog.New(s.executor, s.cfg, s.heap)
	s.slowlog.Register(table)
	s.hotkeys = hotkeys.New(hotkeys.Parts{Loop: s.loop, Executor: s.executor, Config: s.cfg, Heap: s.heap, OwnSlots: s.cluster.OwnSlots})
	s.hotkeys.Register(table)
	s.hotkeys.RegisterInfo(&s.info)
	monitor.New(s.executor, s.clients, s.cfg, s.clock).Register(table)
	s.latency = latency.New(s.executor, s.cfg, s.clock)
	s.latency.Register(table)

	accounts := memory.Accounts{
		Heap: s.heap, Keys: s.keys, Clients: s.clients, Metrics: s.metrics, OwnsProcess: s.ownsProcess(), FileBuffers: s.persistence.BufferSize,
		Replication: s.replication.BufferMemory, ClusterLinks: s.cluster.LinkMemory, Scripts: s.scripting.MemoryUsage,
	}
	accounts.Register(table)
	accounts.RegisterInfo(&s.info)

	inspect.Register(table, inspect.Parts{Loop: s.loop, Executor: s.executor, Keys: s.keys, Clients: s.clients},
		inspect.Topic{Name: "persistence", Summary: "Show aof_buf, the child and its snapshot.", View: s.persistence.View},
		inspect.Topic{Name: "replication", Summary: "Show the offsets, the backlog and the links.", View: s.replication.View},
		inspect.Topic{Name: "cluster", Summary: "Show the nodes, their slots and epochs, and the last election.", View: s.cluster.View},
	)
}
