// Package pubsub is chapter 18: channels, patterns and PUBLISH. It also
// publishes the keyspace events of chapter 9.
//
// The book keeps the patterns in one list of pubsubPattern, each a pair of a pattern
// and a client. Here, as in Redis 7.0, patterns are kept like channels, so that a
// message is matched against each pattern once, however many clients share it.
//
// Shard channels are Redis 7.0's too. They are a second set of channels, which no
// pattern matches, and which in a cluster belong to slots as keys do.
package pubsub

import (
	"github.com/rubricdb/rubric/internal/base/glob"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/engine/interest"
	"github.com/rubricdb/rubric/zmalloc"
)

// A Hub holds the subscriptions of all clients, and delivers messages to them.
type Hub struct {
	executor *command.Executor
	cfg      *config.Config
	bus      Bus // nil outside a cluster

	channels      topics // pubsub_channels
	patterns      topics // pubsub_patterns
	shardChannels topics
	subscribers   int // clients with a subscription of any kind

	// Buffers that are reused, so that publishing allocates nothing.
	frame, eventChannel, eventName []byte
}

// topics are the channels, the patterns or the shard channels that have subscribers.
type topics struct {
	*interest.Table
	joined, left string // the words that confirm a subscription and its end
}

// New returns a hub for those clients. To publish keyspace events it must be made
// the keyspace's Notifier.
func New(x *command.Executor, clients *client.List, cfg *config.Config, heap *zmalloc.Heap) *Hub {
	h := &Hub{executor: x, cfg: cfg}
	h.channels = topics{interest.NewTable(heap), "subscribe", "unsubscribe"}
	h.patterns = topics{interest.NewTable(heap), "psubscribe", "punsubscribe"}
	h.shardChannels = topics{interest.NewTable(heap), "ssubscribe", "sunsubscribe"}
	clients.OnRelease(h.release)
	return h
}

// Register adds the package's commands to the table.
func (h *Hub) Register(table *command.Table) {
	const (
		anyTime     = command.PubSub | command.Loading | command.Stale
		subscribing = anyTime | command.NoScript
	)
	table.Register(0, []command.Command{
		{Name: "subscribe", Run: h.subscribe(&h.channels), Arity: -2, Flags: subscribing},
		{Name: "psubscribe", Run: h.subscribe(&h.patterns), Arity: -2, Flags: subscribing},
		{Name: "unsubscribe", Run: h.unsubscribe(&h.channels), Arity: -1, Flags: subscribing},
		{Name: "punsubscribe", Run: h.unsubscribe(&h.patterns), Arity: -1, Flags: subscribing},
		{Name: "publish", Run: h.publish, Arity: 3, Flags: anyTime | command.Fast | command.MayReplicate},
		{Name: "ssubscribe", Run: h.ssubscribe, Arity: -2, Flags: subscribing, Keys: command.KeyRange(1, -1, 1, command.NotKey)},
		{
			Name: "sunsubscribe", Run: h.unsubscribe(&h.shardChannels), Arity: -1, Flags: subscribing,
			Keys: command.KeyRange(1, -1, 1, command.NotKey),
		},
		{
			Name: "spublish", Run: h.spublish, Arity: 3, Flags: anyTime | command.Fast | command.MayReplicate,
			Keys: command.Key(1, command.NotKey),
		},
		{Name: "pubsub", Arity: -2, Subcommands: []command.Command{
			{
				Name: "channels", Run: h.channels.list, Arity: -2, Flags: anyTime,
				Syntax: "[<pattern>]", Summary: "List the channels that have subscribers, or those of them that match.",
			},
			{
				Name: "numsub", Run: h.channels.numsub, Arity: -2, Flags: anyTime,
				Syntax: "[<channel> ...]", Summary: "Count the subscribers of each channel, leaving out those to patterns.",
			},
			{Name: "numpat", Run: h.numpat, Arity: 2, Flags: anyTime, Summary: "Count the patterns that have subscribers."},
			{
				Name: "shardchannels", Run: h.shardChannels.list, Arity: -2, Flags: anyTime,
				Syntax: "[<pattern>]", Summary: "List the shard channels that have subscribers, or those of them that match.",
			},
			{
				Name: "shardnumsub", Run: h.shardChannels.numsub, Arity: -2, Flags: anyTime,
				Syntax: "[<channel> ...]", Summary: "Count the subscribers of each shard channel.",
			},
			{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
		}},
	}...)
}

// RegisterInfo adds the hub's fields to INFO.
func (h *Hub) RegisterInfo(r *info.Registry) {
	r.Add(info.Stats, func(w *info.Writer) {
		w.Int("pubsub_channels", h.channels.Len())
		w.Int("pubsub_patterns", h.patterns.Len())
		w.Int("pubsubshard_channels", h.shardChannels.Len())
	})
}

// publish is the book's publishCommand.
func (h *Hub) publish(c *command.Call) error {
	h.forward(c, false)
	return c.Reply.Int(h.publishMessage(c.Args[1], c.Args[2]))
}

func (h *Hub) spublish(c *command.Call) error {
	h.forward(c, true)
	return c.Reply.Int(h.publishShardMessage(c.Args[1], c.Args[2]))
}

// list is PUBSUB CHANNELS. With numsub and numpat it makes up the book's pubsubCommand.
func (ts *topics) list(c *command.Call) error {
	if len(c.Args) > 3 {
		return c.SubcommandError()
	}
	length, n := c.Reply.Defer(), 0
	for channel := range ts.Topics() {
		if len(c.Args) == 2 || glob.Match(c.Args[2], channel.Key()) {
			c.Reply.Bulk(channel.Key())
			n++
		}
	}
	return c.Reply.SetArray(length, n)
}

func (ts *topics) numsub(c *command.Call) error {
	c.Reply.Array(2 * len(c.Args[2:]))
	for _, name := range c.Args[2:] {
		c.Reply.Bulk(name)
		c.Reply.Int(ts.CountClients(name))
	}
	return nil
}

func (h *Hub) numpat(c *command.Call) error { return c.Reply.Int(h.patterns.Len()) }
