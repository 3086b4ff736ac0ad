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
// This is the only place where replies leave, and the server calls it after it
// has written the AOF. So no reply can overtake the write that it acknowledges.
func (l *List) WriteReplies() {
	drain(&l.toWrite, func(c *Client) (again bool) {
		if c.Flags.Has(executing) {
			return true // its reply is not whole yet
		}
		c.Flags &^= pendingWrite
		if !c.Flags.Has(CloseASAP) {
			c.sendReplyToClient()
			c.awaitWritable(c.Reply.Len() > 0 && !c.Flags.Has(CloseASAP))
		}
		return false
	})
}

func (c *Client) sendReplyToClient() {
	if l := c.list; c.Reply.Len() > 0 {
		l.iov = c.Reply.appendUnsent(l.iov[:0], maxWritePerEvent)
		n, err := c.write(l.iov)
		if err != nil && !errors.Is(err, anet.ErrWouldBlock) {
			l.log.Verbosef("Writing to client %s: %v", c.Addr(), err)
			c.Close()
			return
		}
		if n > 0 {
			l.Stats.Writes++
			l.Stats.OutputBytes += n
			c.Reply.consume(n)
			c.lastInteraction = l.clock.Now()
		}
	}
	if c.Reply.Len() == 0 && c.Flags.Has(CloseAfterReply) {
		c.Close()
	}
}

func (c *Client) write(blocks [][]byte) (int, error) {
	if len(blocks) == 1 {
		return anet.Write(c.FD, blocks[0])
	}
	return anet.Writev(c.FD, blocks)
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

// enforceOutputLimit closes the client if unsent replies of that size break the
// hard limit, or have been over the soft one for too long.
func (c *Client) enforceOutputLimit(size int) (within bool) {
	if c.IsFake() {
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
		l.log.Warningf("Client %s scheduled to be closed ASAP for overcoming of output buffer limits.", c.Describe())
		c.Close()
	}
	return !hard && !soft
}
