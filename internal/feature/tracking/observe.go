package tracking

// This file notes which keys clients read, and sends invalidation messages when
// those keys change.

import (
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// Called remembers the keys of a read-only command. If a script called the command,
// dialect 7.0 also remembers the keys that the script declared.
func (ts *Trackers) Called(c *command.Call, _ time.Duration) {
	inScript := c.Client.Flags.Has(client.Script)
	ts.scriptRead = ts.scriptRead && inScript
	if !c.Command.Flags.Has(command.ReadOnly) || c.Command.Categories&command.CatScripting != 0 {
		return
	}
	t := ts.trackerOf(ts.Executor.Caller(c.Client))
	if t == nil || !t.caches() {
		return
	}
	if inScript && !ts.scriptRead && !ts.Config.Dialect.ScriptTracksOnlyReadKeys {
		ts.remember(t, c.Outer())
		ts.scriptRead = true
	}
	ts.remember(t, c)
}

// caches reports whether the client keeps the reply to its present command.
func (t *tracker) caches() bool {
	if t.client.Flags.Has(client.Caching) {
		return !t.broadcast && !t.optOut
	}
	return !t.broadcast && !t.optIn
}

// maxKeptRefs is the longest list of keys whose memory is kept for the next command.
const maxKeptRefs = 1024

// remember notes that a tracker has read the keys of a command (trackingRememberKeys).
func (ts *Trackers) remember(t *tracker, c *command.Call) {
	ts.refs, _ = c.Command.AppendKeys(ts.refs[:0], c.Args)
	for _, ref := range ts.refs {
		ts.readers.add(c.Args[ref.Index], t.client.ID)
		if ts.overLimit() {
			ts.evictKey()
		}
	}
	if cap(ts.refs) > maxKeptRefs {
		ts.refs = nil
	}
}

// KeyChanged tells those who have read the key, and notes it for its prefixes.
func (ts *Trackers) KeyChanged(_ *keyspace.DB, key []byte) {
	spared := ts.writerWithoutLoop()
	ts.invalidate(key, spared)
	ts.noteForBroadcast(key, spared)
}

// writerWithoutLoop returns the tracker that is making a change, if it asked not
// to hear of its own changes (NOLOOP). An expiry or an eviction has no writer, even
// when a client's command causes it.
func (ts *Trackers) writerWithoutLoop() *tracker {
	writer := ts.Executor.Sender()
	if writer == nil || ts.Keys.Expelling() {
		return nil
	}
	if t := ts.trackerOf(writer); t != nil && t.noLoop {
		return t
	}
	return nil
}

func (ts *Trackers) invalidate(key []byte, spared *tracker) {
	ts.readers.remove(key, func(id int64) {
		if t := ts.byID[id]; t != nil && t != spared && !t.broadcast {
			list := resp.AppendBulk(append(ts.list, "*1\r\n"...), key)
			ts.send(t, list)
			ts.list = resp.Reusable(list)
		}
	})
}

// BeforeFlush tells every tracker to drop its whole cache. A command that flushes
// several databases does so only once.
func (ts *Trackers) BeforeFlush(*keyspace.DB) {
	ts.forgetReaders()
	if ts.flushed {
		return
	}
	ts.flushed = true
	ts.Executor.After(func() { ts.flushed = false })
	for _, t := range ts.byID {
		if t.target.Reply.Version == resp.RESP3 {
			ts.send(t, []byte("_\r\n"))
		} else {
			ts.send(t, []byte("$-1\r\n"))
		}
	}
}

// BeforeSwap acts like a flush, because any cached key may get another value.
func (ts *Trackers) BeforeSwap(a, _ *keyspace.DB) { ts.BeforeFlush(a) }

// send gives a tracker's target a list of keys in protocol form. RESP2 has no
// push messages, so there the target must be another client, in subscriber mode.
func (ts *Trackers) send(t *tracker, list []byte) {
	to, frame := t.target, ts.frame
	redirected := t.client.Redirect > 0
	switch {
	case redirected && to.Flags.Has(client.CloseASAP):
		to = t.client
		to.Flags |= client.BrokenRedirect
		if to.Reply.Version != resp.RESP3 {
			return
		}
		frame = resp.AppendHeader(append(frame, ">2\r\n$21\r\ntracking-redir-broken\r\n"...), ':', to.Redirect)
	case to.Reply.Version == resp.RESP3:
		frame = append(append(frame, ">2\r\n$10\r\ninvalidate\r\n"...), list...)
	case redirected && to.Flags.Has(client.PubSub):
		frame = append(append(frame, "*3\r\n$7\r\nmessage\r\n$20\r\n__redis__:invalidate\r\n"...), list...)
	default:
		return
	}
	ts.Executor.Push(to, frame)
	ts.frame = resp.Reusable(frame)
}
