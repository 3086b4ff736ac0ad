package core

// CLUSTER FORGET removes a node from one node's table. Gossip from the others would bring
// it back, so it is also banned for a while. In Redis 7.0 the operator must tell every
// node within that time. Later versions spread the ban in their heartbeats.

import (
	"bytes"
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const defaultForgetFor Millis = 60_000

// A ban says until when gossip about a forgotten node is ignored.
type ban struct {
	until  Millis
	spread bool // heartbeats tell the other nodes of it
}

// Forget is CLUSTER FORGET.
func (c *Cluster) Forget(n *Node) error {
	switch n {
	case c.myself:
		return resp.Error("ERR I tried hard but I can't forget myself...")
	case c.myself.master:
		return resp.Error("ERR Can't forget my master!")
	}
	c.forget(n, ban{c.now + cmp.Or(c.settings.ForgetFor, defaultForgetFor), c.settings.SpreadForget})
	return nil
}

func (c *Cluster) forget(n *Node, b ban) {
	maps.DeleteFunc(c.forgotten, func(_ bus.ID, old ban) bool { return old.until < c.now })
	c.forgotten[n.id] = b
	c.deleteNode(n)
}

// IsForgottenByAll reports whether a node is under a ban that is being spread. redis-cli
// tells every node to forget it, and must get OK from those that have heard already.
func (c *Cluster) IsForgottenByAll(id bus.ID) bool {
	b := c.forgotten[id]
	return b.spread && b.until >= c.now
}

// bansToSpread returns the bans for a heartbeat, in a fixed order.
func (c *Cluster) bansToSpread() (bans []bus.Forgotten) {
	for id, b := range c.forgotten {
		if seconds := (b.until - c.now) / 1000; b.spread && seconds > 0 {
			bans = append(bans, bus.Forgotten{ID: id, Seconds: uint64(seconds)})
		}
	}
	slices.SortFunc(bans, func(a, b bus.Forgotten) int { return bytes.Compare(a.ID[:], b.ID[:]) })
	return bans
}

func (c *Cluster) learnBans(sender *Node, bans []bus.Forgotten) {
	for _, f := range bans {
		if n := c.byID[f.ID]; n != nil && n != sender && n != c.myself && n != c.myself.master {
			c.log(Notice, "Forgetting node %v, as %v has", n, sender)
			c.forget(n, ban{c.now + Millis(min(f.Seconds, math.MaxInt32))*1000, true})
		}
	}
}
