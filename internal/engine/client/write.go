package client

import (
	"errors"
	"time"

	"github.com/rubricdb/rubric/internal/sys/conn"
)

// maxWritePerEvent is REDIS_MAX_WRITE_PER_EVENT: after this many bytes, a long reply
// waits for the next turn, so that other clients are served too.
const maxWritePerEvent = 1 << 20

// maxUnauthenticatedOutput keeps a client that has no password from filling the
// memory with refusals that it never reads.
const maxUnauthenticatedOutput = 4 << 20

// scheduleWrite has the client's replies written before the loop sleeps.
func (c *Client) scheduleWrite() {
	if !c.Flags.Has(pendingWrite|awaitsWrite) && !c.IsFake() {
		c.Flags |= pendingWrite
		c.list.toWrite = append(c.list.toWrite, c)
	}
}

// WriteReplies writes to each client that has new replies, or room for old ones
// (handleClientsWithPendingWrites).
//
// The server calls it after it has written the AOF, so a reply never leaves before the
// write that it acknowledges is stored. Only SendBulk writes at another time.
func (l *List) WriteReplies() {
	drain(&l.toWrite, func(c *Client) (again bool) {
		if c.Flags.Has(executing) {
			return true // Its reply is not complete yet.
		}
		c.Flags &^= pendingWrite
		if !c.Flags.Has(CloseASAP) {
			c.sendReplyToClient()
			c.awaitWritable(c.hasOutput() && !c.Flags.Has(CloseASAP))
		}
		return false
	})
}

func (c *Client) hasOutput() bool { return c.Reply.Len() > 0 || c.source != nil && c.source.Pending() }

// sendReplyToClient writes as much output as the socket takes: first the replies, and
// for a replica then the replication stream.
func (c *Client) sendReplyToClient() {
	var err error
	if l := c.list; c.Reply.Len() > 0 {
		l.iov = c.Reply.appendUnsent(l.iov[:0], maxWritePerEvent)
		var n int
		n, err = c.write(l.iov)
		if n > 0 {
			c.Reply.consume(n)
		}
	}
	if c.source != nil && c.Reply.Len() == 0 && c.source.Pending() {
		err = c.sendFromSource()
	}
	switch {
	case err != nil && !errors.Is(err, conn.ErrWouldBlock):
		c.list.log.Verbosef("Writing to client %s: %v", c.Addr(), err)
		c.Close()
	case c.Flags.Has(CloseAfterReply) && c.Reply.Len() == 0:
		c.Close()
	}
}

// SendBulk is Reply.Bulk for a long string: it writes at once, and copies only what the
// socket does not take. All earlier output leaves too, so the caller must know that
// none of it waits for the AOF or may be taken back. It returns how many bytes have left.
func (c *Client) SendBulk(value []byte) (written int) {
	r, l := &c.Reply, c.list
	if c.IsFake() || c.Flags.Has(awaitsWrite) || r.chunks.Len() > 0 ||
		len(value) > maxWritePerEvent || !c.enforceOutputLimit(len(value)) {
		r.Bulk(value)
		return 0
	}
	r.header('$', int64(len(value)))
	earlier, lent := r.Len(), [][]byte{value, []byte("\r\n")}
	l.iov = append(r.appendUnsent(l.iov[:0], earlier), lent...)
	written, _ = c.write(l.iov) // After an error that is 0, and WriteReplies gets the same error later.
	n, sent := written, min(written, earlier)
	r.consume(sent)
	for _, b := range lent {
		n -= sent
		sent = min(n, len(b))
		write(r, b[sent:])
	}
	return written
}

func (c *Client) sendFromSource() (err error) {
	l := c.list
	l.iov, err = c.source.Unsent(l.iov[:0], maxWritePerEvent)
	if err != nil {
		return err
	}
	n, err := c.write(l.iov)
	if n > 0 {
		c.source.Sent(n)
	}
	return err
}

func (c *Client) write(blocks [][]byte) (n int, err error) {
	n, err = c.Conn.Write(blocks...)
	if l := c.list; n > 0 {
		l.Stats.Writes++
		l.Stats.OutputBytes += n
		c.traffic.outputBytes += n
		if !c.Flags.Has(Master | Replica) {
			c.lastInteraction = l.clock.Now()
		}
	}
	return n, err
}

// awaitWritable installs or removes the write handler. The client needs one only after
// a short write.
func (c *Client) awaitWritable(await bool) {
	l := c.list
	switch {
	case await == c.Flags.Has(awaitsWrite):
	case !await:
		c.Flags &^= awaitsWrite
		c.Conn.StopWriting()
	default:
		c.Flags |= awaitsWrite
		if err := c.Conn.OnWritable(c.writable); err != nil {
			l.log.Warningf("Watching the connection of %s: %v", c.Addr(), err)
			c.Close()
		}
	}
}

// writable is the write handler. It leaves the writing to WriteReplies, which runs after
// the AOF is written.
func (c *Client) writable() {
	if !c.Flags.Has(pendingWrite) {
		c.Flags |= pendingWrite
		c.list.toWrite = append(c.list.toWrite, c)
	}
}

// outputSize returns the size of the unsent output that counts towards the limits.
func (c *Client) outputSize() int {
	if c.source != nil {
		return c.source.Size()
	}
	return c.Reply.chunkBytes()
}

// enforceOutputLimit is the book's asyncCloseClientOnOutputBufferLimitReached. It closes
// the client if output of the given size reaches the hard limit, has been over the soft
// limit for too long, or does not fit in maxmemory-clients.
func (c *Client) enforceOutputLimit(size int) (within bool) {
	if c.IsFake() || c.Flags.Has(Master) {
		return true
	}
	l := c.list
	limit, now := l.cfg.OutputLimits[c.Class()], l.clock.Now()
	if limit.Soft == 0 || size < limit.Soft {
		c.overSoftLimit = time.Time{}
	} else if c.overSoftLimit.IsZero() {
		c.overSoftLimit = now
	}
	hard := limit.Hard > 0 && size >= limit.Hard || size >= maxUnauthenticatedOutput && c.NeedsAuth()
	soft := !c.overSoftLimit.IsZero() && now.Sub(c.overSoftLimit) > limit.SoftTime
	if (hard || soft) && !c.Flags.Has(CloseASAP) {
		l.log.Warningf("Client %s scheduled to be closed ASAP for overcoming of output buffer limits.", c.DescribeForLog())
		l.Stats.OverOutputLimit++
		c.Close()
	}
	return !hard && !soft && c.enforceMemoryLimit(size)
}
