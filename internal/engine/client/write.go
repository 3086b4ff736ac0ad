package client

import (
	"errors"
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/anet"
)

// maxWritePerEvent makes a long reply yield to the other clients.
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
// The server calls it after it has written the AOF, so no reply can overtake the
// write that it acknowledges. The only other way out is SendBulk.
func (l *List) WriteReplies() {
	drain(&l.toWrite, func(c *Client) (again bool) {
		if c.Flags.Has(executing) {
			return true // its reply is not whole yet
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

func (c *Client) sendReplyToClient() {
	var err error
	if l := c.list; c.Reply.Len() > 0 {
		l.iov = c.Reply.appendUnsent(l.iov[:0], maxWritePerEvent)
		var n int
		if n, err = c.write(l.iov); n > 0 {
			c.Reply.consume(n)
		}
	}
	if c.source != nil && c.Reply.Len() == 0 && c.source.Pending() {
		err = c.sendFromSource()
	}
	switch {
	case err != nil && !errors.Is(err, anet.ErrWouldBlock):
		c.list.log.Verbosef("Writing to client %s: %v", c.Addr(), err)
		c.Close()
	case c.Flags.Has(CloseAfterReply) && c.Reply.Len() == 0:
		c.Close()
	}
}

// SendBulk is Reply.Bulk for a long string: it writes at once, and copies only what the
// socket does not take. All earlier output leaves too, so the caller must know that
// none of it waits for the AOF or may be taken back.
func (c *Client) SendBulk(value []byte) {
	r, l := &c.Reply, c.list
	if c.IsFake() || c.Flags.Has(awaitsWrite) || r.chunks.Len() > 0 ||
		len(value) > maxWritePerEvent || !c.enforceOutputLimit(len(value)) {
		r.Bulk(value)
		return
	}
	r.header('$', int64(len(value)))
	earlier, lent := r.Len(), [][]byte{value, []byte("\r\n")}
	l.iov = append(r.appendUnsent(l.iov[:0], earlier), lent...)
	n, _ := c.write(l.iov) // after a failure nothing is sent, and WriteReplies meets it again
	sent := min(n, earlier)
	r.consume(sent)
	for _, b := range lent {
		n -= sent
		sent = min(n, len(b))
		write(r, b[sent:])
	}
}

func (c *Client) sendFromSource() (err error) {
	l := c.list
	if l.iov, err = c.source.Unsent(l.iov[:0], maxWritePerEvent); err != nil {
		return err
	}
	n, err := c.write(l.iov)
	if n > 0 {
		c.source.Sent(n)
	}
	return err
}

func (c *Client) write(blocks [][]byte) (n int, err error) {
	if len(blocks) == 1 {
		n, err = anet.Write(c.FD, blocks[0])
	} else {
		n, err = anet.Writev(c.FD, blocks)
	}
	if l := c.list; n > 0 {
		l.Stats.Writes++
		l.Stats.OutputBytes += n
		if !c.Flags.Has(Master | Replica) {
			c.lastInteraction = l.clock.Now()
		}
	}
	return n, err
}

// awaitWritable asks the loop to tell when the socket has room, which is needed
// only after a short write, or stops asking.
func (c *Client) awaitWritable(await bool) {
	l := c.list
	switch {
	case await == c.Flags.Has(awaitsWrite):
	case !await:
		c.Flags &^= awaitsWrite
		l.loop.DeleteFileEvent(c.FD, ae.Writable)
	default:
		c.Flags |= awaitsWrite
		if err := l.loop.CreateFileEvent(c.FD, ae.Writable, c.writable); err != nil {
			l.log.Warningf("Watching the connection of %s: %v", c.Addr(), err)
			c.Close()
		}
	}
}

func (c *Client) writable() {
	if !c.Flags.Has(pendingWrite) {
		c.Flags |= pendingWrite
		c.list.toWrite = append(c.list.toWrite, c)
	}
}

// outputSize returns the unsent output that the limits are about.
func (c *Client) outputSize() int {
	if c.source != nil {
		return c.source.Size()
	}
	return c.Reply.chunkBytes()
}

// enforceOutputLimit closes the client if unsent replies of that size break the
// hard limit, or have been over the soft one for too long, or are what
// maxmemory-clients has no room for.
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
		c.Close()
	}
	return !hard && !soft && c.enforceMemoryLimit(size)
}
