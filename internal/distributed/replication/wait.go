package replication

import (
	"math"
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/types/blocking"
)

const errWaitOnReplica = resp.Error("ERR WAIT cannot be used with replica instances. Please also note that since " +
	"Redis 4.0 if a replica is configured to be writable (which is not the default) writes to replicas are just " +
	"local and are not propagated.")

// waits are the clients that are blocked in WAIT or WAITAOF.
type waits struct {
	all       []wait
	lastWrite int64 // the offset after the last write; a PING does not move it
	askAcks   bool
}

type wait struct {
	blocking.Wait
	isOver func() bool
}

// waitCommand is WAIT numreplicas timeout. It blocks until that many replicas have
// acknowledged every write so far. That includes the writes that the caller has made, and
// those that it has read.
func (r *Replication) waitCommand(c *command.Call) error {
	if r.cfg.IsReplica() {
		return errWaitOnReplica
	}
	wanted, err := command.Int(c.Args[1])
	if err != nil {
		return err
	}
	timeout, err := c.ParseTimeout(c.Args[2])
	if err != nil {
		return err
	}
	offset := r.waits.lastWrite
	isOver := func() bool { return int64(r.countAcks(offset)) >= wanted }
	r.waits.askAcks = r.waits.askAcks || !isOver() && !c.Client.Flags.Has(client.DenyBlocking)
	return r.waitUntil(c, timeout, isOver, func(c *command.Call) error { return c.Reply.Int(r.countAcks(offset)) })
}

// waitUntil blocks the caller until its wait is over or the timeout has passed, and then
// answers. In a transaction or a script it answers at once.
func (r *Replication) waitUntil(c *command.Call, timeout time.Duration, isOver func() bool, answer func(*command.Call) error) error {
	if isOver() || c.Client.Flags.Has(client.DenyBlocking) {
		return answer(c)
	}
	r.waits.all = append(r.waits.all, wait{r.Waiters.Block(c, timeout, answer), isOver})
	return nil
}

// milliseconds converts a timeout, and caps it so that adding it to a time cannot
// overflow.
func milliseconds(n int64) time.Duration {
	return time.Duration(min(n, math.MaxInt64/int64(2*time.Millisecond))) * time.Millisecond
}

// countAcks counts the replicas that have acknowledged an offset
// (replicationCountAcksByOffset).
func (r *Replication) countAcks(offset int64) int {
	return r.countReplicas(func(rep *replica) bool { return rep.acks && rep.acked >= offset })
}

// serveWaits unblocks the clients whose writes have been acknowledged. It asks the
// replicas for their offsets at most once in a turn, however many clients wait.
func (r *Replication) serveWaits() {
	if r.waits.askAcks && !r.Pauser.Paused() {
		r.waits.askAcks = false
		r.askForAcks()
	}
	r.wakeWaits()
}

func (r *Replication) wakeWaits() {
	r.waits.all = slices.DeleteFunc(r.waits.all, func(w wait) bool {
		if w.isOver() {
			w.Wake()
		}
		return !w.Waiting()
	})
}

// askForAcks has every replica send REPLCONF ACK at once.
func (r *Replication) askForAcks() {
	if len(r.replicas) > 0 && !r.cfg.IsReplica() {
		r.stream.append(request("REPLCONF", "GETACK", "*"))
	}
}
