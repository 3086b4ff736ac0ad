package stream

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// Redis 7.0 has these for a client that wakes. Later versions run its command again.
const (
	errStreamGone = resp.Error("UNBLOCKED the stream key no longer exists")
	errGroupGone  = resp.Error("NOGROUP the consumer group this client was blocked on no longer exists")

	wokenCount = 1000 // the most entries that the client gets if it gave no COUNT
)

// A wait is the request of a blocked client.
type wait struct {
	request
	afters    []entries.ID   // for each key of the request
	keyIndex  map[string]int // where each key is in the request
	groupName []byte
}

// block suspends the caller until one of its streams has something for it.
func (x *streams) block(c *command.Call, q request, afters []entries.ID) {
	keys, _ := q.split(c.Args)
	w := &wait{request: q, afters: slices.Clone(afters), keyIndex: make(map[string]int, len(keys))}
	for i, key := range slices.Backward(keys) { // the first ID wins if a key is named twice
		w.keyIndex[string(key)] = i
	}
	if q.grouped {
		w.groupName = bytes.Clone(c.Args[q.group])
	}
	x.waiters.BlockReader(c, keys, q.timeout, w.poll)
	if q.claims {
		x.waiters.PollRegularly(c.Client) // an entry becomes idle enough without any command
	}
}

func (w *wait) poll(db *keyspace.DB, key []byte) func(*command.Call) error {
	var s *entries.Stream
	if o := db.Peek(key); o != nil && o.Type() == object.TypeStream && !db.IsExpired(o) {
		s = o.Stream()
	}
	i := w.keyIndex[string(key)]
	var gone error
	switch g := s.Group(w.groupName); {
	case !w.grouped:
		if s == nil || !w.afters[i].Less(s.Top()) {
			return nil
		}
	case s == nil:
		gone = errStreamGone
	case g == nil:
		gone = errGroupGone
	case !g.Last().Less(s.Top()) && len(w.idleEntries(s, g, db.Now(), 1)) == 0:
		return nil
	}
	return func(c *command.Call) error {
		if c.Config().Dialect.StreamWakeRunsAgain {
			return w.runAgain(c)
		} else if gone != nil {
			return gone
		}
		return w.serveKey(c, i, s)
	}
}

// runAgain answers as if the request had just arrived, but "$" keeps its old meaning.
func (w *wait) runAgain(c *command.Call) error {
	afters, err := w.resolve(c, nil)
	if err != nil {
		return err
	}
	_, ids := w.split(c.Args)
	for i, id := range ids {
		if isSymbol(id, '$') {
			afters[i] = w.afters[i]
		}
	}
	answer := w.serveAll(c, afters)
	return answer.end()
}

// serveKey answers from the one stream that has woken the client.
func (w *wait) serveKey(c *command.Call, i int, s *entries.Stream) error {
	keys, ids := w.split(c.Args)
	after := w.afters[i]
	if isSymbol(ids[i], '+') {
		after = beforeTop(s)
	}
	answer := answer{Call: c}
	w.serve(&answer, keys[i], after, cmp.Or(w.count, wokenCount))
	return answer.end()
}
