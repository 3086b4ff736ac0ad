// Package client is chapter 13: the state of each connection, and the moving of
// its bytes.
//
//	socket → query buffer → requests → Executor → Reply → socket
//	         readQueryFromClient                  sendReplyToClient
//
// A client gets one read in each turn of the loop, and its replies are written
// before the loop sleeps. So a busy client delays the others by one buffer at most.
package client

import (
	"net/netip"
	"time"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/sds"
)

// Flags say what kind of client it is and what state it is in.
type Flags uint32

// The flags.
const (
	Monitor         Flags = 1 << iota // is sent every command
	Master                            // is this server's master
	Replica                           // is a replica of this server
	PubSub                            // has a subscription
	Multi                             // is between MULTI and EXEC
	DirtyCAS                          // a watched key has changed
	DirtyExec                         // a command was refused after MULTI
	DenyBlocking                      // must be answered at once, as in a script
	Trusted                           // replays what was accepted before, and is refused nothing
	Script                            // is the fake client through which a script calls commands
	NoEvict                           // asked for CLIENT NO-EVICT
	Tracking                          // is told when keys that it may have cached change
	Broadcast                         // tracks by prefix
	BrokenRedirect                    // has lost the client that was told in its place
	Caching                           // asked for CLIENT CACHING, which holds for its next command
	Asking                            // may use a slot that is being imported, for one request
	ReadOnly                          // may read from the replica of a cluster
	ReplyOff                          // asked for CLIENT REPLY OFF
	ReplySkip                         // gets no reply to the present command
	ReplySkipNext                     // gets no reply to the next command
	UnixSocket                        // came through the Unix socket
	Blocked                           // is suspended
	CloseAfterReply                   // is closed once its replies are written
	CloseASAP                         // is closed before the loop sleeps

	executing    // its requests are running, and borrow its query buffer
	pendingWrite // is on the list of clients to write to
	awaitsWrite  // has a handler for writability
	resumed      // is on the list of clients with requests left to run
	closed
)

// Has reports whether any of the flags in mask is set.
func (f Flags) Has(mask Flags) bool { return f&mask != 0 }

// A Client is a connection, or a fake client that has none.
type Client struct {
	Flags Flags
	DB    int // the selected database
	Reply Reply

	ID            int64
	FD            int // -1 for a fake client
	Name          string
	Authenticated bool
	User          User // nil is the default user
	LastCommand   string
	Follower      Follower // of a master
	// The features that keep these counts own what is counted. Queued is -1
	// outside a transaction.
	Channels, Patterns, ShardChannels, Queued, QueuedBytes int
	// Records is the sum of RecordSize over its subscriptions, watched keys and prefixes.
	Records int
	// Redirect is the id of the client that gets its invalidations: 0 for itself, -1 without tracking.
	Redirect int64

	list            *List
	addr            netip.AddrPort
	created         time.Time
	lastInteraction time.Time
	overSoftLimit   time.Time // since when, or zero
	counted         int       // its part of list.memory

	querybuf sds.SDS
	qbPos    int // the requests before this offset have run
	settled  int // those before this one have taken effect: see settle
	parser   resp.Parser
	qbPeak   int       // the most that querybuf has held since ClientsCron looked
	argv     [][]byte  // the arguments of the batch, which are slices of querybuf
	batch    []Request // slices of argv
	ends     []int     // where each request of the batch ends in querybuf

	held   []byte // messages that wait for the end of a reply
	source Source // of a replica

	prev, next *Client
}

// A Request is a command's name and its arguments.
type Request = [][]byte

// IsFake reports whether the client has no connection.
func (c *Client) IsFake() bool { return c.FD == -1 }

// IsLocal reports whether the client is on this machine.
func (c *Client) IsLocal() bool {
	return c.Flags.Has(UnixSocket) || c.addr.Addr().Unmap().IsLoopback()
}

// Ready reports whether the client's next request may run.
func (c *Client) Ready() bool { return !c.Flags.Has(Blocked | CloseAfterReply | CloseASAP) }

// Class returns which output limit applies.
func (c *Client) Class() config.ClientClass {
	switch {
	case c.Flags.Has(Replica):
		return config.Replica
	case c.Flags.Has(PubSub):
		return config.PubSub
	default:
		return config.Normal
	}
}

// Suspend stops running the client's requests. Those that arrive meanwhile wait
// in its query buffer.
func (c *Client) Suspend() {
	c.Flags |= Blocked
	c.list.blocked++
}

// Resume ends Suspend. The waiting requests run before the loop sleeps.
func (c *Client) Resume() {
	c.Flags &^= Blocked
	c.list.blocked--
	c.lastInteraction = c.list.clock.Now()
	if !c.Flags.Has(resumed) {
		c.Flags |= resumed
		c.list.resumed = append(c.list.resumed, c)
	}
}

// Reset makes the client as it was when it connected, as RESET does.
func (c *Client) Reset() {
	c.list.release(c)
	c.Flags &^= ReplyOff | ReplySkipNext | Asking | ReadOnly // as in 7.0, NoEvict stays, and RESET itself can be skipped
	c.DB, c.Name, c.Reply.Version = 0, "", resp.RESP2
	c.User, c.Authenticated = nil, c.list.isOpen()
}

// CloseWhenReplied runs no more of the client's requests, and closes it once
// the replies so far are written.
func (c *Client) CloseWhenReplied() {
	c.Flags |= CloseAfterReply
	c.scheduleWrite()
}

// Close drops the connection and any unsent replies. The client is off the list
// at once, but is freed only before the loop sleeps, so this is safe anywhere.
func (c *Client) Close() {
	if !c.Flags.Has(CloseASAP) {
		c.Flags |= CloseASAP
		c.recount(0)
		c.list.unlink(c)
		c.list.toClose = append(c.list.toClose, c)
	}
}
