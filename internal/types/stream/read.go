package stream

import (
	"cmp"

	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func (x *streams) readCommands() []command.Command {
	keysFrom := func(index int) []command.KeySpec {
		return []command.KeySpec{{Flags: reads, Keyword: "STREAMS", StartFrom: index, Last: -1, Step: 1, Limit: 2}}
	}
	return []command.Command{
		{Name: "xread", Run: x.xread, Arity: -4, Flags: command.ReadOnly | command.Blocking, Keys: keysFrom(1)},
		{
			Name: "xreadgroup", Run: x.xreadgroup, Arity: -7, Flags: command.Write | command.Blocking,
			Keys: keysFrom(4), FindKeys: findReadKeys,
		},
	}
}

func (x *streams) xread(c *command.Call) error { return x.read(c, request{}) }

func (x *streams) xreadgroup(c *command.Call) error { return x.read(c, request{grouped: true}) }

func (x *streams) read(c *command.Call, q request) error {
	if err := q.parse(c); err != nil {
		return err
	}
	var room [8]entries.ID
	afters, err := q.resolve(c, room[:0])
	if err != nil {
		return err
	}
	answer := q.serveAll(c, afters)
	if answer.streams == 0 && q.blocks && !c.Client.Flags.Has(client.DenyBlocking) {
		x.block(c, q, afters)
		return nil
	}
	return answer.end()
}

// resolve checks each key and its group, and appends the ID after which to read it.
func (q *request) resolve(c *command.Call, afters []entries.ID) ([]entries.ID, error) {
	keys, ids := q.split(c.Args)
	for i, key := range keys {
		s, err := c.DB.ReadStream(key)
		if err != nil {
			return nil, err
		}
		if q.grouped && s.Group(c.Args[q.group]) == nil {
			return nil, resp.Errorf("%v in XREADGROUP with GROUP option", errNoKeyOrGroup(key, c.Args[q.group]))
		}
		after, err := q.after(c, s, ids[i])
		if err != nil {
			return nil, err
		}
		afters = append(afters, after)
	}
	return afters, nil
}

func (q *request) serveAll(c *command.Call, afters []entries.ID) answer {
	keys, _ := q.split(c.Args)
	a := answer{Call: c}
	for i, key := range keys {
		q.serve(&a, key, afters[i], cmp.Or(q.count, unlimited))
	}
	return a
}

// An answer is the entries of each stream that had any: a map, or in RESP2 an
// array of pairs.
type answer struct {
	*command.Call
	length  client.Deferred
	streams int
}

func (a *answer) beginStream(key []byte) {
	a.streams++
	if a.streams == 1 {
		a.length = a.Reply.Defer()
	}
	if a.Reply.Version == resp.RESP2 {
		a.Reply.Array(2)
	}
	a.Reply.Bulk(key)
}

func (a *answer) end() error {
	switch {
	case a.streams == 0:
		return a.Reply.NullArray()
	case a.Reply.Version == resp.RESP2:
		return a.Reply.SetArray(a.length, a.streams)
	default:
		return a.Reply.SetMap(a.length, a.streams)
	}
}

// serve adds what one stream has for the request, if anything. The key's type
// and its group have been checked.
func (q *request) serve(a *answer, key []byte, after entries.ID, count int) {
	if !q.grouped {
		if s, _ := a.DB.ReadStream(key); s != nil && after.Less(s.Top()) {
			a.beginStream(key)
			from, _ := after.Next()
			_ = selection{low: from, high: entries.MaxID(), count: count}.reply(a.Reply, s)
		}
		return
	}
	s, _ := a.DB.ConsumeStream(key)
	m := member{c: a.Call, key: key, stream: s, group: s.Group(a.Args[q.group]), name: a.Args[q.group+1]}
	a.PropagateNothing()
	wantsNew := after == entries.MaxID()
	var idle []entries.Pending
	if wantsNew && q.claims {
		s.IndexByTime(m.group)
		idle = q.idleEntries(s.Stream, m.group, a.DB.Now(), count)
	}
	if wantsNew && len(idle) == 0 && !m.group.Last().Less(s.Top()) {
		m.appearAnyway()
		return
	}
	a.beginStream(key)
	m.appear()
	if wantsNew {
		m.replyNew(q, idle, count)
	} else {
		m.replyHistory(after, count)
	}
	a.DB.BooksChanged(1, key, "")
}

// idleEntries returns up to count entries for CLAIM to take. It passes over pending entries
// that were deleted from the stream.
func (q *request) idleEntries(s *entries.Stream, g *entries.Group, now int64, count int) (idle []entries.Pending) {
	if !q.claims {
		return nil
	}
	for p := range g.LongestIdle() {
		if len(idle) == count || now-p.Delivered < q.minIdle {
			break
		}
		if s.Has(p.ID) {
			idle = append(idle, p)
		}
	}
	return idle
}
