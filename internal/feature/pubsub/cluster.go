package pubsub

import (
	"slices"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// A Bus takes a message to the other nodes of a cluster.
type Bus interface {
	Publish(channel, message []byte, sharded bool)
}

// SetBus has messages go by a bus, in place of the stream to the replicas.
func (h *Hub) SetBus(bus Bus) { h.bus = bus }

// passOn sends what a client publishes to the other servers.
func (h *Hub) passOn(c *command.Call, sharded bool) {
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
	for _, t := range slices.Clone(ts.all) {
		if !moved(t.name) {
			continue
		}
		for _, s := range slices.Clone(t.subscriptions) {
			ts.remove(s.client, t.name)
			h.recount(s.client)
			frame := resp.AppendHeader(nil, frameKind(s.client.Reply.Version), 3)
			frame = resp.AppendBulk(resp.AppendBulk(frame, ts.left), t.name)
			h.executor.Push(s.client, resp.AppendHeader(frame, ':', int64(s.client.ShardChannels)))
		}
	}
}
