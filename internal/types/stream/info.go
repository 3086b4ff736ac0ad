package stream

import (
	"cmp"

	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/dialect"
)

func infoCommand() command.Command {
	row := func(name string, arity int, answer func(*command.Call, *entries.Stream) error, tips, syntax, summary string) command.Command {
		return command.Command{
			Name: name, Arity: arity, Flags: command.ReadOnly, Keys: command.Key(2, reads), Tips: tips, Syntax: syntax, Summary: summary,
			Run: func(c *command.Call) error {
				s, err := c.DB.ReadStream(c.Args[2])
				if s == nil {
					return cmp.Or[error](err, command.ErrNoSuchKey)
				}
				return answer(c, s)
			},
		}
	}
	return command.Command{Name: "xinfo", Arity: -2, Subcommands: []command.Command{
		row("stream", -3, xinfoStream, "", "<key> [FULL [COUNT <n>]]", "Describe a stream. FULL adds its entries and groups, n of each list."),
		row("groups", 3, xinfoGroups, "", "<key>", "Describe the groups of a stream."),
		row("consumers", 4, xinfoConsumers, variable, "<key> <group>", "Describe the consumers of a group."),
		helpSubcommand(),
	}}
}

// A report is a reply that is made of maps.
type report struct {
	*client.Reply
	dialect *dialect.Dialect
}

func newReport(c *command.Call) report { return report{c.Reply, &c.Config().Dialect} }

// countIf returns the number of fields that a map has only under a condition.
func countIf(shown bool, fields int) int {
	if shown {
		return fields
	}
	return 0
}

// field writes a field's name, and returns the reply so that the caller can write
// the value.
func (r report) field(name string) *client.Reply {
	r.BulkString(name)
	return r.Reply
}

func (r report) optional(name string, n int64, known bool) {
	if known {
		r.field(name).Int64(n)
	} else {
		r.field(name).Null()
	}
}

// progress adds the three fields that say how far a group has read.
func (r report) progress(s *entries.Stream, g *entries.Group) {
	replyID(r.field("last-delivered-id"), g.Last())
	r.optional("entries-read", g.Read(), g.Read() != entries.Unknown)
	lag, known := s.Lag(g)
	r.optional("lag", lag, known)
}

func xinfoGroups(c *command.Call, s *entries.Stream) error {
	r := newReport(c)
	r.Array(s.GroupCount())
	for g := range s.Groups() {
		r.Map(6)
		r.field("name").Bulk(g.Name())
		r.field("consumers").Int(g.ConsumerCount())
		r.field("pending").Int(g.PendingCount())
		r.progress(s, g)
	}
	return nil
}

func xinfoConsumers(c *command.Call, s *entries.Stream) error {
	r, g := newReport(c), s.Group(c.Args[3])
	if g == nil {
		return errNoGroup(c.Args[2], c.Args[3])
	}
	r.Array(g.ConsumerCount())
	for consumer := range g.Consumers() {
		r.Map(3 + countIf(r.dialect.StreamInfoHasActiveTime, 1))
		r.field("name").Bulk(consumer.Name())
		r.field("pending").Int(consumer.PendingCount())
		r.field("idle").Int64(max(c.DB.Now()-consumer.Seen(), 0))
		if r.dialect.StreamInfoHasActiveTime {
			r.field("inactive").Int64(inactiveTime(consumer, c.DB.Now()))
		}
	}
	return nil
}

func inactiveTime(consumer *entries.Consumer, now int64) int64 {
	if consumer.Active() == entries.NeverActive {
		return -1
	}
	return max(now-consumer.Active(), 0)
}

func xinfoStream(c *command.Call, s *entries.Stream) error {
	const defaultCount = 10
	r := newReport(c)
	switch options := c.Args[3:]; {
	case len(options) == 0:
		r.state(s, 3)
		r.field("groups").Int(s.GroupCount())
		r.entry("first-entry", s, s.State().First)
		r.entry("last-entry", s, s.Top())
		return nil
	case len(options) == 1 && command.Is(options[0], "full"):
		return r.full(s, defaultCount)
	case len(options) == 3 && command.Is(options[0], "full") && command.Is(options[1], "count"):
		count, err := command.Int(options[2])
		if err != nil {
			return err
		} else if count < 0 {
			count = defaultCount
		}
		return r.full(s, cmp.Or(int(count), unlimited))
	default:
		return c.SubcommandError()
	}
}

// state starts the map of a stream with its common fields. The caller then adds
// more fields.
func (r report) state(s *entries.Stream, more int) {
	state, idempotency := s.State(), s.Idempotency()
	showsIdempotency := r.dialect.StreamInfoHasAllFields || idempotency.InUse()
	r.Map(7 + countIf(showsIdempotency, 6) + more)
	r.field("length").Int(state.Len)
	r.field("radix-tree-keys").Int(s.BlockCount())
	r.field("radix-tree-nodes").Int(s.IndexNodes())
	replyID(r.field("last-generated-id"), state.Last)
	replyID(r.field("max-deleted-entry-id"), state.MaxDeleted)
	r.field("entries-added").Int64(state.Added)
	replyID(r.field("recorded-first-entry-id"), state.First)
	if showsIdempotency {
		r.field("idmp-duration").Int(int(idempotency.Duration))
		r.field("idmp-maxsize").Int(int(idempotency.MaxSize))
		r.field("pids-tracked").Int(idempotency.Producers)
		r.field("iids-tracked").Int(idempotency.Records)
		r.field("iids-added").Int64(idempotency.Added)
		r.field("iids-duplicates").Int64(idempotency.Duplicates)
	}
}

func (r report) entry(name string, s *entries.Stream, id entries.ID) {
	if e, found := s.Get(id); found {
		replyEntry(r.field(name), &e)
	} else {
		r.field(name).Null()
	}
}

func (r report) full(s *entries.Stream, count int) error {
	r.state(s, 2)
	_ = selection{high: entries.MaxID(), count: count}.reply(r.field("entries"), s)
	r.field("groups").Array(s.GroupCount())
	for g := range s.Groups() {
		r.fullGroup(s, g, count)
	}
	return nil
}

func (r report) fullGroup(s *entries.Stream, g *entries.Group, count int) {
	showsReleased := r.dialect.StreamInfoHasAllFields || g.ReleasedCount() > 0
	r.Map(7 + countIf(showsReleased, 1))
	r.field("name").Bulk(g.Name())
	r.progress(s, g)
	r.field("pel-count").Int(g.PendingCount())
	if showsReleased {
		r.field("nacked-count").Int(g.ReleasedCount())
	}
	r.pending(g, nil, g.PendingCount(), count)
	r.field("consumers").Array(g.ConsumerCount())
	for consumer := range g.Consumers() {
		r.Map(4 + countIf(r.dialect.StreamInfoHasActiveTime, 1))
		r.field("name").Bulk(consumer.Name())
		r.field("seen-time").Int64(consumer.Seen())
		if r.dialect.StreamInfoHasActiveTime {
			r.field("active-time").Int64(consumer.Active())
		}
		r.field("pel-count").Int(consumer.PendingCount())
		r.pending(g, consumer, consumer.PendingCount(), count)
	}
}

// pending writes the first count of the pending entries of a group, or of one consumer.
func (r report) pending(g *entries.Group, owner *entries.Consumer, total, count int) {
	r.field("pending").Array(min(total, count))
	for p := range g.Pending(owner, entries.ID{}) {
		if owner == nil {
			r.Array(4)
			replyID(r.Reply, p.ID)
			r.Bulk(p.OwnerName())
		} else {
			r.Array(3)
			replyID(r.Reply, p.ID)
		}
		r.Int64(p.Delivered)
		r.Int64(p.Deliveries)
		count--
		if count == 0 {
			break
		}
	}
}
