// Package replication is chapter 15: a master sends its replicas a snapshot, and
// then every effect, so that they have its data.
//
//	master                                            replica
//	command → Feed → stream ── PSYNC, then bytes ──►  master client → command
//	                 (backlog)  ◄── REPLCONF ACK ──   └→ stream → its own replicas
//
//	history.go, stream.go       ids, offsets and the backlog
//	master.go, replica.go       a master, and what it keeps of each replica
//	fullsync.go, image.go       the snapshot on its way out
//	follow.go                   a replica's link with its master
//	handshake.go, receive.go    the two steps that make that link
//	wait.go, failover.go, drain.go   waiting for replicas to catch up
//
// The book copies each command into the backlog and into the output buffer of every
// replica. Here there is one copy, and a replica is an offset into it. As in 7.0 a
// server has two ids, so that a partial resync survives a change of master.
package replication

import (
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/feature/pause"
	"github.com/rubricdb/rubric/internal/storage/persist"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/internal/sys/conn"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/internal/types/blocking"
)

// Parts are what replication needs of a server.
type Parts struct {
	Loop     *ae.Loop
	Network  *conn.Network
	Executor *command.Executor
	Keys     *keyspace.Keyspace
	Clients  *client.List
	Config   *config.Config
	Clock    *clock.Clock
	Log      *logging.Log
	Files    *persist.Persistence
	Pauser   *pause.Pauser
	Waiters  *blocking.Waiters
}

// Replication is one server's part in it, as a master, a replica or both.
type Replication struct {
	Parts
	cfg *config.Replication
	history

	// As a master.
	introduced map[*client.Client]*introduction
	replicas   []*replica
	sync       *fullSync // the one whose snapshot is running, or nil
	lastPing   time.Time
	aloneSince time.Time
	waits      waits
	failover   failover
	drain      drain

	// As a replica.
	link    link
	ownKeys ownKeys

	stats      stats
	nextSecond time.Time
}

type stats struct {
	fullSyncs, partialSyncs, refusedPartialSyncs int
	inputBytes, outputBytes                      int
	failedCommands                               int
}

// New returns the replication of a server that has yet to load its data.
func New(parts Parts) *Replication {
	r := &Replication{Parts: parts, cfg: &parts.Config.Replication, introduced: map[*client.Client]*introduction{}}
	r.history = newHistory(parts.Keys.Store().Heap)
	r.aloneSince = r.Clock.Now()
	r.failover.hold, r.drain.hold = r.Pauser.NewHold(), r.Pauser.NewHold()
	r.ownKeys = ownKeys{executor: r.Executor, keys: r.Keys}
	r.Clients.OnRelease(r.release)
	r.Files.SetHistory(r)
	r.Config.OnChange(func() error {
		r.applyRole()
		return nil
	}, "min-replicas-to-write", "replica-read-only")
	r.applyRole()
	return r
}

// applyRole tells the other parts what follows from the state of replication.
func (r *Replication) applyRole() {
	isReplica := r.cfg.IsReplica()
	r.Keys.SetRole(keyspace.Role{Replica: isReplica, Followed: r.stream.active})
	r.Executor.SetLinkDown(isReplica && r.link.master == nil)
	r.ownKeys.watch(isReplica, !r.cfg.ReadOnly)

	var sink command.Sink
	if !isReplica && r.stream.active {
		sink = r
	}
	r.Executor.SetSink(command.ToReplicas, sink)

	var guard command.Guard
	if isReplica || r.cfg.MinReplicas > 0 || len(r.replicas) > 0 {
		guard = r.guard
	}
	r.Executor.SetGuard(command.StageReplication, guard)

	if isReplica {
		r.Log.SetRole('S')
	} else {
		r.Log.SetRole('M')
	}
}

const (
	errReadOnly   = resp.Error("READONLY You can't write against a read only replica.")
	errNoReplicas = resp.Error("NOREPLICAS Not enough good replicas to write.")
)

func (r *Replication) guard(c *command.Call) error {
	switch flags := c.Client.Flags; {
	case flags.Has(client.Trusted):
		return nil
	case flags.Has(client.Replica):
		return r.guardReplica(c)
	case !r.cfg.IsReplica():
		if r.needsReplicas() && c.Involves(command.Write) && r.goodReplicas() < r.cfg.MinReplicas {
			return errNoReplicas
		}
	case r.cfg.ReadOnly && c.Involves(command.Write):
		return errReadOnly
	case r.Executor.Stale() && !c.AllHave(command.Stale):
		return command.ErrMasterDown
	}
	return nil
}

// release forgets a client that is closed or reset.
func (r *Replication) release(c *client.Client) {
	delete(r.introduced, c)
	switch {
	case c == r.link.master:
		r.replicationHandleMasterDisconnection()
	case c.Flags.Has(client.Replica):
		r.removeReplica(c)
	}
}

// Cron is serverCron's share (replicationCron).
func (r *Replication) Cron() {
	r.linkCron()
	r.ownKeys.expireSome()
	if now := r.Clock.Now(); !now.Before(r.nextSecond) {
		r.nextSecond = now.Add(time.Second)
		r.remindMaster()
		r.checkReplicas()
		r.pingReplicas()
		r.expireBacklog()
	}
}

// BeforeSleep finishes the turn, once its commands have run and before their
// replies leave. It may resume clients.
func (r *Replication) BeforeSleep() {
	if !r.stream.active && !r.failover.active() {
		return
	}
	r.finishBrokenLink()
	r.serveWaits()
	r.advanceFailover()
	r.advanceDrain()
	r.startFullSyncIfDue()
	r.Flush()
}

// Flush has what is due sent to the master and the replicas.
func (r *Replication) Flush() {
	if r.link.ackDue {
		r.replicationSendAck()
	}
	if r.sync != nil {
		r.sync.pace()
	}
	keepFrom := r.stream.end - int64(r.backlogSize())
	for _, rep := range r.replicas {
		rep.client.Feed()
		if rep.needsStream() {
			keepFrom = min(keepFrom, rep.next)
		}
	}
	r.stream.trim(keepFrom)
}

// Close drops the link with the master and frees the backlog, after the clients are closed.
func (r *Replication) Close() {
	r.dropLink()
	r.stream.free()
}
