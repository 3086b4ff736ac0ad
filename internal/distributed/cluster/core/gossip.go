package core

import "github.com/rubricdb/rubric/internal/distributed/cluster/bus"

// heartbeat returns a PING, PONG or MEET (17.7.2). Its gossip describes a tenth
// of the nodes, and every PFAIL node. Including those lets a majority of failure
// reports arrive before the first report expires.
func (c *Cluster) heartbeat(t bus.Type) *bus.Packet {
	p := c.packet(t)
	p.Hostname, p.Profile, p.Forgotten = c.myself.hostname, c.myself.profile, c.bansToSpread()
	p.Profile.ShardID = c.myself.ShardID()
	wanted := max(3, len(c.nodes)/10)
	p.Gossip = make([]bus.Gossip, 0, wanted+len(c.suspects))
	// Each node lists the others in a different order, so consecutive nodes are a
	// fair sample.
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

// pingAtRandom picks five nodes at random, and pings the one whose last PONG is
// the oldest.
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

// announce sends a PONG to some nodes, so that they learn of a change to this
// node at once.
func (c *Cluster) announce(to []*Node) { c.broadcast(to, c.heartbeat(bus.Pong)) }

// maxClockLead is how far in the future a time in gossip may be. A later time is ignored.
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
		// The sender got a PONG from that node recently, so this node can delay its own PING.
		pong := Millis(g.PongReceived) * 1000
		if n.pingSent == 0 && c.FailureReports(n) == 0 && pong <= c.now+maxClockLead {
			n.pongReceived = max(n.pongReceived, pong)
		}
		if !n.reachable() && !g.Flags.Has(bus.NoAddr) {
			c.updateAddress(n, g.Addr) // the sender can reach the node, so it may have a newer address
		}
	}
}

func (c *Cluster) discover(g *bus.Gossip) {
	if g.Flags.Has(bus.NoAddr|bus.Handshake) || c.forgotten[g.ID].until >= c.now {
		return
	}
	flags := g.Flags & (bus.Replica | bus.PFail | bus.Failed | bus.NoFailover)
	if !flags.Has(bus.Replica) {
		flags |= g.Flags & (bus.Master | bus.MigrateTo)
	}
	c.addNode(g.ID, flags).addr = g.Addr
	c.changed(written)
}
