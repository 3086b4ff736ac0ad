package replication

import (
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// WAITAOF waits until the writes so far are on disks. It came after the book.
//
//  1. The master notes how many commands its AOF has been fed, and its replication offset.
//  2. It counts itself once a sync of its AOF has covered those commands.
//  3. It sends REPLCONF GETACK. A replica with an AOF answers REPLCONF ACK offset FACK
//     synced, and does so again when a sync has moved the second offset.
//  4. The master counts each replica whose synced offset has reached the noted one.
//
// WAITAOF causes no sync. It waits for those of appendfsync.

const (
	errWaitAOFOnReplica = resp.Error("ERR WAITAOF cannot be used with replica instances. Please also note that " +
		"writes to replicas are just local and are not propagated.")
	errWaitAOFWithoutAOF = resp.Error("ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled.")
	errNotPositive       = resp.Error("ERR value is out of range, must be positive")
)

// An aofWait is one call of WAITAOF.
type aofWait struct {
	r               *Replication
	local, replicas int   // how many of each it wants
	commands        int64 // of the local AOF
	offset          int64 // of the stream
}

// waitaofCommand is WAITAOF numlocal numreplicas timeout.
func (r *Replication) waitaofCommand(c *command.Call) error {
	local, err := command.IntBetween(c.Args[1], 0, 1)
	if err != nil {
		return err
	}
	replicas, err := command.IntAtLeast(c.Args[2], 0, errNotPositive)
	if err != nil {
		return err
	}
	timeout, err := c.ParseTimeout(c.Args[3])
	if err != nil {
		return err
	}
	w := aofWait{r: r, local: local, replicas: replicas, commands: r.Files.FedCommands(), offset: r.waits.lastWrite}
	switch {
	case r.cfg.IsReplica():
		return errWaitAOFOnReplica
	case w.isHopeless():
		return errWaitAOFWithoutAOF
	case c.HasPendingEffects():
		// The transaction or script around this call has written, and no AOF has that yet.
		return replyCounts(c, false, 0)
	}
	r.waits.askAcks = r.waits.askAcks || w.syncedReplicas() < replicas
	return r.waitUntil(c, timeout, w.isOver, w.answer)
}

func (w aofWait) isHopeless() bool { return w.local > 0 && !w.r.Config.AppendOnly }

func (w aofWait) isOver() bool {
	return w.isHopeless() || (w.local == 0 || w.syncedHere()) && w.syncedReplicas() >= w.replicas
}

func (w aofWait) syncedHere() bool {
	synced, ok := w.r.Files.Synced()
	return ok && synced.Commands >= w.commands
}

// syncedReplicas never counts FACK 0, which Redis sends while its AOF is still being created.
func (w aofWait) syncedReplicas() int {
	return w.r.countReplicas(func(rep *replica) bool { return rep.synced >= max(w.offset, 1) })
}

func (w aofWait) answer(c *command.Call) error {
	if w.isHopeless() {
		return errWaitAOFWithoutAOF
	}
	return replyCounts(c, w.syncedHere(), w.syncedReplicas())
}

func replyCounts(c *command.Call, local bool, replicas int) error {
	c.Reply.Array(2)
	c.Reply.Bool(local)
	return c.Reply.Int(replicas)
}

// syncedOffset returns the offset up to which a replica's AOF is synced, or -1. An offset
// of a stream that the replica has left since then says nothing about the present one.
func (r *Replication) syncedOffset() int64 {
	synced, ok := r.Files.Synced()
	if at := synced.Position; ok && at.ID == r.id {
		return at.Offset
	}
	return -1
}

// AfterFlush is called when the AOF has been written, and perhaps synced. It reports whether
// it has left an acknowledgement for BeforeSleep to send. It may unblock clients.
func (r *Replication) AfterFlush() (more bool) {
	if len(r.waits.all) > 0 {
		r.wakeWaits()
	}
	l := &r.link
	if l.master == nil || l.reportedSynced >= l.reported || r.syncedOffset() <= l.reportedSynced {
		return false
	}
	l.ackDue = true
	return true
}
