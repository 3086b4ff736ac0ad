package core

import (
	"fmt"
	"strings"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
)

// flagNames has one name for each bit of bus.Flags, or "" if it is not shown.
func flagNames() [10]string {
	return [...]string{"master", "slave", "fail?", "fail", "myself", "handshake", "noaddr", "", "", "nofailover"}
}

// FlagNames returns the node's flags as CLUSTER NODES shows them.
func (n *Node) FlagNames() string {
	var names []string
	if n.Is(bus.Myself) {
		names = append(names, "myself")
	}
	for bit, name := range flagNames() {
		if name != "" && (n.flags &^ bus.Myself).Has(1<<bit) {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return "noflags"
	}
	return strings.Join(names, ",")
}

// AppendNode appends a node's line in CLUSTER NODES and in nodes.conf:
//
//	id ip:port@busport[,hostname] flags master ping pong configEpoch link slots…
//
// addr is where the reader of the line reaches the node.
func (c *Cluster) AppendNode(b []byte, n *Node, addr bus.Addr) []byte {
	return c.appendStatus(appendAddress(b, n, addr), n)
}

func appendAddress(b []byte, n *Node, addr bus.Addr) []byte {
	b = fmt.Appendf(b, "%s %s:%d@%d", n.id[:], addr.IP, addr.Port, addr.BusPort)
	if n.hostname != "" {
		b = append(append(b, ','), n.hostname...)
	}
	return b
}

// appendAuxFields appends what Redis 8 and Valkey keep after the host name. Redis refuses
// a field that it does not know, so Valkey's own are left out; the bus brings them again.
func appendAuxFields(b []byte, n *Node, tls bool) []byte {
	if n.hostname == "" {
		b = append(b, ',')
	}
	if name := n.profile.HumanName; name != "" {
		b = append(b, ",nodename="+name...)
	}
	if n.addr.TLSPort != 0 || tls {
		b = fmt.Appendf(b, ",tls-port=%d", n.addr.TLSPort)
	}
	return fmt.Appendf(b, ",shard-id=%v", n.ShardID())
}

func (c *Cluster) appendStatus(b []byte, n *Node) []byte {
	master, link := "-", "disconnected"
	if n.master != nil {
		master = n.master.id.String()
	}
	if n == c.myself || n.connected() {
		link = "connected"
	}
	b = fmt.Appendf(b, " %s %s %d %d %d %s", n.FlagNames(), master, n.pingSent, n.pongReceived, n.ConfigEpoch(), link)
	for _, r := range n.slots {
		b = append(append(b, ' '), r.String()...)
	}
	if n != c.myself {
		return b
	}
	for s := range c.OpenSlots().All {
		if to := c.migrating[s]; to != nil {
			b = fmt.Appendf(b, " [%d->-%v]", s, to.id)
		} else {
			b = fmt.Appendf(b, " [%d-<-%v]", s, c.importing[s].id)
		}
	}
	return b
}

// appendState appends the text of nodes.conf (clusterSaveConfig).
func (c *Cluster) appendState(b []byte) []byte {
	for _, n := range c.nodes {
		if n.Is(bus.Handshake) {
			continue
		}
		if c.settings.AuxFields {
			b = appendAuxFields(appendAddress(b, n, n.addr), n, c.settings.TLS)
		} else {
			// Redis 7.0 saves only the kind of port that the bus uses, and learns the other from the bus.
			b = appendAddress(b, n, n.addr.For(c.settings.TLS))
		}
		b = append(c.appendStatus(b, n), '\n')
	}
	b = append(b, "vars"...)
	// Redis 7.0 skips a variable that it does not know, but would misread an aux field.
	if me := c.myself; !c.settings.AuxFields && me.ShardID() != me.Shard().id {
		b = fmt.Appendf(b, " shardId %v", me.ShardID())
	}
	return fmt.Appendf(b, " currentEpoch %d lastVoteEpoch %d\n", c.currentEpoch, c.lastVoteEpoch)
}
