package core

// What nodes tell each other beyond the book and Redis 7.0: the ID of their shard, a name
// for the log, and addresses for clients. None of it takes part in a decision here. But
// Valkey uses the shard ID to tell a failover from a resharding.

import (
	"cmp"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
)

// features are the flags by which a node says which packets it understands.
const features = bus.TakesExtensions | bus.TakesLightPublish

// ShardID returns the ID of the node's shard, which a replica takes from its master. A
// shard that has no ID, such as that of a Redis 7.0, goes by the ID of its master.
func (n *Node) ShardID() bus.ID {
	master := n.Shard()
	return cmp.Or(master.profile.ShardID, master.id)
}

// Profile returns what the node has announced about itself.
func (n *Node) Profile() bus.Profile { return n.profile }

// String is how the log names a node.
func (n *Node) String() string {
	if n.profile.HumanName == "" {
		return n.id.String()
	}
	return n.id.String() + " (" + n.profile.HumanName + ")"
}

// learnProfile stores the extensions of a heartbeat. One without a shard ID has none:
// its sender is old, or does not know yet that this node takes them.
func (c *Cluster) learnProfile(sender *Node, p *bus.Packet) {
	if p.Profile.ShardID != (bus.ID{}) && p.Profile != sender.profile {
		sender.profile = p.Profile
		c.changed(written)
	}
}

// fitTo returns the packet in a form that the node on a link understands. The node is nil
// if it is not known yet.
func fitTo(l *Link, p *bus.Packet) *bus.Packet {
	var takes bus.Flags
	if l.node != nil {
		takes = l.node.features
	}
	switch {
	case p.Type == bus.Publish || p.Type == bus.PublishShard:
		// Until the link is open, the PING that says who is sending has not gone out.
		if takes.Has(bus.TakesLightPublish) && l.open {
			return &bus.Packet{Type: p.Type, Light: true, Channel: p.Channel, Message: p.Message}
		}
	case p.Type.IsHeartbeat() && takes != features:
		fitted := *p
		fitted.Profile.ValkeyProfile = bus.ValkeyProfile{}
		if !takes.Has(bus.TakesExtensions) {
			fitted.Profile, fitted.Forgotten = bus.Profile{}, nil
		}
		return &fitted
	}
	return p
}
