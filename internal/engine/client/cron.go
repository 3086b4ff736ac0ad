package client

import (
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/engine/info"
)

const (
	minClientsPerCron = 5

	// After this long without traffic a client gives its buffers back.
	idleBufferTime = 2 * time.Second

	// A busy client gives back a query buffer that is larger than this, and of
	// which it has lately used less than a quarter.
	largeQueryBuffer = 4 * readLen
)

// ClientsCron is the book's clientsCron: it closes clients that have timed out, and shrinks
// oversized buffers. Called hz times a second, it looks at each client about once a second.
func (l *List) ClientsCron(hz int) {
	l.peaks.advance(l.clock.Now().Unix())
	for range min(l.len, max(l.len/hz, minClientsPerCron)) {
		if l.cronNext == nil {
			l.cronNext = l.head
		}
		c := l.cronNext
		if c == nil { // All clients have been evicted meanwhile.
			return
		}
		l.cronNext = c.next
		l.peaks.note(c)
		c.closeIfTimedOut()
		if c.Flags.Has(CloseASAP) {
			continue
		}
		within := c.enforceOutputLimit(c.outputSize())
		if within {
			c.shrinkBuffers()
		}
	}
}

// closeIfTimedOut is clientsCronHandleTimeout.
func (c *Client) closeIfTimedOut() {
	timeout := c.list.cfg.Timeout
	if timeout == 0 || c.Flags.Has(Blocked|PubSub|Monitor|Master|Replica) || c.Idle() <= timeout {
		return
	}
	c.list.log.Verbosef("Closing idle client %s", c.Addr())
	c.Close()
}

// shrinkBuffers is clientsCronResizeQueryBuffer, for the reply buffer too.
func (c *Client) shrinkBuffers() {
	heap, idle := c.list.heap, c.Idle() > idleBufferTime
	oversized := c.querybuf.Avail() > max(largeQueryBuffer, 4*c.qbPeak)
	c.qbPeak = 0
	switch {
	case c.querybuf.Len() == 0 && (idle || oversized):
		c.querybuf.Free(heap)
	case idle && c.querybuf.Avail() > 0:
		c.querybuf.RemoveFreeSpace(heap)
	}
	if idle && c.Reply.Len() == 0 {
		c.Reply.free()
	}
}

// bufferPeaks keeps the largest buffers seen in each of the last seconds.
type bufferPeaks struct {
	input, output [8]int
	slot          int
}

func (p *bufferPeaks) advance(second int64) {
	if slot := int(second % int64(len(p.input))); slot != p.slot {
		p.slot, p.input[slot], p.output[slot] = slot, 0, 0
	}
}

func (p *bufferPeaks) note(c *Client) {
	p.input[p.slot] = max(p.input[p.slot], c.querybuf.MemoryUsage(c.list.heap))
	p.output[p.slot] = max(p.output[p.slot], c.Reply.chunkBytes())
}

// MemoryUsage returns the bytes in the buffers of all connected clients.
func (l *List) MemoryUsage() (n int) {
	for c := range l.All() {
		n += c.memoryUsage()
	}
	return n
}

func (l *List) count(counts func(*Client) bool) (n int) {
	for c := range l.All() {
		if counts(c) {
			n++
		}
	}
	return n
}

// RegisterInfo adds the clients' fields to INFO.
func (l *List) RegisterInfo(r *info.Registry) {
	r.Add(info.Clients, func(w *info.Writer) {
		w.Int("connected_clients", l.len-l.replicas)
		w.Int("maxclients", l.cfg.MaxClients)
		w.Int("client_recent_max_input_buffer", slices.Max(l.peaks.input[:]))
		w.Int("client_recent_max_output_buffer", slices.Max(l.peaks.output[:]))
		w.Int("blocked_clients", l.blocked)
		w.Int("pubsub_clients", l.count(func(c *Client) bool { return c.Flags.Has(PubSub) }))
		w.Int("watching_clients", l.count(func(c *Client) bool { return c.Watched > 0 }))
	})
	r.Add(info.Memory, func(w *info.Writer) { w.Int("mem_clients_normal", l.MemoryUsage()) })
	r.Add(info.Stats, func(w *info.Writer) {
		w.Int("total_connections_received", l.Stats.Accepted)
		w.Int("rejected_connections", l.Stats.Rejected)
		w.Int("evicted_clients", l.Stats.Evicted)
		w.Int("total_net_input_bytes", l.Stats.InputBytes)
		w.Int("total_net_output_bytes", l.Stats.OutputBytes)
		w.Int("total_reads_processed", l.Stats.Reads)
		w.Int("total_writes_processed", l.Stats.Writes)
		w.Int("client_query_buffer_limit_disconnections", l.Stats.OverQueryLimit)
		w.Int("client_output_buffer_limit_disconnections", l.Stats.OverOutputLimit)
	})
	r.OnResetStats(func() { l.Stats = Stats{} })
}
