package replication

import (
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/feature/pause"
	"github.com/rubricdb/rubric/internal/types/blocking"
)

// A drain is a shutdown that waits for the replicas to have the last writes.
type drain struct {
	hold     *pause.Hold
	finish   func() error // nil unless one is under way
	offset   int64
	deadline time.Time
	callers  []blocking.Wait
}

// Drain pauses the writes, and calls finish when the replicas have caught up or
// shutdown-timeout has passed. It reports false, and does nothing, if none is behind.
func (r *Replication) Drain(finish func() error) bool {
	d := &r.drain
	if d.finish == nil {
		if d.offset = r.stream.end; r.cfg.ShutdownTimeout == 0 || len(r.laggards()) == 0 {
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

// AwaitDrain blocks the caller of SHUTDOWN. It gets the error if the server stays up.
func (r *Replication) AwaitDrain(c *command.Call, failure error) {
	r.drain.callers = append(r.drain.callers, r.Waiters.Block(c, 0, func(*command.Call) error { return failure }))
}

// CancelDrain reports whether one was under way.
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

func (r *Replication) laggards() []*replica {
	return slices.DeleteFunc(slices.Clone(r.replicas), func(rep *replica) bool {
		return rep.gone() || !rep.acks || rep.dumpOnly || rep.isOnline() && rep.acked >= r.drain.offset
	})
}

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
	if d.finish() != nil {
		r.CancelDrain()
	}
	d.finish = nil
}
