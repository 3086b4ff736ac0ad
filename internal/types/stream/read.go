package stream

import (
	"bytes"
	"cmp"

	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/object"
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

const (
	errStreamGone = resp.Error("UNBLOCKED the stream key no longer exists")
	errGroupGone  = resp.Error("NOGROUP the consumer group this client was blocked on no longer exists")

	// wokenCount is the most entries that an unblocked client gets if it gave no COUNT.
	wokenCount = 1000
)

func (x *streams) xread(c *command.Call) error { return x.read(c, request{}) }

func (x *streams) xreadgroup(c *command.Call) error { return x.read(c, request{grouped: true}) }

func (x *streams) read(c *command.Call, q request) error {
	if err := q.parse(c); err != nil {
		return err
	}
	keys, ids := q.split(c.Args)
	var room [8]entries.ID
	afters := room[:0]
	for i, key := range keys {
		s, err := c.DB.ReadStream(key)
		if err != nil {
			return err
		}
		if q.grouped && s.Group(c.Args[q.group]) == nil {
			return resp.Errorf("%v in XREADGROUP with GROUP option", errNoKeyOrGroup(key, c.Args[q.group]))
		}
		after, err := q.after(s, ids[i])
		if err != nil {
			return err
		}
		afters = append(afters, after)
	}

	answer := answer{Call: c}
	for i, key := range keys {
		q.serve(&answer, key, afters[i], cmp.Or(q.count, unlimited))
	}
	switch {
	case answer.streams > 0:
		return answer.end()
	case !q.blocks || c.Client.Flags.Has(client.DenyBlocking):
		return c.Reply.NullArray()
	default:
		x.block(c, q, afters)
		return nil
	}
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
	if a.Reply.Version == resp.RESP2 {
		return a.Reply.SetArray(a.length, a.streams)
	}
	return a.Reply.SetMap(a.length, a.streams)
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
	wantsNew := after == entries.MaxID()
	if wantsNew && !m.group.Last().Less(s.Top()) {
		return
	}
	a.PropagateNothing()
	a.beginStream(key)
	m.appear()
	if wantsNew {
		m.replyNew(count, q.noAck)
	} else {
		m.replyHistory(after, count)
	}
	a.DB.BooksChanged(1, key, "")
}

// block suspends the caller until one of its streams has a new entry.
func (x *streams) block(c *command.Call, q request, afters []entries.ID) {
	keys, _ := q.split(c.Args)
	w := &wait{request: q, afters: make(map[string]entries.ID, len(keys))}
	for i := len(keys) - 1; i >= 0; i-- { // backward, so that the first ID wins if a key is named twice
		w.afters[string(keys[i])] = afters[i]
	}
	if q.grouped {
		w.groupName = bytes.Clone(c.Args[q.group])
	}
	x.waiters.BlockReader(c, keys, q.timeout, w.poll)
}

// A wait is the request of a blocked client.
type wait struct {
	request
	afters    map[string]entries.ID
	groupName []byte
}

func (w *wait) poll(db *keyspace.DB, key []byte) func(*command.Call) error {
	var s *entries.Stream
	if o := db.Peek(key); o != nil && o.Type() == object.TypeStream && !db.IsExpired(o) {
		s = o.Stream()
	}
	after := w.afters[string(key)]
	seen := after
	switch g := s.Group(w.groupName); {
	case !w.grouped:
	case s == nil:
		return func(*command.Call) error { return errStreamGone }
	case g == nil:
		return func(*command.Call) error { return errGroupGone }
	default:
		seen = g.Last()
	}
	if s == nil || !seen.Less(s.Top()) {
		return nil
	}
	return func(c *command.Call) error {
		answer := answer{Call: c}
		w.serve(&answer, key, after, cmp.Or(w.count, wokenCount))
		return answer.end()
	}
}
