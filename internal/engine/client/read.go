package client

import (
	"errors"
	"io"

	"github.com/rubricdb/rubric/internal/sys/conn"
	"github.com/rubricdb/rubric/sds"
)

const (
	// A read has room for at least readLen bytes (REDIS_IOBUF_LEN). It takes at most
	// maxReadLen, unless it is in the middle of one large argument.
	readLen    = 16 << 10
	maxReadLen = 64 << 10

	// MaxBatch is the most requests that the Executor is given at once.
	MaxBatch = 32

	// maxQueryBuffer limits the query buffer even if the settings allow more. So the
	// buffer can always double, and the length of any argument fits in 32 bits.
	maxQueryBuffer = sds.MaxLen / 2

	// maxKeptArgs is the longest argv that is kept for the next batch.
	maxKeptArgs = 1024
)

// readQueryFromClient is the read handler of a client. It reads once into the query
// buffer, and runs the requests that are then complete.
func (c *Client) readQueryFromClient() {
	if c.Flags.Has(executing | CloseASAP) {
		return
	}
	l := c.list
	n, err := c.Conn.Read(c.readSpace())
	l.Stats.Reads++
	if err != nil {
		c.readFailed(err)
		return
	}
	c.querybuf.IncrLen(n)
	c.qbPeak = max(c.qbPeak, c.querybuf.Len())
	l.Stats.InputBytes += n
	c.traffic.reads++
	c.traffic.inputBytes += n
	l.clock.Tick()
	c.lastInteraction = l.clock.Now()

	if c.Flags.Has(CloseAfterReply) {
		c.querybuf.Clear()
		return
	}
	if c.querybuf.Len() > c.queryBufferLimit() {
		l.log.Warningf("Closing client that reached max query buffer length: %s", c.DescribeForLog())
		l.Stats.OverQueryLimit++
		c.Close()
		return
	}
	if c.enforceMemoryLimit(c.Reply.chunkBytes()) {
		c.processInputBuffer()
		c.enforceMemoryLimit(c.Reply.chunkBytes())
	}
}

// queryBufferLimit returns the size above which the client is closed. The setting applies
// to a master only while it is blocked. Closing a master for one large request would not
// help, because it would send the same request again.
func (c *Client) queryBufferLimit() int {
	if c.Flags&(Master|Blocked) == Master {
		return maxQueryBuffer
	}
	return min(c.list.cfg.ClientQueryBufferLimit-c.QueuedBytes, maxQueryBuffer)
}

// readSpace returns the free part of the query buffer that the next read fills.
//
// For a large argument the buffer at most doubles each time, so a client cannot take
// memory by only announcing a length. The buffer ends up little larger than the request,
// which matters because maxmemory-clients counts its whole size.
func (c *Client) readSpace() []byte {
	missing, held := c.parser.Missing()+len("\r\n"), c.querybuf.Len()
	if held < readLen {
		c.querybuf.MakeRoomFor(c.list.heap, readLen)
	} else if c.querybuf.Avail() < min(missing, readLen) {
		c.querybuf.MakeExactRoomFor(c.list.heap, max(min(missing, held), held/8, readLen))
	}
	spare := c.querybuf.Spare()
	return spare[:min(len(spare), max(maxReadLen, missing))]
}

func (c *Client) readFailed(err error) {
	switch {
	case errors.Is(err, conn.ErrWouldBlock):
	case !errors.Is(err, io.EOF):
		c.list.log.Verbosef("Reading from client %s: %v", c.Addr(), err)
		c.Close()
	case c.Reply.Len() > 0 && !c.Flags.Has(Blocked|Master|Replica):
		// The client may have closed only its sending half, and still wait for the replies.
		c.Conn.StopReading()
		c.CloseWhenReplied()
	default:
		c.list.log.Verbosef("Client %s closed the connection", c.Addr())
		c.Close()
	}
}

// processInputBuffer runs the complete requests in the query buffer. It parses
// a batch ahead, so that the executor can prefetch their keys together.
func (c *Client) processInputBuffer() {
	c.Flags |= executing
	for c.Ready() && c.qbPos < c.querybuf.Len() {
		if err := c.parseBatch(); err != nil {
			c.list.log.Verbosef("%v, from client %s", err, c.DescribeForLog())
			c.list.executor.Refuse(c, err)
			c.CloseWhenReplied()
		}
		if len(c.batch) == 0 {
			break
		}
		wasInMulti := c.Flags.Has(Multi)
		done := c.list.executor.Execute(c, c.batch)
		c.traffic.batches++
		c.traffic.requests += done
		if done < len(c.batch) {
			c.parser.Reset() // the rest will be parsed again
		}
		if done > 0 {
			c.qbPos = c.ends[done-1]
		}
		if c.Flags.Has(Master) {
			c.settle(done, wasInMulti)
		}
	}
	c.Flags &^= executing

	if !c.Flags.Has(Master) {
		c.settled = c.qbPos
	}
	if c.settled > 0 {
		c.querybuf.Range(c.settled, c.querybuf.Len())
		c.qbPos, c.settled = c.qbPos-c.settled, 0
	}
	if cap(c.argv) > maxKeptArgs {
		c.argv, c.batch = nil, nil
	}
}

// parseBatch parses the next requests. It reports a protocol error only when the
// requests before it have run, because one of them (AUTH) may lift the limit that was broken.
func (c *Client) parseBatch() error {
	c.parser.MaxBulkLen, c.parser.Unauthenticated = min(c.list.cfg.ProtoMaxBulkLen, maxQueryBuffer), c.NeedsAuth()
	if c.Flags.Has(Master) {
		c.parser.MaxBulkLen = maxQueryBuffer
	}
	argv, batch, ends := c.argv[:0], c.batch[:0], c.ends[:0]
	buf := c.querybuf.Bytes()
	var err error
	for pos := c.qbPos; len(batch) < MaxBatch && pos < len(buf); {
		first, size := len(argv), 0
		if argv, size, err = c.parser.Parse(argv, buf[pos:]); size == 0 {
			break
		}
		pos += size
		switch {
		case len(argv) > first:
			batch, ends = append(batch, argv[first:len(argv):len(argv)]), append(ends, pos)
		case len(batch) == 0:
			c.qbPos = pos // An empty request needs no answer.
		default:
			ends[len(ends)-1] = pos // Skip the empty request together with the one before it.
		}
	}
	c.argv, c.batch, c.ends = argv, batch, ends
	if len(batch) > 0 {
		return nil
	}
	return err
}

// HasResumed reports whether ProcessResumed has work.
func (l *List) HasResumed() bool { return len(l.resumed) > 0 }

// ProcessResumed runs the waiting requests of the clients that were resumed.
func (l *List) ProcessResumed() {
	drain(&l.resumed, func(c *Client) (again bool) {
		c.Flags &^= resumed
		if !c.Flags.Has(executing) {
			l.clock.Tick() // Otherwise the first command would be charged with earlier work of the loop.
			c.processInputBuffer()
		}
		return false
	})
}
