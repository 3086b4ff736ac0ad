package pubsub

import (
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// A Bus takes a message to the other nodes of a cluster.
type Bus interface {
	Publish(channel, message []byte, sharded bool)
}

// SetBus makes messages travel on the cluster bus instead of the replication stream.
func (h *Hub) SetBus(bus Bus) { h.bus = bus }

// forward sends what a client publishes to the other servers.
func (h *Hub) forward(c *command.Call, sharded bool) {
	if h.bus == nil {
		c.PropagateToReplicas()
	} else {
		h.bus.Publish(c.Args[1], c.Args[2], sharded)
	}
}

// Deliver gives a message from another node to the subscribers of this one.
func (h *Hub) Deliver(channel, message []byte, sharded bool) {
	if sharded {
		h.publishShardMessage(channel, message)
	} else {
		h.publishMessage(channel, message)
	}
}

// DropShardChannels ends the subscriptions to the shard channels that have moved
// away, and tells each subscriber so.
func (h *Hub) DropShardChannels(moved func(channel []byte) bool) {
	ts := &h.shardChannels
	for channel := range ts.Topics() {
		if !moved(channel.Key()) {
			continue
		}
		for subscriber, link := range ts.Clients(channel) {
			frame := resp.AppendHeader(nil, frameKind(subscriber.Reply.Version), 3)
			frame = resp.AppendBulk(resp.AppendBulk(frame, ts.left), channel.Key())
			ts.Remove(link)
			h.recount(subscriber)
			h.executor.Push(subscriber, resp.AppendHeader(frame, ':', int64(subscriber.ShardChannels)))
		}
	}
}
