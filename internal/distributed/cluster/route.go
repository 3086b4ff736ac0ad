package cluster

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/rubricdb/rubric/internal/distributed/cluster/core"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

const (
	errCrossSlot    = command.Redirection("CROSSSLOT Keys in request don't hash to the same slot")
	errTryAgain     = command.Redirection("TRYAGAIN Multiple keys request during rehashing of slot")
	errDown         = command.Redirection("CLUSTERDOWN The cluster is down")
	errDownForWrite = command.Redirection("CLUSTERDOWN The cluster is down and only accepts read commands")
	errUnserved     = command.Redirection("CLUSTERDOWN Hash slot not served")
)

const noSlot = -1

func (c *Cluster) db() *keyspace.DB { return c.Keys.DB(0) }

// guard lets a request run if this node serves its keys, and otherwise returns
// the redirection (17.3).
func (c *Cluster) guard(call *command.Call) error {
	// Fast path: most requests have one key, in a slot that this node owns and is not moving.
	cmd, span := call.Command, call.Command.Span()
	simple := span.First == span.Last && span.First < len(call.Args) && !cmd.Flags.Has(command.MovableKeys) && cmd.Inner == nil
	if call.Client.Flags.Has(client.Trusted) || simple && (span.First == 0 || c.core.Serves(slot.Of(call.Args[span.First]))) {
		return nil
	}
	keys := c.appendKeys(c.keys[:0], command.Request{Command: cmd, Args: call.Args})
	if cmd.Inner != nil {
		for _, r := range cmd.Inner(call) {
			keys = c.appendKeys(keys, r)
		}
	}
	_, err := c.route(query{call.Client, cmd, keys, func() bool { return call.Involves(command.Write) }})
	return err
}

// appendKeys appends the keys of a request, or its shard channels.
func (c *Cluster) appendKeys(keys [][]byte, r command.Request) [][]byte {
	if r.Command.Flags.Has(command.MovableKeys) {
		c.keyRefs, _ = r.Command.AppendKeys(c.keyRefs[:0], r.Args) // the command itself reports malformed arguments
		for _, ref := range c.keyRefs {
			keys = append(keys, r.Args[ref.Index])
		}
	} else if span := r.Command.Span(); span.First > 0 {
		if span.Last < 0 {
			span.Last += len(r.Args)
		}
		for i := span.First; i <= span.Last && i < len(r.Args); i += span.Step {
			keys = append(keys, r.Args[i])
		}
	}
	c.keys = keys
	return keys
}

// A query is the part of a request that routing needs.
type query struct {
	from   *client.Client
	cmd    *command.Command
	keys   [][]byte
	writes func() bool
}

// route returns the slot of the keys, and a redirection error if this node cannot
// serve them (getNodeByQuery).
func (c *Cluster) route(q query) (int, error) {
	if len(q.keys) == 0 || q.from.Flags.Has(client.Trusted) {
		return noSlot, nil
	}
	s := slot.Of(q.keys[0])
	switch {
	case c.core.Owner(s) == nil:
		return s, errUnserved
	case slices.ContainsFunc(q.keys[1:], func(key []byte) bool { return slot.Of(key) != s }):
		return s, errCrossSlot
	case c.core.Serves(s):
		return s, nil
	}
	if err := c.checkHealth(q); err != nil {
		return s, err
	}
	return s, c.locate(q, s)
}

func (c *Cluster) checkHealth(q query) error {
	switch channels := q.cmd.Flags.Has(command.PubSub); {
	case c.core.OK(), channels && c.cfg.AllowPubSubShardWhenDown:
		return nil
	case channels || !c.cfg.AllowReadsWhenDown:
		return errDown
	case q.writes():
		return errDownForWrite
	default:
		return nil
	}
}

// locate decides which node must serve a query. While a slot is being moved
// (17.5), a key stays on the source until MIGRATE moves it, and new keys are
// created on the target. So the source answers ASK for a key that it lacks, and
// the target serves the slot only to a client that has sent ASKING
// (REDIS_ASKING).
func (c *Cluster) locate(q query, s int) error {
	route, me, channels := c.core.Route(s), c.core.Myself(), q.cmd.Flags.Has(command.PubSub)
	open, missing := route.MigratingTo != nil || route.ImportingFrom != nil, 0
	if open && !channels && q.cmd.Name != "clusterscan" { // a cursor is no key either
		missing = c.countMissing(q.keys)
	}
	asking := q.from.Flags.Has(client.Asking) || q.cmd.Flags.Has(command.Asking)
	switch {
	case open && q.cmd.Name == "migrate":
		return nil
	case route.MigratingTo != nil && missing == len(q.keys):
		return c.redirection(q.from, "ASK", s, route.MigratingTo)
	case route.MigratingTo != nil, route.ImportingFrom != nil && asking:
		several := slices.ContainsFunc(q.keys, func(key []byte) bool { return !bytes.Equal(key, q.keys[0]) })
		if several && missing > 0 {
			return errTryAgain
		}
		return nil
	case route.Owner == me:
		return nil
	case route.Owner == me.Shard() && (channels || q.from.Flags.Has(client.ReadOnly)) && !q.writes():
		return nil
	default:
		return c.redirection(q.from, "MOVED", s, route.Owner)
	}
}

func (c *Cluster) countMissing(keys [][]byte) (missing int) {
	for _, key := range keys {
		if o := c.db().Peek(key); o == nil || c.db().IsExpired(o) {
			missing++
		}
	}
	return missing
}

func (c *Cluster) redirection(from *client.Client, kind string, s int, to *core.Node) error {
	addr := c.addrFor(from, to)
	return command.Redirection(fmt.Sprintf("%s %d %s:%d", kind, s, c.endpoint(to, addr), addr.Port))
}

// routeForScript checks a command that a script calls, which cannot be redirected.
func (c *Cluster) routeForScript(caller *client.Client, r command.Request) (int, error) {
	writes := func() bool { return r.Command.Flags.Has(command.Write) }
	s, err := c.route(query{caller, r.Command, c.appendKeys(c.keys[:0], r), writes})
	switch {
	case err == nil:
		return s, nil
	case errors.Is(err, errDownForWrite):
		return s, resp.Error("ERR Script attempted to execute a write command while the cluster is down and readonly")
	case errors.Is(err, errDown):
		return s, resp.Error("ERR Script attempted to execute a command while the cluster is down")
	default:
		return s, resp.Error("ERR Script attempted to access a non local key in a cluster node")
	}
}

// routeBlocked returns the redirection for a blocked client whose key this node
// no longer serves.
func (c *Cluster) routeBlocked(from *client.Client, cmd *command.Command, key []byte) error {
	s, me := slot.Of(key), c.core.Myself()
	switch route := c.core.Route(s); {
	case !c.core.OK():
		return errDown
	case route.Owner == me || route.ImportingFrom != nil:
		return nil
	case route.Owner == nil:
		return errUnserved
	case route.Owner == me.Shard() && from.Flags.Has(client.ReadOnly) && !cmd.Flags.Has(command.Write):
		return nil
	default:
		return c.redirection(from, "MOVED", s, route.Owner)
	}
}

// OwnSlots returns the slots whose keys this server holds. Outside a cluster that is all of them.
func (c *Cluster) OwnSlots() slot.Set {
	if c.core == nil {
		return slot.Every()
	}
	return c.core.Myself().Shard().Slots()
}
