package core

import "github.com/rubricdb/rubric/internal/distributed/cluster/bus"

// packet returns a packet with an empty body. Its header describes this node.
func (c *Cluster) packet(t bus.Type) *bus.Packet {
	me := c.myself
	p := &bus.Packet{
		Type: t, Sender: me.id, Addr: c.settings.Addr, Flags: me.flags | features,
		CurrentEpoch: c.currentEpoch, ConfigEpoch: me.ConfigEpoch(), Slots: me.Shard().slots,
		Offset: c.data.Offset(), Down: !c.health.ok, Paused: c.manual.replica != nil,
	}
	if me.master != nil {
		p.Master = me.master.id
	}
	return p
}

// send queues a packet, or drops it if there is no link. That is safe, because
// the protocol repeats every important message.
func (c *Cluster) send(l *Link, p *bus.Packet) {
	if l != nil {
		c.outbox.packets = append(c.outbox.packets, addressed{l, fitTo(l, p)})
	}
}

func (c *Cluster) broadcast(to []*Node, p *bus.Packet) {
	for _, n := range to {
		if !n.Is(bus.Handshake) {
			c.send(n.link, p)
		}
	}
}

// Publish sends a message to all nodes, or only to the nodes of this shard if
// sharded is true. The bytes must stay valid until Flush.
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

// Received handles a packet that has arrived on a link (clusterProcessPacket).
// The packet must stay valid until Flush.
func (c *Cluster) Received(l *Link, p *bus.Packet) {
	if l.closed || p.Type >= bus.TypeCount {
		return
	}
	c.Stats.Received[p.Type]++
	if p.Light {
		c.handleLight(l.node, p)
		return
	}
	if n := l.node; n != nil && n.Is(bus.Handshake) {
		c.finishHandshake(n, p)
	} else if n != nil && n.id != p.Sender && !l.inbound {
		c.clearAddress(n)
	}
	if l.closed {
		return
	}
	sender := c.identify(l, p.Sender)
	if sender != nil && sender != c.myself {
		c.handlePacket(sender, l, p)
	}
	if p.Type == bus.Ping || p.Type == bus.Meet {
		c.answerPing(l, sender, p)
	}
}

// handleLight handles a packet that has no full header. Its sender is the node that has
// spoken on the link before, or nil.
func (c *Cluster) handleLight(sender *Node, p *bus.Packet) {
	if sender != nil && !sender.Is(bus.Handshake) && p.Type != bus.Module {
		sender.dataReceived = c.now
		c.deliver(p)
	}
}

func (c *Cluster) deliver(p *bus.Packet) {
	c.emit(func(h Host) { h.Deliver(p.Channel, p.Message, p.Type == bus.PublishShard) })
}

func (c *Cluster) handlePacket(sender *Node, l *Link, p *bus.Packet) {
	sender.dataReceived, sender.offset = c.now, p.Offset
	c.learnEpochs(sender, p)
	switch p.Type {
	case bus.Ping, bus.Pong, bus.Meet:
		c.handleHeartbeat(sender, l, p)
	case bus.Fail:
		c.handleFail(sender, c.byID[p.About.ID])
	case bus.Update:
		c.handleUpdate(p.About)
	case bus.AuthRequest:
		c.considerVote(sender, p)
	case bus.AuthAck:
		c.countVote(sender, p.CurrentEpoch)
	case bus.MFStart:
		c.pauseFor(sender)
	case bus.Publish, bus.PublishShard:
		c.deliver(p)
	}
	if p.Paused && sender == c.myself.master {
		c.masterPausedAt(p.Offset)
	}
}

func (c *Cluster) handleHeartbeat(sender *Node, l *Link, p *bus.Packet) {
	if l.inbound && p.Type == bus.Ping {
		c.updateAddress(sender, addrOf(l.peerIP, p))
	}
	if !l.inbound && p.Type == bus.Pong {
		c.handlePong(sender)
	}
	if sender.hostname != p.Hostname {
		sender.hostname = p.Hostname
		c.changed(written)
	}
	sender.features = p.Flags & features
	sender.setFlag(bus.NoFailover, p.Flags.Has(bus.NoFailover))
	// There are two links to the sender, so an old packet can arrive after a newer
	// one. Ignore the role and the slots in such a packet.
	if p.CurrentEpoch >= sender.configEpoch {
		c.learnRole(sender, p.Master)
		c.learnProfile(sender, p)
		c.learnSlots(sender, p)
		c.resolveCollision(sender, p.ConfigEpoch)
	}
	for i := range p.Gossip {
		c.learnGossip(sender, &p.Gossip[i])
	}
	c.learnBans(sender, p.Forgotten)
}
