package client

import (
	"net/netip"
	"strings"
	"time"
)

// Both ends of a replication link are clients. Neither is sent the replies to its
// requests, but what is put in its Reply between requests does leave.

// A Source is output that several clients share, as replicas do the stream of writes.
type Source interface {
	// Pending reports whether there is something to send now.
	Pending() bool
	// Unsent appends the next bytes, up to about limit. They are valid until Sent.
	Unsent(blocks [][]byte, limit int) ([][]byte, error)
	Sent(n int)
	// Size returns the memory that the client holds on to, for the output limits.
	Size() int
}

// MakeReplica has the client sent what a source gives, after its replies so far.
func (c *Client) MakeReplica(s Source) {
	if c.Flags, c.source = c.Flags|Replica, s; !c.Flags.Has(CloseASAP) {
		c.list.replicas++
	}
}

// Feed tells a replica's client that its source may have grown.
func (c *Client) Feed() {
	if c.enforceOutputLimit(c.outputSize()) && c.source.Pending() {
		c.scheduleWrite()
	}
}

// A Follower is told what becomes of the requests of a master.
type Follower interface {
	// Applied is given the bytes of requests that have taken effect, and never a
	// part of a transaction. They are valid during the call.
	Applied(master *Client, requests []byte)
	// Failed is told that the running request has failed.
	Failed(err error)
}

// AdoptMaster makes a client of a connection to a master, on which some bytes may
// have been read already. The connection is closed if that fails.
func (l *List) AdoptMaster(fd int, peer netip.AddrPort, read []byte, f Follower) (*Client, error) {
	c := l.newClient(fd)
	c.addr, c.Authenticated, c.Follower = peer, true, f
	c.Flags = Master | Trusted | DenyBlocking
	if err := l.watch(c); err != nil {
		return nil, err
	}
	c.querybuf.Append(l.heap, read)
	c.Suspend()
	c.Resume()
	return c, nil
}

// settle reports to the follower what has taken effect now that these requests of
// the batch have run. A transaction stays in the query buffer until it has ended.
func (c *Client) settle(done int) {
	end := c.qbPos
	if c.Flags.Has(Multi) {
		end = c.settled
		for i, args := range c.batch[:done] {
			if i > 0 && isMulti(args[0]) {
				end = c.ends[i-1]
			}
		}
	}
	if end > c.settled {
		c.Follower.Applied(c, c.querybuf.Bytes()[c.settled:end])
		c.settled = end
	}
}

func isMulti(name []byte) bool {
	return len(name) == len("multi") && strings.EqualFold(string(name), "multi")
}

// Unapplied returns how many bytes have been read that have not taken effect.
func (c *Client) Unapplied() int { return c.querybuf.Len() - c.settled }

// Idle returns the time since the last traffic. For a master or a replica only
// what it has sent counts.
func (c *Client) Idle() time.Duration { return c.list.clock.Now().Sub(c.lastInteraction) }

// Peer returns the address that the client is at, unless it is on the Unix socket.
func (c *Client) Peer() netip.AddrPort { return c.addr }
