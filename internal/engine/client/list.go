package client

import (
	"iter"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/internal/sys/conn"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/zmalloc"
)

// Executor runs requests. Package command implements it.
type Executor interface {
	// Execute runs requests in order for as long as the client is Ready, and
	// returns how many it has dealt with. The rest are offered again later.
	Execute(c *Client, batch []Request) (done int)
	// Refuse replies with an error to input that breaks the protocol.
	Refuse(c *Client, err error)
}

// Stats counts connections and their traffic.
type Stats struct {
	Accepted, Rejected, Evicted int
	Reads, Writes               int
	InputBytes, OutputBytes     int
	// These count the clients that were closed for passing a limit.
	OverQueryLimit, OverOutputLimit int
}

// List is the book's redisServer.clients: all connected clients of a server.
type List struct {
	Stats Stats

	heap     *zmalloc.Heap
	cfg      *config.Config
	clock    *clock.Clock
	log      *logging.Log
	executor Executor
	users    Users

	head, tail *Client // oldest first
	len        int
	blocked    int
	replicas   int
	memory     int // the bytes of all clients, as last counted for maxmemory-clients
	lastID     int64
	releasers  []func(*Client)

	// These clients need attention before the loop sleeps.
	resumed, toWrite, toClose []*Client

	cronNext *Client // the next client that ClientsCron looks at
	peaks    bufferPeaks
	iov      [][]byte // the blocks of one write, reused
}

// NewList returns an empty list.
func NewList(h *zmalloc.Heap, cfg *config.Config, clk *clock.Clock, log *logging.Log) *List {
	l := &List{heap: h, cfg: cfg, clock: clk, log: log, users: soleUser{cfg}}
	cfg.OnChange(func() error {
		l.evictClients(nil, 0)
		return nil
	}, "maxmemory-clients", "maxmemory")
	return l
}

// SetExecutor sets the executor that runs the requests.
func (l *List) SetExecutor(x Executor) { l.executor = x }

// OnRelease registers a function that is called when a client is closed or reset. A
// feature uses it to forget what it keeps about that client.
func (l *List) OnRelease(release func(*Client)) { l.releasers = append(l.releasers, release) }

// Len returns the number of connected clients.
func (l *List) Len() int { return l.len }

// All yields the connected clients, oldest first. The caller may close the client
// that it has just been given.
func (l *List) All() iter.Seq[*Client] {
	return func(yield func(*Client) bool) {
		for c := l.head; c != nil; {
			next := c.next
			if !yield(c) {
				return
			}
			c = next
		}
	}
}

// NewFake returns a client without a connection, through which the AOF or a
// script runs commands. It is on no list. Its owner takes the replies with
// Reply.Take, and frees it with Free.
func (l *List) NewFake() *Client {
	c := l.createClient(nil)
	c.Authenticated = true
	return c
}

func (l *List) createClient(connection *conn.Conn) *Client {
	now := l.clock.Now()
	c := &Client{Conn: connection, Queued: -1, Redirect: -1, list: l, created: now, lastInteraction: now}
	c.Reply = Reply{Version: resp.RESP2, client: c, heap: l.heap}
	return c
}

func (l *List) link(c *Client) {
	l.lastID++
	c.ID, c.prev = l.lastID, l.tail
	if l.tail != nil {
		l.tail.next = c
	} else {
		l.head = c
	}
	l.tail = c
	l.len++
}

func (l *List) unlink(c *Client) {
	if c.IsFake() {
		return
	}
	if l.cronNext == c {
		l.cronNext = c.next
	}
	if c.prev != nil {
		c.prev.next = c.next
	} else {
		l.head = c.next
	}
	if c.next != nil {
		c.next.prev = c.prev
	} else {
		l.tail = c.prev
	}
	c.prev, c.next = nil, nil
	l.len--
	if c.Flags.Has(Replica) {
		l.replicas--
	}
}

func (l *List) release(c *Client) {
	for _, release := range l.releasers {
		release(c)
	}
}

// Free is the book's freeClient. Other packages call it only for their fake clients,
// and use Client.Close for connected ones.
func (l *List) Free(c *Client) {
	if c.Flags.Has(closed) {
		return
	}
	c.Flags |= closed | CloseASAP
	l.release(c)
	if c.Flags.Has(Blocked) {
		c.Flags &^= Blocked
		l.blocked--
	}
	if !c.IsFake() {
		c.Conn.Close()
	}
	c.SetName("")
	c.SetLibrary(Library{})
	c.querybuf.Free(l.heap)
	c.Reply.free()
}

// FreeClosed frees the clients that were closed (freeClientsInAsyncFreeQueue).
func (l *List) FreeClosed() {
	drain(&l.toClose, func(c *Client) (again bool) {
		if c.Flags.Has(executing) { // Its own script is still running, and has let the loop take a turn.
			return true
		}
		if c.Flags&(Master|Halted) == Master { // its last requests have yet to run
			return true
		}
		l.Free(c)
		return false
	})
}

// drain calls serve for each client in a queue, including those that serve adds. Only
// the clients for which serve returns true stay in the queue.
func drain(queue *[]*Client, serve func(*Client) (again bool)) {
	kept := 0
	for i := 0; i < len(*queue); i++ {
		if c := (*queue)[i]; serve(c) {
			(*queue)[kept] = c
			kept++
		}
	}
	clear((*queue)[kept:])
	*queue = (*queue)[:kept]
}

// Close closes every client, after one last try to write its replies.
func (l *List) Close() {
	for c := range l.All() {
		c.Flags &^= executing
		c.sendReplyToClient()
		c.Close()
	}
	for _, c := range l.toClose {
		c.Flags |= Halted
	}
	l.FreeClosed()
}
