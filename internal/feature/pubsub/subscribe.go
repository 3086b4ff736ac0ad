package pubsub

import (
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/interest"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// subscribe returns SUBSCRIBE or PSUBSCRIBE: the book's subscribeCommand with
// pubsubSubscribeChannel, or psubscribeCommand with pubsubSubscribePattern.
func (h *Hub) subscribe(ts *topics) func(*command.Call) error {
	return func(c *command.Call) error {
		for _, name := range c.Args[1:] {
			ts.Add(c.Client, name)
			h.recount(c.Client)
			h.confirm(c, ts, ts.joined, name, true)
		}
		return nil
	}
}

// ssubscribe differs from SUBSCRIBE in that a transaction may not run it.
func (h *Hub) ssubscribe(c *command.Call) error {
	if c.Client.Flags.Has(client.DenyBlocking) {
		return resp.Error("ERR SSUBSCRIBE isn't allowed for a DENY BLOCKING client")
	}
	return h.subscribe(&h.shardChannels)(c)
}

// unsubscribe returns UNSUBSCRIBE, PUNSUBSCRIBE or SUNSUBSCRIBE. The first two are
// the book's unsubscribeCommand with pubsubUnsubscribeChannel, and
// punsubscribeCommand with pubsubUnsubscribePattern.
func (h *Hub) unsubscribe(ts *topics) func(*command.Call) error {
	return func(c *command.Call) error {
		if len(c.Args) == 1 {
			h.unsubscribeAll(c, ts)
		}
		for _, name := range c.Args[1:] {
			if link := ts.Link(c.Client, name); link != nil {
				ts.Remove(link)
			}
			h.recount(c.Client)
			h.confirm(c, ts, ts.left, name, true)
		}
		return nil
	}
}

// unsubscribeAll is pubsubUnsubscribeAllChannels or pubsubUnsubscribeAllPatterns.
func (h *Hub) unsubscribeAll(c *command.Call, ts *topics) {
	if ts.CountLinks(c.Client) == 0 {
		h.confirm(c, ts, ts.left, nil, false)
	}
	name := []byte{}
	for link := range ts.Links(c.Client) {
		name = append(name[:0], interest.TopicOf(link).Key()...) // Remove may free the topic
		ts.Remove(link)
		h.recount(c.Client)
		h.confirm(c, ts, ts.left, name, true)
	}
}

// confirm tells the client what has changed, and how many subscriptions it now has.
// Subscriptions to shard channels are counted separately.
func (h *Hub) confirm(c *command.Call, ts *topics, what string, name []byte, named bool) {
	start := c.Reply.Len()
	c.Reply.Push(3)
	c.Reply.BulkString(what)
	c.Reply.BulkOrNull(name, named)
	if ts == &h.shardChannels {
		c.Reply.Int(c.Client.ShardChannels)
	} else {
		c.Reply.Int(c.Client.Channels + c.Client.Patterns)
	}
	// A confirmation counts as a message, so CLIENT REPLY must not suppress it.
	if c.Client.Flags.Has(client.ReplyOff | client.ReplySkip) {
		h.executor.Push(c.Client, c.Reply.CopyFrom(start))
		c.Reply.Rewind(start)
	}
}

// SubscriptionsOf returns a client's channels, shard channels among them, and its
// patterns. The names are valid until a subscription ends.
func (h *Hub) SubscriptionsOf(c *client.Client) (channels, patterns [][]byte) {
	return append(h.channels.namesOf(c), h.shardChannels.namesOf(c)...), h.patterns.namesOf(c)
}

func (ts *topics) namesOf(c *client.Client) (names [][]byte) {
	for link := range ts.Links(c) {
		names = append(names, interest.TopicOf(link).Key())
	}
	return names
}

// release ends the subscriptions of a client that is closed or reset.
func (h *Hub) release(c *client.Client) {
	if !c.Flags.Has(client.PubSub) {
		return
	}
	for _, ts := range [...]*topics{&h.channels, &h.patterns, &h.shardChannels} {
		ts.RemoveClient(c)
	}
	h.recount(c)
}

// recount updates a client's counts after its subscriptions have changed. A client
// is in subscriber mode (REDIS_PUBSUB) for as long as it has any subscription.
func (h *Hub) recount(c *client.Client) {
	c.Channels, c.Patterns = h.channels.CountLinks(c), h.patterns.CountLinks(c)
	c.ShardChannels = h.shardChannels.CountLinks(c)
	switch was, is := c.Flags.Has(client.PubSub), c.Channels+c.Patterns+c.ShardChannels > 0; {
	case is && !was:
		c.Flags |= client.PubSub
		h.subscribers++
	case was && !is:
		c.Flags &^= client.PubSub
		h.subscribers--
	}
}
