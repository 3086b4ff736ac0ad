package client

import (
	"net/netip"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/sys/conn"
)

// A master sees its replica as a client, and a replica sees its master as a client.
// Neither gets replies to its requests. The book lifts this rule for REPLCONF ACK with the
// flag REDIS_MASTER_FORCE_REPLY. Here, whatever is added to Reply between two requests is sent.

// Source is output that several clients share. Replicas share the replication stream.
type Source interface {
	// Pending reports whether there is something to send now.
	Pending() bool
	// Unsent appends the next bytes, up to about limit. They are valid until Sent.
	Unsent(blocks [][]byte, limit int) ([][]byte, error)
	// Sent says that the first n of those bytes were written.
	Sent(n int)
	// Size returns the memory that is kept for this client, for the output limits.
	Size() int
}

// MakeReplica turns the client into a replica. After the replies so far, it is sent the
// bytes of the source.
func (c *Client) MakeReplica(s Source) {
	c.Flags |= Replica
	c.source = s
	if !c.Flags.Has(CloseASAP) {
		c.list.replicas++
	}
}

// Feed tells a replica's client that its source may have grown.
func (c *Client) Feed() {
	if c.enforceOutputLimit(c.outputSize()) && c.source.Pending() {
		c.scheduleWrite()
	}
}

// Follower is the replica's side of replication. It is told which requests of the master
// have been applied, and which have failed.
type Follower interface {
	// Applied is given the bytes of requests that have taken effect, and never a
	// part of a transaction. They are valid during the call.
	Applied(master *Client, requests []byte)
	// Failed is told that the running request has failed. It may call Halt.
	Failed(err error)
}

// AdoptMaster makes a client of a buffered connection to a master. The client takes over
// the bytes in the connection's buffers. If that fails, the connection is closed.
func (l *List) AdoptMaster(connection *conn.Conn, f Follower) (*Client, error) {
	c := l.createClient(connection)
	c.Authenticated, c.Follower = true, f
	c.Flags = Master | Trusted | DenyBlocking
	c.querybuf.Append(l.heap, connection.Unread())
	c.Reply.Raw(connection.Unsent())
	connection.Unbuffer()
	if err := l.watch(c); err != nil {
		l.Free(c)
		return nil, err
	}
	// Resuming has the requests that were already read run before the loop sleeps.
	c.Suspend()
	c.Resume()
	return c, nil
}

// settle tells the follower which bytes have taken effect, after the first done requests
// of the batch have run. An open transaction has not taken effect, so it stays in the
// query buffer until EXEC. inMulti says whether one was open before the batch.
func (c *Client) settle(done int, inMulti bool) {
	end := c.qbPos
	if c.Flags.Has(Multi | Halted) {
		if c.Flags.Has(Halted) {
			done = max(done-1, 0) // the request that has halted the master does not count
		}
		end = c.settled
		for i, args := range c.batch[:done] {
			inMulti = isNamed(args, "multi") || inMulti && !isNamed(args, "exec") && !isNamed(args, "discard")
			if !inMulti {
				end = c.ends[i]
			}
		}
	}
	if end > c.settled {
		c.Follower.Applied(c, c.querybuf.Bytes()[c.settled:end])
		c.settled = end
	}
}

func isNamed(request Request, name string) bool {
	return len(request[0]) == len(name) && strings.EqualFold(string(request[0]), name)
}

// Halt closes a master and drops the input that has not taken effect. That includes
// the running request, if there is one, and the transaction that it is part of.
//
// Close alone leaves a master in memory, until FinishInput has run its last requests.
func (c *Client) Halt() {
	c.Flags |= Halted
	c.Close()
}

// FinishInput runs every whole request that has arrived from a master, also those
// that are still in the socket, and then halts the master.
func (c *Client) FinishInput() {
	if c.Flags.Has(executing) { // the link is ended by the master's own request
		c.Close()
		return
	}
	c.Flags |= Finishing
	c.processInputBuffer()
	for read := 0; read < maxSocketBuffer && !c.Flags.Has(Halted); {
		n, err := c.Conn.Read(c.readSpace())
		if err != nil {
			break
		}
		read += n
		c.querybuf.IncrLen(n)
		c.processInputBuffer()
	}
	c.Halt()
}

// maxSocketBuffer is more than a kernel keeps for one socket. It ends FinishInput
// for a master that goes on sending.
const maxSocketBuffer = 64 << 20

// Unapplied returns how many bytes have been read that have not taken effect.
func (c *Client) Unapplied() int { return c.querybuf.Len() - c.settled }

// Idle returns the time since the last traffic. For a master or a replica only
// what it has sent counts.
func (c *Client) Idle() time.Duration { return c.list.clock.Now().Sub(c.lastInteraction) }

// Peer returns the client's address. It is the zero value for a fake client, and for one
// on the Unix socket.
func (c *Client) Peer() netip.AddrPort {
	if c.IsFake() {
		return netip.AddrPort{}
	}
	return c.Conn.Peer()
}
