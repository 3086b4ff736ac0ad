package core

import (
	"slices"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
)

// The handshake (section 17.1.3), after node A gets CLUSTER MEET with B's address:
//
//  1. A adds a node for B, with a temporary ID and the handshake flag, and sends
//     MEET.
//  2. B adds a node for A in the same way, and answers with PONG.
//  3. A takes B's real ID from the PONG. B learns A's ID from the answer to its
//     own PING.
//  4. Gossip introduces each of them to the nodes that the other knows.

// Meet is CLUSTER MEET: it starts a handshake with the node at that address.
func (c *Cluster) Meet(addr bus.Addr) { c.startHandshake(addr, bus.MustMeet) }

func (c *Cluster) startHandshake(addr bus.Addr, flags bus.Flags) {
	if !slices.ContainsFunc(c.nodes, func(n *Node) bool { return n.Is(bus.Handshake) && n.addr == addr }) {
		c.addNode(c.randomID(), bus.Handshake|flags).addr = addr
	}
}

// answerPing answers a PING or a MEET with a PONG, even if the sender is unknown.
// Only MEET adds an unknown sender to the cluster, so that two clusters never
// merge by accident.
func (c *Cluster) answerPing(l *Link, sender *Node, p *bus.Packet) {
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

// finishHandshake replaces a node's temporary ID with the ID in its answer. If a
// node with that ID is already known, the new node is deleted instead.
func (c *Cluster) finishHandshake(n *Node, p *bus.Packet) {
	if known := c.byID[p.Sender]; known != nil {
		if known != c.myself {
			c.updateAddress(known, addrOf(n.addr.IP, p))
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

// addrOf returns the address of a packet's sender. ip is the IP of the
// connection, which is used unless the sender announces another.
func addrOf(ip string, p *bus.Packet) bus.Addr {
	addr := p.Addr
	if addr.IP == "" {
		addr.IP = ip
	}
	return addr
}

// updateAddress stores a node's address, and reconnects if the address has changed.
func (c *Cluster) updateAddress(n *Node, addr bus.Addr) {
	if n.addr == addr {
		return
	}
	n.addr = addr
	n.flags &^= bus.NoAddr
	c.closeLink(n.link)
	c.log(Notice, "Address updated for node %v, now %s:%d", n.id, addr.IP, addr.ClientPort(c.settings.TLS))
	c.changed(written)
	if n == c.myself.master {
		c.followMaster()
	}
}

// clearAddress forgets a node's address, because a node with another ID answers there.
func (c *Cluster) clearAddress(n *Node) {
	n.addr = bus.Addr{}
	n.flags |= bus.NoAddr
	c.closeLink(n.link)
	c.changed(written)
}
