package core

import "github.com/rubricdb/rubric/internal/distributed/cluster/bus"

// heartbeat returns a PING, PONG or MEET (17.7.2). It tells of a tenth of the
// nodes, and of all suspects, so that reports of a failure gather before the
// first of them expires.
func (c *Cluster) heartbeat(t bus.Type) *bus.Packet {
	p := c.packet(t)
	p.Hostname = c.myself.hostname
	wanted := max(3, len(c.nodes)/10)
	p.Gossip = make([]bus.Gossip, 0, wanted+len(c.suspects))
	// Each node keeps the others in its own order, so a run of them is a fair sample.
	start := c.random.IntN(len(c.nodes))
	for i := 0; i < len(c.nodes) && len(p.Gossip) < wanted; i++ {
		n := c.nodes[(start+i)%len(c.nodes)]
		if !n.Is(bus.Myself|bus.Handshake|bus.NoAddr|bus.PFail) && (n.link != nil || len(n.slots) > 0) {
			p.Gossip = append(p.Gossip, n.gossip())
		}
	}
	for _, n := range c.suspects {
		p.Gossip = append(p.Gossip, n.gossip())
	}
	return p
}

func (n *Node) gossip() bus.Gossip {
	return bus.Gossip{
		ID: n.id, Addr: n.addr, Flags: n.flags,
		PingSent: uint32(n.pingSent / 1000), PongReceived: uint32(n.pongReceived / 1000),
	}
}

func (c *Cluster) ping(n *Node) {
	t := bus.Ping
	if n.Is(bus.MustMeet) {
		t = bus.Meet
	}
	c.awaitPong(n)
	c.send(n.link, c.heartbeat(t))
}

// pingAtRandom pings the one of five nodes that was heard from longest ago.
func (c *Cluster) pingAtRandom() {
	var chosen *Node
	for range 5 {
		n := c.nodes[c.random.IntN(len(c.nodes))]
		if n.link != nil && n.pingSent == 0 && (chosen == nil || n.pongReceived < chosen.pongReceived) {
			chosen = n
		}
	}
	if chosen != nil {
		c.ping(chosen)
	}
}

// announce tells some nodes at once of a change to this one.
func (c *Cluster) announce(to []*Node) { c.broadcast(to, c.heartbeat(bus.Pong)) }

// maxClockLead is how far another node's clock may be ahead and still be believed.
const maxClockLead Millis = 500

func (c *Cluster) learnGossip(sender *Node, g *bus.Gossip) {
	n := c.byID[g.ID]
	switch {
	case n == nil:
		c.discover(g)
	case n.Is(bus.Myself | bus.Handshake):
	case g.Flags.Has(bus.PFail | bus.Failed):
		c.reportFailure(n, sender)
	default:
		delete(n.reports, sender)
		// An answer that another node got spares this one a PING.
		pong := Millis(g.PongReceived) * 1000
		if n.pingSent == 0 && c.FailureReports(n) == 0 && pong <= c.now+maxClockLead {
			n.pongReceived = max(n.pongReceived, pong)
		}
		if !n.reachable() && !g.Flags.Has(bus.NoAddr) {
			c.moved(n, g.Addr) // the sender may know better where it is
		}
	}
}

func (c *Cluster) discover(g *bus.Gossip) {
	if g.Flags.Has(bus.NoAddr|bus.Handshake) || c.forgotten[g.ID] >= c.now {
		return
	}
	flags := g.Flags & (bus.Replica | bus.PFail | bus.Failed | bus.NoFailover)
	if !flags.Has(bus.Replica) {
		flags |= g.Flags & (bus.Master | bus.MigrateTo)
	}
	c.addNode(g.ID, flags).addr = g.Addr
	c.changed(written)
}
