package core

import (
	"slices"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
)

// Meet starts a handshake (17.1.3). The node at that address is sent MEET, and
// starts one of its own. Gossip then makes each known to the other's cluster.
func (c *Cluster) Meet(addr bus.Addr) { c.startHandshake(addr, bus.MustMeet) }

func (c *Cluster) startHandshake(addr bus.Addr, flags bus.Flags) {
	if !slices.ContainsFunc(c.nodes, func(n *Node) bool { return n.Is(bus.Handshake) && n.addr == addr }) {
		c.addNode(c.randomID(), bus.Handshake|flags).addr = addr
	}
}

// greeted answers a PING or a MEET. Any stranger gets a PONG, but only MEET makes
// it a member, so that two clusters never merge by accident.
func (c *Cluster) greeted(l *Link, sender *Node, p *bus.Packet) {
	me := c.myself
	if c.settings.Addr.IP == "" && l.inbound && me.addr.IP != l.localIP && (p.Type == bus.Meet || me.addr.IP == "") {
		me.addr.IP = l.localIP
		c.log(Notice, "IP address for this node updated to %s", me.addr.IP)
		c.changed(written)
	}
	if sender == nil && p.Type == bus.Meet && l.inbound {
		c.startHandshake(addrOf(l.peerIP, p), 0)
	}
	c.send(l, c.heartbeat(bus.Pong))
}

// finishHandshake gives a node the ID that it has answered with, unless that is
// known already.
func (c *Cluster) finishHandshake(n *Node, p *bus.Packet) {
	if known := c.byID[p.Sender]; known != nil {
		if known != c.myself {
			c.moved(known, addrOf(n.addr.IP, p))
		}
		c.deleteNode(n)
		return
	}
	c.rename(n, p.Sender)
	n.flags = 0
	c.changed(written)
}

func (c *Cluster) abandonHandshakes() {
	limit := max(c.settings.NodeTimeout, 1000)
	for _, n := range slices.Backward(c.nodes) {
		if n.Is(bus.Handshake) && c.since(n.createdAt) > limit {
			c.deleteNode(n)
		}
	}
}

// addrOf returns the address of a packet's sender, given where it was seen.
func addrOf(ip string, p *bus.Packet) bus.Addr {
	addr := p.Addr
	if addr.IP == "" {
		addr.IP = ip
	}
	return addr
}

// moved notes a node's address, which may be new.
func (c *Cluster) moved(n *Node, addr bus.Addr) {
	if n.addr == addr {
		return
	}
	n.addr = addr
	n.flags &^= bus.NoAddr
	c.closeLink(n.link)
	c.log(Notice, "Address updated for node %v, now %s:%d", n.id, addr.IP, addr.Port)
	c.changed(written)
	if n == c.myself.master {
		c.followMaster()
	}
}

// displaced notes that another node answers at this one's address.
func (c *Cluster) displaced(n *Node) {
	n.addr = bus.Addr{}
	n.flags |= bus.NoAddr
	c.closeLink(n.link)
	c.changed(written)
}
