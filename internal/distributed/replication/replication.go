// Package replication is chapter 15. A replica (the book's slave) gets a copy of its
// master's data in three steps:
//
//  1. Handshake. The replica connects, and sends PING, AUTH, its port and PSYNC.
//  2. Resync. If the master's backlog still has all that the replica lacks, the master
//     sends only that (a partial resync). Otherwise it sends an RDB snapshot (a full resync).
//  3. Command propagation. The master sends each write. These bytes are the replication
//     stream, and an offset counts them. The replica reports its offset every second.
//
// A replica passes the stream on to its own replicas:
//
//	master                                            replica
//	command → Feed → stream ── PSYNC, then bytes ──►  master client → command
//	                 (backlog)  ◄── REPLCONF ACK ──   └→ stream → its own replicas
//
// The files:
//
//	history.go, stream.go            ids, offsets and the backlog
//	master.go, replica.go            the master's side, and what it keeps for each replica
//	fullsync.go, image.go            how the master sends a snapshot
//	follow.go                        the replica's side: its link with the master
//	handshake.go, receive.go         how the replica connects and receives a snapshot
//	apply.go                         what the replica does when a write fails
//	wait.go, failover.go, drain.go   WAIT, FAILOVER and SHUTDOWN, which wait for replicas
//	waitaof.go                       WAITAOF, which waits for disks
//	redirect.go                      how a replica sends clients to its master
//
// There are two departures from the book. The book copies each command into the backlog
// and into the output buffer of every replica; here there is one copy, and each replica
// has an offset into it. And as in Redis 7.0 a server has two replication ids in place
// of the run id, so that a partial resync is possible after a change of master.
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

// Replication holds the replication fields of the book's redisServer. A server can be a
// master and a replica at the same time. The master's address, the book's masterhost and
// masterport, is the setting cfg.Master.
type Replication struct {
	Parts
	cfg *config.Replication
	history

	// As a master.
	introduced map[*client.Client]*introduction // clients that have sent REPLCONF
	replicas   []*replica                       // slaves
	sync       *fullSync                        // the full resync whose snapshot is running, or nil
	lastPing   time.Time
	aloneSince time.Time // when it last lost a replica (repl_no_slaves_since)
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

// New returns the replication state of a server that has not loaded its data yet.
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

// applyRole tells the keyspace, the executor and the log whether the server is a master or
// a replica. It is called after each change of role, link or replicas.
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

// guard holds the checks of processCommand that are about replication: min-slaves-to-write
// on a master, and read-only mode and stale data on a replica.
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
	case r.redirects(c.Client, c.Involves):
		if r.failover.state == handingOver {
			return command.ErrPostponed // the other server is still a replica, and would send it back
		}
		return r.redirection()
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

// Cron is the book's replicationCron. serverCron calls it on each tick, and most of its
// work is done once a second.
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

// BeforeSleep runs after the commands of a turn of the loop, and before their replies are
// written. It may unblock clients.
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

// Flush schedules the output for the master and the replicas, and frees the part of the
// stream that neither the backlog nor a replica needs.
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

// Close drops the link with the master and frees the backlog. The clients must be closed
// first.
func (r *Replication) Close() {
	r.dropLink()
	r.stream.free()
}
