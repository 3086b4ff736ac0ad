package replication

import (
	"slices"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/feature/pause"
)

// forever is the length of a pause that only Release ends.
const forever = 100 * 365 * 24 * time.Hour

// A failover makes a master and one of its replicas change places, without losing a
// write. The command FAILOVER came after the book. The steps are:
//
//  1. The master pauses its writes (catchingUp).
//  2. It waits until the replica has acknowledged the whole stream.
//  3. It becomes a replica of that server, and sends PSYNC ... FAILOVER (handingOver).
//  4. That request promotes the other server, which answers it as any master would.
//  5. The old master ends the pause. The writes that waited get a READONLY error.
type failover struct {
	failoverRequest
	state failoverState
	hold  *pause.Hold
}

type failoverRequest struct {
	target   config.Address // zero means the first replica that catches up
	deadline time.Time      // zero means none
	force    bool           // at the deadline, fail over although the target is behind
}

type failoverState int

const (
	noFailover failoverState = iota
	catchingUp
	handingOver
)

func (s failoverState) String() string {
	return [...]string{"no-failover", "waiting-for-sync", "failover-in-progress"}[s]
}

func (f *failover) active() bool { return f.state != noFailover }

// failoverCommand is FAILOVER [TO host port] [FORCE] [TIMEOUT milliseconds], or FAILOVER ABORT.
func (r *Replication) failoverCommand(c *command.Call) error {
	if r.Config.Cluster.Enabled {
		return resp.Error("ERR FAILOVER not allowed in cluster mode. Use CLUSTER FAILOVER command instead.")
	}
	if len(c.Args) == 2 && command.Is(c.Args[1], "abort") {
		if !r.failover.active() {
			return resp.Error("ERR No failover in progress.")
		}
		r.abortFailover("it was aborted")
		return c.Reply.OK()
	}
	request, err := r.parseFailover(c.Args[1:])
	if err == nil {
		err = r.admitFailover(request)
	}
	if err != nil {
		return err
	}
	r.Log.Noticef("FAILOVER requested")
	r.failover.failoverRequest, r.failover.state = request, catchingUp
	r.failover.hold.Extend(pause.Writes, forever)
	return c.Reply.OK()
}

func (r *Replication) parseFailover(args [][]byte) (f failoverRequest, err error) {
	for len(args) > 0 {
		var n int64
		switch {
		case command.Is(args[0], "timeout") && len(args) > 1 && f.deadline.IsZero():
			n, err = command.Int(args[1])
			if err == nil && n <= 0 {
				err = resp.Error("ERR FAILOVER timeout must be greater than 0")
			}
			f.deadline, args = r.Clock.Now().Add(milliseconds(n)), args[2:]
		case command.Is(args[0], "to") && len(args) > 2 && f.target == config.Address{}:
			n, err = command.Int(args[2])
			f.target, args = config.Address{Host: string(args[1]), Port: int(n)}, args[3:]
		case command.Is(args[0], "force") && !f.force:
			f.force, args = true, args[1:]
		default:
			err = command.ErrSyntax
		}
		if err != nil {
			return f, err
		}
	}
	return f, nil
}

// admitFailover returns why the failover cannot begin, or nil.
func (r *Replication) admitFailover(f failoverRequest) error {
	anyTarget, i := f.target == config.Address{}, slices.IndexFunc(r.replicas, f.aimsAt)
	switch {
	case r.failover.active():
		return resp.Error("ERR FAILOVER already in progress.")
	case r.cfg.IsReplica():
		return resp.Error("ERR FAILOVER is not valid when server is a replica.")
	case len(r.replicas) == 0:
		return resp.Error("ERR FAILOVER requires connected replicas.")
	case f.force && (f.deadline.IsZero() || anyTarget):
		return resp.Error("ERR FAILOVER with force option requires both a timeout and target HOST and IP.")
	case i < 0:
		return resp.Error("ERR FAILOVER target HOST and PORT is not a replica.")
	case !anyTarget && !r.replicas[i].isOnline():
		return resp.Error("ERR FAILOVER target replica is not online.")
	default:
		return nil
	}
}

// aimsAt reports whether a replica may be the target.
func (f failoverRequest) aimsAt(rep *replica) bool {
	return f.target == config.Address{} || strings.EqualFold(f.target.Host, rep.announcedHost()) && f.target.Port == rep.port
}

// advanceFailover goes from step 2 to step 3, or gives up at the deadline.
func (r *Replication) advanceFailover() {
	f := &r.failover
	if f.state != catchingUp {
		return
	}
	i := slices.IndexFunc(r.replicas, func(rep *replica) bool {
		return f.aimsAt(rep) && rep.isOnline() && rep.acked == r.stream.end
	})
	switch {
	case i >= 0:
		f.target = config.Address{Host: r.replicas[i].announcedHost(), Port: r.replicas[i].port}
	case f.deadline.IsZero() || r.Clock.Now().Before(f.deadline):
		return
	case !f.force:
		r.abortFailover("no replica caught up in time")
		return
	}
	r.Log.Noticef("Failing over to %s", f.target)
	f.state = handingOver
	r.SetMaster(f.target)
}

// handedOver ends the failover, if there is one. It is called when the new master has
// accepted PSYNC.
func (r *Replication) handedOver() {
	r.failover.state = noFailover
	r.failover.hold.Release()
}

func (r *Replication) abortFailover(reason string) {
	r.Log.Noticef("FAILOVER has ended, since %s", reason)
	if r.failover.state == handingOver {
		r.UnsetMaster()
	}
	r.handedOver()
}

// takeOver is step 4: it promotes this replica, because its master has sent PSYNC ...
// FAILOVER.
func (r *Replication) takeOver(id string) error {
	switch {
	case !r.cfg.IsReplica():
		return resp.Error("ERR PSYNC FAILOVER can't be sent to a master.")
	case !strings.EqualFold(id, r.id):
		return resp.Error("ERR PSYNC FAILOVER replid must match my replid.")
	}
	r.Log.Noticef("MASTER MODE enabled (failover request)")
	r.UnsetMaster()
	return nil
}
