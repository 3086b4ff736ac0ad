// Package client is chapter 13: the state of each client, and how its requests come in
// and its replies go out.
//
//	socket → query buffer → requests → Executor → Reply → socket
//	         readQueryFromClient                  sendReplyToClient
//
// A client gets one read in each turn of the loop, and its replies are written before
// the loop sleeps. So a busy client delays the others by one buffer of requests at most.
//
// The book installs sendReplyToClient as a write handler for every reply. Like later
// versions of Redis, this package writes first, and asks the loop for a write event only
// when the socket is full.
package client

import (
	"time"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/sys/conn"
	"github.com/rubricdb/rubric/sds"
)

// Flags is the flags field of redisClient: the role of a client, and the state it is in.
//
// Three of the book's flags have no counterpart. REDIS_PRE_PSYNC is kept by package
// replication. REDIS_FORCE_AOF and REDIS_FORCE_REPL are not needed, because a command
// says itself what it propagates.
type Flags uint64

// Each comment completes the sentence "The client ...".
const (
	Monitor         Flags = 1 << iota // has called MONITOR (REDIS_MONITOR)
	Master                            // is this server's master (REDIS_MASTER)
	Replica                           // is a replica of this server (REDIS_SLAVE)
	PubSub                            // has a subscription
	Multi                             // is between MULTI and EXEC (REDIS_MULTI)
	DirtyCAS                          // watches a key that has changed (REDIS_DIRTY_CAS)
	DirtyExec                         // had a command refused after MULTI (REDIS_DIRTY_EXEC)
	DenyBlocking                      // must be answered at once, as in a script
	Trusted                           // replays commands that were accepted before, so no check refuses them
	Script                            // is the fake client that runs a script's commands (REDIS_LUA_CLIENT)
	NoEvict                           // has called CLIENT NO-EVICT
	NoTouch                           // has called CLIENT NO-TOUCH, so its commands change no access times
	ImportSource                      // has called CLIENT IMPORT-SOURCE, so in import-mode it sees expired keys
	FollowsRedirect                   // has called CLIENT CAPA redirect
	Tracking                          // is told when keys that it may have cached change
	Broadcast                         // tracks keys by their prefix
	BrokenRedirect                    // has lost the client to which its invalidations were redirected
	Caching                           // has called CLIENT CACHING, which holds for its next command
	Asking                            // may use a slot that is being imported, for one request (REDIS_ASKING)
	ReadOnly                          // has called READONLY, so a replica does not redirect its reads
	ReplyOff                          // has called CLIENT REPLY OFF
	ReplySkip                         // gets no reply to the present command
	ReplySkipNext                     // gets no reply to the next command
	UnixSocket                        // came through the Unix socket (REDIS_UNIX_SOCKET)
	Blocked                           // waits, as in BLPOP, and runs no requests meanwhile (REDIS_BLOCKED)
	CloseAfterReply                   // is closed once its replies are written (REDIS_CLOSE_AFTER_REPLY)
	CloseASAP                         // is closed before the loop sleeps (REDIS_CLOSE_ASAP)
	Finishing                         // is a master whose last requests run, although it is blocked or closed
	Halted                            // is a master of which no more requests may run

	executing    // has requests running, whose arguments point into its query buffer
	pendingWrite // is on the list of clients to write to
	awaitsWrite  // has a write handler, because its socket was full
	resumed      // was blocked, and may have requests left to run (REDIS_UNBLOCKED)
	closed       // has been freed
)

// Has reports whether any of the flags in mask is set.
func (f Flags) Has(mask Flags) bool { return f&mask != 0 }

// Client is the book's redisClient: what the server knows about one connection. A fake
// client, which runs the commands of the AOF or of a script, has no connection.
//
// The book's fields have these counterparts:
//
//	fd                             Conn
//	name, flags, db                Name, Flags, DB
//	querybuf                       querybuf
//	argv, argc                     a Request in batch
//	cmd                            the Command of a command.Call
//	buf, bufpos, reply             Reply
//	authenticated                  Authenticated
//	ctime, lastinteraction         created, lastInteraction
//	obuf_soft_limit_reached_time   overSoftLimit
type Client struct {
	Flags Flags
	DB    int // the selected database
	Reply Reply
	// Commands counts the commands that it has had called.
	Commands int

	ID            int64
	Conn          *conn.Conn // nil for a fake client
	Name          string
	Library       Library
	Authenticated bool
	User          User // nil is the default user
	LastCommand   string
	Follower      Follower // set only for a master
	// Packages pubsub and multi keep these counts up to date, for CLIENT LIST.
	// Queued is -1 outside a transaction.
	Channels, Patterns, ShardChannels, Watched, Queued, QueuedBytes int
	// Records is the bytes of its name, subscriptions, prefixes, and watched or awaited keys.
	Records int
	// Redirect is the id of the client that gets its invalidations: 0 for itself, -1
	// without tracking.
	Redirect int64

	list            *List
	traffic         traffic
	created         time.Time
	lastInteraction time.Time
	overSoftLimit   time.Time // when the output passed the soft limit, or zero if it is below
	counted         int       // the bytes of this client that list.memory includes

	querybuf sds.SDS
	qbPos    int // the requests before this offset have run
	settled  int // the requests before this offset have taken effect: see settle
	parser   resp.Parser
	qbPeak   int       // the most that querybuf has held since ClientsCron looked
	argv     [][]byte  // the arguments of the batch, which are slices of querybuf
	batch    []Request // slices of argv
	ends     []int     // where each request of the batch ends in querybuf

	held   []byte // messages that must wait until the present reply is complete
	source Source // set only for a replica

	prev, next *Client
}

// Request is the book's argv: the name of a command, and then its arguments. Its length is argc.
type Request = [][]byte

// SetName changes the client's name, and counts it in used_memory.
func (c *Client) SetName(name string) {
	c.charge(len(name) - len(c.Name))
	c.Name = name
}

// A Library is the client's software, as it has named itself with CLIENT SETINFO.
type Library struct{ Name, Version string }

// SetLibrary changes the client's library, and counts it in used_memory.
func (c *Client) SetLibrary(lib Library) {
	c.charge(len(lib.Name) + len(lib.Version) - len(c.Library.Name) - len(c.Library.Version))
	c.Library = lib
}

func (c *Client) charge(growth int) {
	c.list.heap.Charge(growth)
	c.Records += growth
}

// traffic counts what one client has sent and received.
type traffic struct {
	inputBytes, outputBytes  int
	reads, batches, requests int
}

// Age returns the time since the client connected.
func (c *Client) Age() time.Duration { return c.list.clock.Now().Sub(c.created) }

// InputSize returns the bytes of the requests that the client has in memory. None of its
// running requests is larger.
func (c *Client) InputSize() int { return c.querybuf.Len() + c.QueuedBytes }

// IsFake reports whether the client has no connection.
func (c *Client) IsFake() bool { return c.Conn == nil }

// FD returns the number of the client's descriptor, or -1 for a fake client.
func (c *Client) FD() int {
	if c.IsFake() {
		return -1
	}
	return c.Conn.FD()
}

// IsLocal reports whether the client is on this machine.
func (c *Client) IsLocal() bool {
	return c.Flags.Has(UnixSocket) || c.Peer().Addr().Unmap().IsLoopback()
}

// Ready reports whether the client's next request may run.
func (c *Client) Ready() bool {
	return !c.Flags.Has(Blocked|CloseAfterReply|CloseASAP) || c.Flags&(Finishing|Halted) == Finishing
}

// Class returns the class of client-output-buffer-limit that applies to the client.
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
	c.Flags &^= ReplyOff | ReplySkipNext | Asking | ReadOnly | NoTouch // As in Redis, ReplySkip stays.
	if c.list.cfg.Dialect.ResetEndsNoEvict {
		c.Flags &^= NoEvict
	}
	c.SetName("")
	c.DB, c.Reply.Version = 0, resp.RESP2
	c.User, c.Authenticated = nil, c.list.isOpen()
}

// CloseWhenReplied runs no more of the client's requests, and closes it once
// the replies so far are written.
func (c *Client) CloseWhenReplied() {
	c.Flags |= CloseAfterReply
	c.scheduleWrite()
}

// Close is freeClientAsync: it drops the connection and any unsent replies. The client
// leaves the list at once, but is freed only before the loop sleeps, so Close is safe to
// call from anywhere.
func (c *Client) Close() {
	if !c.Flags.Has(CloseASAP) {
		c.Flags |= CloseASAP
		c.recount(0)
		c.list.unlink(c)
		c.list.toClose = append(c.list.toClose, c)
	}
}
