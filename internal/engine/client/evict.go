package client

// maxmemory-clients: when the clients together hold too much, the largest are closed.
// Masters and replicas are left out. One that asked for NO-EVICT counts, but stays.

import (
	"cmp"
	"slices"
)

// minMemoryLimit leaves room for a client to connect and mend the setting.
const minMemoryLimit = 128 << 10

// RecordSize estimates what a feature spends on remembering a name for a client.
func RecordSize[S string | []byte](name S) int { return len(name) + 64 }

// memoryLimit returns 0 if there is none.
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

// enforceMemoryLimit follows whatever may have made the client grow, and may close
// any client. The size of the output may include what is about to be added.
func (c *Client) enforceMemoryLimit(output int) (within bool) {
	if limit := c.list.memoryLimit(); limit > 0 && !c.Flags.Has(Master|Replica) {
		if c.recount(output); c.list.memory >= limit {
			c.list.evictClients(c, output)
		}
		return !c.Flags.Has(CloseASAP)
	}
	return true
}

// evictClients first counts all clients afresh, since the total does not follow
// those that shrink. It is told the output of the one that has grown, if any.
func (l *List) evictClients(grown *Client, output int) {
	limit := l.memoryLimit()
	if limit == 0 {
		return
	}
	for c := range l.All() {
		if c.querybuf.Len() == 0 && c.querybuf.Avail() > maxReadLen && !c.Flags.Has(executing) {
			c.querybuf.Free(l.heap) // nobody is to be closed for room that is not in use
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
