package server

import (
	"github.com/rubricdb/rubric/internal/distributed/cluster"
	"github.com/rubricdb/rubric/internal/distributed/migrate"
	"github.com/rubricdb/rubric/internal/feature/pause"
	"github.com/rubricdb/rubric/internal/feature/pubsub"
	"github.com/rubricdb/rubric/internal/types/blocking"
)

func (s *Server) addCluster(pauser *pause.Pauser, waiters *blocking.Waiters, hub *pubsub.Hub) {
	s.cluster = cluster.New(cluster.Parts{
		Loop: s.loop, Network: s.network, Executor: s.executor, Keys: s.keys, Config: s.cfg, Clock: s.clock, Log: s.log,
		Replication: s.replication, Pauser: pauser, Waiters: waiters, Hub: hub, Scripting: s.scripting,
		Loading: s.persistence.Loading,
	})
	s.cluster.Register(&s.executor.Table)
	s.cluster.RegisterInfo(&s.info)
	s.cluster.RegisterDebug(&s.executor.Table)

	s.migrator = migrate.New(s.network, s.clock, s.persistence.AppendDump)
	s.migrator.Register(&s.executor.Table)
	s.migrator.RegisterInfo(&s.info)
}

// openCluster listens on the bus. Peers wait there until the data is loaded.
func (s *Server) openCluster() error {
	if !s.cfg.Cluster.Enabled {
		return nil
	}
	return s.cluster.Open()
}
