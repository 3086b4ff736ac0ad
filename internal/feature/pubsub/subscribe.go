package pubsub

import (
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// subscribe returns SUBSCRIBE or PSUBSCRIBE.
func (h *Hub) subscribe(ts *topics) func(*command.Call) error {
	return func(c *command.Call) error {
		for _, name := range c.Args[1:] {
			ts.add(c.Client, name)
			h.recount(c.Client)
			h.confirm(c, ts, ts.joined, name, true)
		}
		return nil
	}
}

// ssubscribe is refused in a transaction, which SUBSCRIBE is not.
func (h *Hub) ssubscribe(c *command.Call) error {
	if c.Client.Flags.Has(client.DenyBlocking) {
		return resp.Error("ERR SSUBSCRIBE isn't allowed for a DENY BLOCKING client")
	}
	return h.subscribe(&h.shardChannels)(c)
}

// unsubscribe returns UNSUBSCRIBE or one of its kin. No argument means all.
func (h *Hub) unsubscribe(ts *topics) func(*command.Call) error {
	return func(c *command.Call) error {
		names := c.Args[1:]
		if len(names) == 0 {
			names = ts.namesOf(c.Client)
		}
		if len(names) == 0 {
			h.confirm(c, ts, ts.left, nil, false)
		}
		for _, name := range names {
			ts.remove(c.Client, name)
			h.recount(c.Client)
			h.confirm(c, ts, ts.left, name, true)
		}
		return nil
	}
}

// confirm tells the client what has changed, and how many subscriptions it now has.
// Those to shard channels are counted apart.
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
	// It is a message, which arrives even if the reply is about to be taken back.
	if c.Client.Flags.Has(client.ReplyOff | client.ReplySkip) {
		h.executor.Push(c.Client, c.Reply.CopyFrom(start))
		c.Reply.Rewind(start)
	}
}

// SubscriptionsOf returns a client's channels, shard channels among them, and its patterns.
func (h *Hub) SubscriptionsOf(c *client.Client) (channels, patterns [][]byte) {
	return append(h.channels.namesOf(c), h.shardChannels.namesOf(c)...), h.patterns.namesOf(c)
}

func (h *Hub) release(c *client.Client) {
	if !c.Flags.Has(client.PubSub) {
		return
	}
	for _, ts := range [...]*topics{&h.channels, &h.patterns, &h.shardChannels} {
		for _, name := range ts.namesOf(c) {
			ts.remove(c, name)
		}
	}
	h.recount(c)
}

// recount follows a change to a client's subscriptions. With its first it enters
// subscriber mode, and with its last it leaves.
func (h *Hub) recount(c *client.Client) {
	c.Channels, c.Patterns = len(h.channels.byClient[c]), len(h.patterns.byClient[c])
	c.ShardChannels = len(h.shardChannels.byClient[c])
	switch was, is := c.Flags.Has(client.PubSub), c.Channels+c.Patterns+c.ShardChannels > 0; {
	case is && !was:
		c.Flags |= client.PubSub
		if h.subscribers++; h.subscribers == 1 {
			h.executor.SetGuard(command.StageSubscriber, restrictSubscriber)
		}
	case was && !is:
		c.Flags &^= client.PubSub
		if h.subscribers--; h.subscribers == 0 {
			h.executor.SetGuard(command.StageSubscriber, nil)
		}
	}
}

// restrictSubscriber is the guard for RESP2, in which a subscriber could not tell
// most replies from messages.
func restrictSubscriber(c *command.Call) error {
	if !c.Client.Flags.Has(client.PubSub) || c.Reply.Version == resp.RESP3 {
		return nil
	}
	switch c.Command.Name {
	case "subscribe", "psubscribe", "ssubscribe", "unsubscribe", "punsubscribe", "sunsubscribe", "ping", "quit", "reset":
		return nil
	}
	return resp.Errorf("ERR Can't execute '%s': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET "+
		"are allowed in this context", c.Command.Name)
}
