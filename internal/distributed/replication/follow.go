package replication

import (
	"strconv"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// retryDelay is the least time between two attempts to reach the master.
const retryDelay = time.Second

// A link is a replica's connection with its master. Until the replica is in sync, the
// connection belongs to an attempt. After that the master is a client like any other (the
// book's server.master), whose commands the replica runs.
type link struct {
	attempt *attempt
	master  *client.Client

	lastAttempt time.Time
	downSince   time.Time // repl_down_since; zero if the link was never up
	heardAt     time.Time // when the master last spoke, before the link broke
	ackDue      bool      // REPLCONF ACK is to be sent in this turn
	// reported and reportedSynced are the two offsets of the latest REPLCONF ACK.
	reported, reportedSynced int64
	// waitsForDisk is set if the last link ended while the disk was failing.
	waitsForDisk bool
	halts        halts
}

const errBecameReplica = resp.Error("UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)")

// SetMaster makes the server a replica (replicationSetMaster). The server keeps its data,
// its replication id and its offset, because the new master may accept a partial resync.
func (r *Replication) SetMaster(master config.Address) {
	r.Executor.FlushEffects()
	r.dropLink()
	r.cfg.Master, r.link.downSince, r.link.heardAt = master, time.Time{}, time.Time{}
	r.link.waitsForDisk, r.link.halts = false, halts{}
	r.applyRole()
	r.redirectBlocked()
	r.Waiters.DisconnectAll(errBecameReplica)
	r.connectWithMaster()
}

// UnsetMaster makes a replica a master (replicationUnsetMaster). It first applies all
// that the old master has sent, since clients were told that those writes succeeded.
func (r *Replication) UnsetMaster() {
	if !r.cfg.IsReplica() {
		return
	}
	r.Executor.FlushEffects()
	if r.link.master != nil {
		r.Executor.FinishInput(r.link.master)
	}
	r.dropLink()
	r.cfg.Master = config.Address{}
	r.shiftReplicationID(newID())
	r.selected, r.aloneSince, r.waits.lastWrite = -1, r.Clock.Now(), r.stream.end
	r.disconnectReplicas()
	r.applyRole()
}

// LinkState reports whether the link with the master is up. If it is, silence is the time
// since the master last sent something. If it is down, silence is the time since it broke,
// and negative if it was never up.
func (r *Replication) LinkState() (up bool, silence time.Duration) {
	switch l := &r.link; {
	case l.master != nil:
		return true, l.master.Idle()
	case l.downSince.IsZero():
		return false, -time.Second
	default:
		return false, r.Clock.Now().Sub(l.downSince)
	}
}

// LastHeard returns when the master last sent something, or the zero time if the link with
// this master was never up. That can be long before the link was found to be down.
func (r *Replication) LastHeard() time.Time {
	if master := r.link.master; master != nil {
		return r.Clock.Now().Add(-master.Idle())
	}
	return r.link.heardAt
}

// dropLink closes the connection with the master, in whatever state it is.
func (r *Replication) dropLink() {
	l := &r.link
	if l.attempt != nil {
		l.attempt.cancel()
	}
	if l.master != nil {
		l.master.Halt()
	}
	l.attempt, l.master, l.ackDue = nil, nil, false
}

// replicationHandleMasterDisconnection notes that the link is down. Redis keeps the client
// as cached_master (replicationCacheMaster) for the next PSYNC. That is not needed here,
// because the history has the id, the offset and the selected database.
func (r *Replication) replicationHandleMasterDisconnection() {
	r.Log.Noticef("Connection with master lost.")
	r.link.heardAt = r.LastHeard()
	r.dropLink()
	r.link.downSince, r.link.waitsForDisk = r.Clock.Now(), r.Files.HoldsUpMaster()
	r.applyRole()
}

// linkCron is the replica's part of replicationCron: it connects, and it watches for
// timeouts.
func (r *Replication) linkCron() {
	switch l, now := &r.link, r.Clock.Now(); {
	case !r.cfg.IsReplica():
	case l.attempt != nil:
		l.attempt.checkTimeout()
	case l.master == nil:
		// Each broken link applies its input in memory. That must not go on without end
		// while nothing can be stored.
		l.waitsForDisk = l.waitsForDisk && r.Files.HoldsUpMaster()
		if now.Sub(l.lastAttempt) >= retryDelay && !now.Before(l.halts.retryAt) && !l.waitsForDisk {
			r.connectWithMaster()
		}
	case l.master.Flags.Has(client.Blocked):
		// A guard has made the master wait. Not every guard resumes the clients when it
		// ends, so the request is tried again here.
		r.Executor.ResumePostponed()
	case l.master.Idle() > r.cfg.Timeout:
		r.Log.Warningf("MASTER timeout: no data nor PING received...")
		l.master.Close()
	}
}

// remindMaster is the heartbeat of section 15.7. It runs each second, so that the master
// knows that this replica is alive.
func (r *Replication) remindMaster() {
	if r.link.attempt != nil {
		r.link.attempt.keepAlive()
	}
	r.link.ackDue = r.link.master != nil
}

// replicationSendAck sends REPLCONF ACK with the replica's offset, and for WAITAOF with
// the offset up to which its AOF is synced.
func (r *Replication) replicationSendAck() {
	l := &r.link
	l.ackDue, l.reported, l.reportedSynced = false, r.stream.end, r.syncedOffset()
	words := []string{"REPLCONF", "ACK", strconv.FormatInt(l.reported, 10)}
	if l.reportedSynced >= 0 {
		words = append(words, "FACK", strconv.FormatInt(l.reportedSynced, 10))
	}
	l.master.Reply.Raw(request(words...))
}
