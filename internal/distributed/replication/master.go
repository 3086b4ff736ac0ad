package replication

import (
	"slices"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/storage/persist"
)

// syncCommand is SYNC, and PSYNC id offset [FAILOVER]. It turns the client into a replica.
// If a partial resync is not possible, the replica waits for a snapshot, which
// startFullSyncIfDue begins.
func (r *Replication) syncCommand(c *command.Call) error {
	isPSYNC := len(c.Args) > 1
	switch {
	case c.Client.Flags.Has(client.Replica | client.Monitor):
		return nil
	case c.Client.Flags.Has(client.DenyBlocking):
		return resp.Error("ERR SYNC and PSYNC need a connection of their own")
	case r.failover.active():
		return resp.Error("NOMASTERLINK Can't SYNC while failing over")
	case len(c.Args) > 3 && command.Is(c.Args[3], "failover"):
		if err := r.takeOver(string(c.Args[1])); err != nil {
			return err
		}
	}
	if r.cfg.IsReplica() && r.link.master == nil {
		return resp.Error("NOMASTERLINK Can't SYNC while not connected with my master")
	}
	rep := &replica{introduction: *r.introductionOf(c.Client), r: r, client: c.Client, acks: isPSYNC, acked: -1, lastMoved: r.Clock.Now()}
	if err := rep.checkFit(); err != nil {
		return err
	}
	if isPSYNC {
		wanted, err := command.Int(c.Args[2])
		if err != nil {
			return err
		}
		r.masterTryPartialResynchronization(rep, string(c.Args[1]), wanted-1)
	}
	if rep.state != online {
		r.Log.Noticef("Replica %s asks for a full synchronization", rep)
		r.stats.fullSyncs++
	}
	r.Executor.After(func() { r.addReplica(rep) }) // after the reply, because a replica gets none
	return nil
}

// masterTryPartialResynchronization replies +CONTINUE and puts the replica online, if the
// id is known and the backlog has the bytes from that offset on. The book then copies
// those bytes with addReplyReplicationBacklog. Here it is enough to set the replica's
// offset.
func (r *Replication) masterTryPartialResynchronization(rep *replica, id string, offset int64) {
	if rep.dumpOnly || !r.continues(id, offset) {
		if id != "?" {
			r.stats.refusedPartialSyncs++
			r.Log.Noticef("Partial resynchronization not accepted: replica %s is at offset %d of %.40q, and the backlog has %d to %d of %q",
				rep, offset, id, r.stream.start, r.stream.end, r.id)
		}
		return
	}
	r.stats.partialSyncs++
	r.Log.Noticef("Partial resynchronization request from %s accepted. Sending %d bytes of backlog.", rep, r.stream.end-offset)
	rep.state, rep.next, rep.ackTime = online, offset, r.Clock.Now()
	if rep.takesNewID {
		rep.client.Reply.Status("CONTINUE " + r.id)
	} else {
		rep.client.Reply.Status("CONTINUE")
	}
}

// addReplica puts a replica on the list. The first one creates the backlog
// (createReplicationBacklog).
func (r *Replication) addReplica(rep *replica) {
	if !r.stream.active {
		// No stream has recorded the writes so far, so no earlier id describes the data.
		r.restart(persist.Position{ID: newID(), Offset: r.stream.end, DB: -1})
	}
	if r.cfg.DisableTCPNoDelay && rep.client.Peer().IsValid() {
		_ = rep.client.Conn.SetDelay() // a failure only costs more packets
	}
	rep.client.MakeReplica(rep)
	r.replicas = append(r.replicas, rep)
	r.applyRole()
	if rep.state == waitingForStart && r.sync != nil && r.sync.admits(rep) {
		r.sync.add(rep)
	}
}

func (r *Replication) replicaOf(c *client.Client) *replica {
	if i := slices.IndexFunc(r.replicas, func(rep *replica) bool { return rep.client == c }); i >= 0 {
		return r.replicas[i]
	}
	return nil
}

func (r *Replication) removeReplica(c *client.Client) {
	rep := r.replicaOf(c)
	r.Log.Noticef("Connection with replica %s lost.", rep)
	r.replicas = slices.DeleteFunc(slices.Clone(r.replicas), func(other *replica) bool { return other == rep })
	r.aloneSince = r.Clock.Now()
	if rep.sync != nil {
		rep.sync.remove(rep)
	}
	r.applyRole()
}

// disconnectReplicas closes all replicas (disconnectSlaves). They connect again, and so
// learn that the replication id or the data has changed.
func (r *Replication) disconnectReplicas() {
	for _, rep := range r.replicas {
		rep.client.Close()
	}
}

// guardReplica disconnects a replica that sends an ordinary command, because a reply would
// land in the middle of the stream.
func (r *Replication) guardReplica(c *command.Call) error {
	switch c.Command.Name {
	case "replconf", "sync", "psync", "ping":
		return nil
	}
	r.replicaOf(c.Client).drop("it has sent " + c.Command.Name)
	return command.ErrHandled
}

// acknowledged records the offset that a replica has reported with REPLCONF ACK. The
// arguments are that offset, and from a replica with an AOF also FACK and the synced offset.
func (r *Replication) acknowledged(c *client.Client, args [][]byte) {
	offset, ok := number.ParseInt(args[0])
	rep := r.replicaOf(c)
	if !ok || rep == nil {
		return
	}
	rep.acked, rep.ackTime = max(rep.acked, offset), r.Clock.Now()
	rep.synced = 0
	if len(args) >= 3 && command.Is(args[1], "fack") {
		if synced, ok := number.ParseInt(args[2]); ok {
			rep.synced = min(synced, offset)
		}
	}
	if rep.state == awaitingAck {
		rep.state = online
	}
	if r.stream.end == 0 && len(r.waits.all) > 0 {
		r.waits.askAcks = true // FACK 0 does not count, and GETACK moves the offset on
	}
}

// needsReplicas reports whether min-slaves-to-write and min-slaves-max-lag are in force.
func (r *Replication) needsReplicas() bool {
	return r.cfg.MinReplicas > 0 && r.cfg.MinReplicasMaxLag > 0
}

// goodReplicas counts the replicas whose lag is within min-slaves-max-lag
// (refreshGoodSlavesCount, repl_good_slaves_count).
func (r *Replication) goodReplicas() int {
	return r.countReplicas(func(rep *replica) bool { return rep.lag() <= r.cfg.MinReplicasMaxLag })
}

// countReplicas counts the online replicas that meet a condition.
func (r *Replication) countReplicas(counts func(*replica) bool) (n int) {
	for _, rep := range r.replicas {
		if rep.isOnline() && counts(rep) {
			n++
		}
	}
	return n
}

// checkReplicas runs each second. It drops the replicas that have been silent, or have
// taken nothing of their snapshot, for repl-timeout.
func (r *Replication) checkReplicas() {
	for _, rep := range r.replicas {
		switch {
		case rep.gone():
		case rep.state < sendingDump:
			rep.client.Reply.Raw([]byte("\n")) // keeps it from timing out while it waits
		case rep.state == sendingDump && !rep.Pending():
			rep.lastMoved = r.Clock.Now() // it is the replica that waits for the master
		case rep.state == sendingDump:
			if r.Clock.Now().Sub(rep.lastMoved) > r.cfg.Timeout {
				rep.drop("it has stopped taking the dump")
			}
		case rep.acks && min(rep.client.Idle(), rep.lag()) > r.cfg.Timeout:
			rep.drop("timeout")
		}
	}
}

// pingReplicas adds a PING to the stream, so that the replicas know that an idle master is
// alive. A replica sends none, because it passes on those of its master. None is sent
// during a pause, because a failover needs the offset to stand still.
func (r *Replication) pingReplicas() {
	now := r.Clock.Now()
	switch {
	case len(r.replicas) == 0 || r.cfg.IsReplica():
		r.lastPing = now
	case now.Sub(r.lastPing) >= r.cfg.PingPeriod && !r.Pauser.Paused():
		r.lastPing = now
		r.stream.append(request("PING"))
	}
}
