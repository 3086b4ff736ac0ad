package replication

import (
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/feature/pause"
	"github.com/rubricdb/rubric/internal/types/blocking"
)

// A drain is a shutdown that waits until the replicas have the last writes. It came after
// the book.
type drain struct {
	hold     *pause.Hold
	finish   func() error // nil unless a shutdown is waiting
	offset   int64
	deadline time.Time
	callers  []blocking.Wait
}

// Drain pauses the writes, and calls finish when the replicas have caught up or
// shutdown-timeout has passed. If no replica is behind, it does nothing and reports false.
func (r *Replication) Drain(finish func() error) bool {
	d := &r.drain
	if d.finish == nil {
		d.offset = r.stream.end
		if r.cfg.ShutdownTimeout == 0 || len(r.laggards()) == 0 {
			return false
		}
		r.Log.Noticef("Waiting for replicas before shutting down.")
		r.askForAcks()
		d.deadline = r.Clock.Now().Add(r.cfg.ShutdownTimeout)
		d.hold.Extend(pause.Writes, forever)
	}
	d.finish = finish
	return true
}

// AwaitDrain blocks the client that has sent SHUTDOWN. If the server stays up, that client
// gets failure as its reply.
func (r *Replication) AwaitDrain(c *command.Call, failure error) {
	r.drain.callers = append(r.drain.callers, r.Waiters.Block(c, 0, func(*command.Call) error { return failure }))
}

// CancelDrain ends the wait and lets the writes go on. It reports whether a shutdown was
// waiting.
func (r *Replication) CancelDrain() bool {
	d := &r.drain
	if d.finish == nil {
		return false
	}
	for _, caller := range d.callers {
		caller.Wake()
	}
	d.finish, d.callers = nil, nil
	d.hold.Release()
	return true
}

// laggards returns the replicas that have not acknowledged the last write.
func (r *Replication) laggards() []*replica {
	return slices.DeleteFunc(slices.Clone(r.replicas), func(rep *replica) bool {
		return rep.gone() || !rep.acks || rep.dumpOnly || rep.isOnline() && rep.acked >= r.drain.offset
	})
}

// advanceDrain finishes the shutdown when no replica is behind, or the time is up.
func (r *Replication) advanceDrain() {
	d := &r.drain
	if d.finish == nil {
		return
	}
	laggards := r.laggards()
	if len(laggards) > 0 && r.Clock.Now().Before(d.deadline) {
		return
	}
	for _, rep := range laggards {
		r.Log.Warningf("Lagging replica %s reported offset %d behind master, state=%s.", rep, d.offset-rep.acked, rep.state)
	}
	if err := d.finish(); err != nil {
		r.CancelDrain()
	}
	d.finish = nil
}
