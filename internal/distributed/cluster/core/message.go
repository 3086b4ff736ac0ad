package core

import "github.com/rubricdb/rubric/internal/distributed/cluster/bus"

// packet returns one with no body. Its header tells all about this node.
func (c *Cluster) packet(t bus.Type) *bus.Packet {
	me := c.myself
	p := &bus.Packet{
		Type: t, Sender: me.id, Addr: c.settings.Addr, Flags: me.flags,
		CurrentEpoch: c.currentEpoch, ConfigEpoch: me.ConfigEpoch(), Slots: me.Shard().slots,
		Offset: c.data.Offset(), Down: !c.health.ok, Paused: c.manual.replica != nil,
	}
	if me.master != nil {
		p.Master = me.master.id
	}
	return p
}

// send drops the packet if there is no link. The protocol repeats what matters.
func (c *Cluster) send(l *Link, p *bus.Packet) {
	if l != nil {
		c.outbox.packets = append(c.outbox.packets, addressed{l, p})
	}
}

func (c *Cluster) broadcast(to []*Node, p *bus.Packet) {
	for _, n := range to {
		if !n.Is(bus.Handshake) {
			c.send(n.link, p)
		}
	}
}

// Publish sends a message to all nodes, or a sharded one to those of this shard.
// The bytes must last until Flush.
func (c *Cluster) Publish(channel, message []byte, sharded bool) {
	if len(c.nodes) == 1 {
		return
	}
	p, to := c.packet(bus.Publish), c.nodes
	p.Channel, p.Message = channel, message
	if sharded {
		shard := c.myself.Shard()
		p.Type, to = bus.PublishShard, shard.replicas
		c.send(shard.link, p)
	}
	c.broadcast(to, p)
}

// Received is clusterProcessPacket. The packet must last until Flush.
func (c *Cluster) Received(l *Link, p *bus.Packet) {
	if l.closed || p.Type >= bus.TypeCount {
		return
	}
	c.Stats.Received[p.Type]++
	if n := l.node; n != nil && n.Is(bus.Handshake) {
		c.finishHandshake(n, p)
	} else if n != nil && n.id != p.Sender && !l.inbound {
		c.displaced(n)
	}
	if l.closed {
		return
	}
	sender := c.identify(l, p.Sender)
	if sender != nil && sender != c.myself {
		c.heardFrom(sender, l, p)
	}
	if p.Type == bus.Ping || p.Type == bus.Meet {
		c.greeted(l, sender, p)
	}
}

func (c *Cluster) heardFrom(sender *Node, l *Link, p *bus.Packet) {
	sender.dataReceived, sender.offset = c.now, p.Offset
	c.learnEpochs(sender, p)
	switch p.Type {
	case bus.Ping, bus.Pong, bus.Meet:
		c.heartbeatFrom(sender, l, p)
	case bus.Fail:
		c.toldOfFailure(sender, c.byID[p.About.ID])
	case bus.Update:
		c.toldOfClaim(p.About)
	case bus.AuthRequest:
		c.considerVote(sender, p)
	case bus.AuthAck:
		c.countVote(sender, p.CurrentEpoch)
	case bus.MFStart:
		c.pauseFor(sender)
	case bus.Publish, bus.PublishShard:
		c.emit(func(h Host) { h.Deliver(p.Channel, p.Message, p.Type == bus.PublishShard) })
	}
	if p.Paused && sender == c.myself.master {
		c.masterPausedAt(p.Offset)
	}
}

func (c *Cluster) heartbeatFrom(sender *Node, l *Link, p *bus.Packet) {
	if l.inbound && p.Type == bus.Ping {
		c.moved(sender, addrOf(l.peerIP, p))
	}
	if !l.inbound && p.Type == bus.Pong {
		c.answered(sender)
	}
	if sender.hostname != p.Hostname {
		sender.hostname = p.Hostname
		c.changed(written)
	}
	sender.setFlag(bus.NoFailover, p.Flags.Has(bus.NoFailover))
	// A packet on one link can be overtaken by a later one on the other.
	if p.CurrentEpoch >= sender.configEpoch {
		c.learnRole(sender, p.Master)
		c.learnSlots(sender, p)
		c.resolveCollision(sender, p.ConfigEpoch)
	}
	for i := range p.Gossip {
		c.learnGossip(sender, &p.Gossip[i])
	}
}
