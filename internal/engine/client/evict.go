package client

// Client eviction: when all clients together hold more than maxmemory-clients, the
// largest ones are closed. Masters and replicas are not counted. A client that has called
// CLIENT NO-EVICT is counted, but never closed.

import (
	"cmp"
	"slices"
)

// minMemoryLimit leaves room for a client to connect and correct the setting.
const minMemoryLimit = 128 << 10

// memoryLimit returns maxmemory-clients in bytes, or 0 if there is no limit.
func (l *List) memoryLimit() int {
	limit := l.cfg.MaxMemoryClients.Of(l.cfg.MaxMemory)
	if limit == 0 {
		return 0
	}
	return max(limit, minMemoryLimit)
}

// recount brings the client's part of the total up to date, given the size of its output.
func (c *Client) recount(output int) {
	size := 0
	if !c.IsFake() && !c.Flags.Has(Master|Replica|CloseASAP) {
		size = c.memoryUsage() - c.Reply.chunkBytes() + output
	}
	c.list.memory += size - c.counted
	c.counted = size
}

// enforceMemoryLimit is called whenever the client may have grown. It may close any
// client, and reports whether this one is still open. The size of the output may include
// bytes that are about to be added.
func (c *Client) enforceMemoryLimit(output int) (within bool) {
	if limit := c.list.memoryLimit(); limit > 0 && !c.Flags.Has(Master|Replica) {
		c.recount(output)
		if c.list.memory >= limit {
			c.list.evictClients(c, output)
		}
		return !c.Flags.Has(CloseASAP)
	}
	return true
}

// evictClients closes the largest clients until the total is below the limit. It first
// counts all clients again, because the total is not updated when a client shrinks. If a
// client has just grown, output is the size of its output.
func (l *List) evictClients(grown *Client, output int) {
	limit := l.memoryLimit()
	if limit == 0 {
		return
	}
	for c := range l.All() {
		if c.querybuf.Len() == 0 && c.querybuf.Avail() > maxReadLen && !c.Flags.Has(executing) {
			c.querybuf.Free(l.heap) // No client should be closed for memory that is not in use.
		}
		if c == grown {
			c.recount(output)
		} else {
			c.recount(c.Reply.chunkBytes() + len(c.held))
		}
	}
	if l.memory < limit {
		return
	}
	for _, c := range slices.SortedStableFunc(l.All(), func(a, b *Client) int { return cmp.Compare(b.counted, a.counted) }) {
		if l.memory >= limit && c.counted > 0 && !c.Flags.Has(NoEvict) {
			l.log.Noticef("Evicting client, which needs %d bytes: %s", c.counted, c.DescribeForLog())
			l.Stats.Evicted++
			c.Close()
		}
	}
}
