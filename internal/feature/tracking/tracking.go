// Package tracking serves client-side caching, which came after the book: a client
// that keeps what it has read is told when that changes. There are two ways.
//
//	by key     the server remembers who read which key, and tells them once  (table.go)
//	by prefix  it remembers nothing, and tells of every change to such keys  (broadcast.go)
//
// As in Redis, a key is a name only, whatever its database. The package observes
// the keyspace and the executor only while some client tracks.
package tracking

import (
	"time"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
	"github.com/rubricdb/rubric/zmalloc"
)

// Parts are what the package needs of a server.
type Parts struct {
	Jobs     *timeslice.Scheduler
	Executor *command.Executor
	Keys     *keyspace.Keyspace
	Clients  *client.List
	Config   *config.Config
	Heap     *zmalloc.Heap
}

// Trackers are the clients that have tracking on, with their keys and prefixes.
type Trackers struct {
	Parts

	byID     map[int64]*tracker
	readers  table     // who has read each key
	retired  []table   // old tables, which are freed a little at a time
	prefixes []*prefix // in order
	upkeep   *timeslice.Job

	unsent     bool // a prefix has keys to broadcast
	flushed    bool // the running command has told everyone to forget everything
	scriptRead bool // the running script has read a key

	// Reused, so that tracking allocates nothing on the Go heap.
	refs        []command.KeyRef
	list, frame []byte
}

// A tracker is a client with tracking on.
type tracker struct {
	client *client.Client
	target *client.Client // gets the messages: the client itself, unless it redirects
	options
}

// New returns the trackers among those clients, of which there are none yet.
func New(parts Parts) *Trackers {
	ts := &Trackers{Parts: parts, byID: map[int64]*tracker{}}
	ts.readers = table{env: dict.Env{Heap: parts.Heap}, gone: func(id int64) bool { return ts.byID[id] == nil }}
	ts.upkeep = parts.Jobs.Add(timeslice.Job{Work: ts.tidyFor, Backlog: ts.backlog})
	parts.Clients.OnRelease(ts.disable)
	parts.Config.OnChange(func() error {
		ts.startUpkeep()
		return nil
	}, "tracking-table-max-keys")
	return ts
}

// RegisterInfo adds the package's fields to INFO.
func (ts *Trackers) RegisterInfo(r *info.Registry) {
	r.Add(info.Clients, func(w *info.Writer) { w.Int("tracking_clients", len(ts.byID)) })
	r.Add(info.Stats, func(w *info.Writer) {
		w.Int("tracking_total_keys", ts.readers.len())
		w.Int("tracking_total_items", ts.readers.items)
		w.Int("tracking_total_prefixes", len(ts.prefixes))
	})
}

// Close frees what is left once all clients are gone.
func (ts *Trackers) Close() {
	for more := true; more; {
		more = ts.tidy()
	}
}

func (ts *Trackers) trackerOf(c *client.Client) *tracker {
	if !c.Flags.Has(client.Tracking) {
		return nil
	}
	return ts.byID[c.ID]
}

// enable turns tracking on, or changes its options. Prefixes add to the old ones.
func (ts *Trackers) enable(c *client.Client, r request) {
	t := ts.trackerOf(c)
	if t == nil {
		t = &tracker{client: c}
		ts.byID[c.ID] = t
	}
	if len(ts.byID) == 1 {
		ts.Keys.Observe(ts)
		ts.Executor.Observe(ts, 0)
	}
	t.target, t.options, c.Redirect = c, r.options, 0
	if r.redirect != nil {
		t.target, c.Redirect = r.redirect, r.redirect.ID
	}
	c.Flags = c.Flags&^client.BrokenRedirect | client.Tracking
	if r.broadcast {
		c.Flags |= client.Broadcast
	}
	for _, name := range r.prefixes {
		ts.join(t, name)
	}
}

// disable turns tracking off. The client's id stays in the table, where it is ignored.
func (ts *Trackers) disable(c *client.Client) {
	t := ts.trackerOf(c)
	if t == nil {
		return
	}
	if t.broadcast {
		ts.leavePrefixes(t)
	}
	c.Flags &^= client.Tracking | client.Broadcast | client.BrokenRedirect | client.Caching
	c.Redirect = -1
	delete(ts.byID, c.ID)
	if len(ts.byID) == 0 {
		ts.Keys.Unobserve(ts)
		ts.Executor.Observe(ts, -1)
		ts.forgetReaders()
	}
}

// forgetReaders empties the table at once, and leaves its memory to the upkeep.
func (ts *Trackers) forgetReaders() {
	old := ts.readers.take()
	if old.dict != nil {
		ts.retired = append(ts.retired, old)
		ts.startUpkeep()
	}
}

// startUpkeep does a first slice of the work now, which is mostly all of it.
func (ts *Trackers) startUpkeep() {
	if ts.tidyFor(timeslice.Slice) {
		ts.upkeep.Wake()
	}
}

func (ts *Trackers) tidyFor(budget time.Duration) (more bool) { return timeslice.For(budget, ts.tidy) }

func (ts *Trackers) backlog() timeslice.Backlog {
	if ts.overLimit() || len(ts.retired) > 1 {
		return timeslice.Urgent
	}
	return timeslice.Relaxed
}

// tidy does one short step of the upkeep: it evicts a key from a table that is over
// tracking-table-max-keys, or frees a part of a retired table.
func (ts *Trackers) tidy() (more bool) {
	last := len(ts.retired) - 1
	switch {
	case ts.overLimit():
		ts.evictKey()
	case last < 0:
		return false
	case !ts.retired[last].freeSome():
		ts.retired = ts.retired[:last]
	}
	return true
}

func (ts *Trackers) overLimit() bool {
	limit := ts.Config.TrackingTableMaxKeys
	return limit > 0 && ts.readers.len() > limit
}

// evictKey makes room by telling the readers of some key that it has changed.
func (ts *Trackers) evictKey() { ts.invalidate(ts.readers.randomKey(ts.Keys.Store().Rand), nil) }
