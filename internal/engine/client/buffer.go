package client

import (
	"github.com/rubricdb/rubric/adlist"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/zmalloc"
)

const (
	// replyBufferSize is REDIS_REPLY_CHUNK_BYTES, the size of the fixed buffer.
	replyBufferSize = 16 << 10
	// With its node's header, a chunk is as large as the fixed buffer.
	replyChunkSize = replyBufferSize - 32
	maxWriteBlocks = 64
)

// Reply is a client's unsent output. It starts in a fixed buffer (buf and bufpos of
// redisClient), and when that is full it goes on in a list of chunks (reply).
//
//	buf                     chunks
//	| sent | unsent   |  →  | unsent      |  →  | unsent |  room  |
//	       ^ sentlen                            \_ tail _/
//
// This file stores the bytes. The methods that format replies are in reply.go.
type Reply struct {
	// tail is the block being filled, with its room as capacity. It is nil when
	// there is no output, so that the first reply takes the slow path, which
	// schedules the write.
	tail    []byte
	Version resp.Version

	client  *Client
	heap    *zmalloc.Heap
	buf     []byte // allocated when first needed
	bufpos  int    // how much of buf is filled, once it is no longer the tail
	chunks  adlist.List
	sealed  int  // the bytes in the blocks before the tail
	sentlen int  // how much of the first block has been written
	peak    int  // the most that buf has held
	dropped bool // the client broke its limit, and what follows is thrown away
}

// Len returns the number of unsent bytes.
func (r *Reply) Len() int { return r.sealed + len(r.tail) - r.sentlen }

func (r *Reply) room() int { return cap(r.tail) - len(r.tail) }

// reserve makes room in the tail for n bytes. N must be less than a chunk.
func (r *Reply) reserve(n int) {
	if r.room() < n {
		r.grow(n)
	}
}

// grow starts a new tail. It has room for n bytes if n is at most a chunk.
func (r *Reply) grow(n int) {
	if r.tail == nil {
		if r.buf == nil {
			r.buf = r.heap.AllocBytes(replyBufferSize)
		}
		r.tail = r.buf[:0]
		r.client.scheduleWrite()
		return
	}
	n = max(n, replyChunkSize)
	if r.dropped || !r.client.enforceOutputLimit(r.chunkBytes()+n) || !r.client.enforceSystemMemory(n) {
		r.dropped, r.tail = true, r.buf[:0]
		return
	}
	r.setFilled(r.chunks.Tail(), len(r.tail))
	r.sealed += len(r.tail)
	r.tail = r.chunks.Reserve(r.heap, n).Value()[:0]
}

// chunkBytes returns the size of the chunks (reply_bytes). The output limits count only these.
func (r *Reply) chunkBytes() int {
	if r.chunks.Len() == 0 || r.dropped {
		return 0
	}
	return r.sealed - r.bufpos + cap(r.tail)
}

// write appends bytes of any length.
func write[S string | []byte](r *Reply, b S) {
	for len(b) > r.room() {
		if r.dropped {
			return
		}
		n := r.room()
		r.tail, b = append(r.tail, b[:n]...), b[n:]
		r.grow(len(b) + len("\r\n"))
	}
	r.tail = append(r.tail, b...)
}

// filled returns the used part of a block. A block is a chunk, or nil for the fixed buffer.
func (r *Reply) filled(block *adlist.Node) []byte {
	switch {
	case block == r.chunks.Tail():
		return r.tail
	case block == nil:
		return r.buf[:r.bufpos]
	default:
		return block.Value()
	}
}

func (r *Reply) setFilled(block *adlist.Node, n int) {
	if block == nil {
		r.bufpos = n
	} else {
		block.Truncate(n)
	}
}

// appendUnsent appends the first unsent blocks, up to about limit bytes.
func (r *Reply) appendUnsent(blocks [][]byte, limit int) [][]byte {
	skip := r.sentlen
	add := func(b []byte) {
		if len(b) > 0 {
			b = b[skip:min(len(b), skip+limit)]
			blocks, limit, skip = append(blocks, b), limit-len(b), 0
		}
	}
	add(r.filled(nil))
	for n := r.chunks.Head(); n != nil && limit > 0 && len(blocks) < maxWriteBlocks; n = n.Next() {
		add(r.filled(n))
	}
	return blocks
}

// consume forgets n bytes that were written.
func (r *Reply) consume(n int) {
	r.peak = max(r.peak, len(r.filled(nil)))
	r.sentlen += n
	if r.Len() == 0 {
		r.Discard()
		return
	}
	if r.chunks.Len() == 0 || r.sentlen < r.bufpos {
		return
	}
	r.sentlen, r.sealed, r.bufpos = r.sentlen-r.bufpos, r.sealed-r.bufpos, 0
	for head := r.chunks.Head(); head != r.chunks.Tail() && r.sentlen >= len(head.Value()); head = r.chunks.Head() {
		r.sentlen -= len(head.Value())
		r.sealed -= len(head.Value())
		r.chunks.Delete(r.heap, head)
	}
}

// Discard forgets all output.
func (r *Reply) Discard() {
	r.chunks.Free(r.heap)
	r.tail, r.bufpos, r.sealed, r.sentlen = nil, 0, 0, 0
}

// Take appends a fake client's output to dst, and forgets it.
func (r *Reply) Take(dst []byte) []byte {
	dst = r.appendFrom(dst, 0)
	r.Discard()
	return dst
}

// CopyFrom returns a copy of what was replied since Len returned n.
func (r *Reply) CopyFrom(n int) []byte { return r.appendFrom(nil, n) }

func (r *Reply) appendFrom(dst []byte, n int) []byte {
	skip := n + r.sentlen
	add := func(b []byte) {
		dst, skip = append(dst, b[min(skip, len(b)):]...), max(skip-len(b), 0)
	}
	add(r.filled(nil))
	for chunk := r.chunks.Head(); chunk != nil; chunk = chunk.Next() {
		add(r.filled(chunk))
	}
	return dst
}

// Rewind takes back what was replied since Len returned n.
func (r *Reply) Rewind(n int) {
	if r.dropped || n == r.Len() {
		return
	}
	if n == 0 {
		r.Discard()
		return
	}
	end := n + r.sentlen
	for r.sealed >= end {
		r.chunks.Delete(r.heap, r.chunks.Tail())
		if last := r.chunks.Tail(); last != nil {
			r.tail = last.Value()
		} else {
			r.tail, r.bufpos = r.buf[:r.bufpos], 0
		}
		r.sealed -= len(r.tail)
	}
	r.tail = r.tail[:end-r.sealed]
}

// Deferred marks the place of a length that is known only after the elements are added
// (addDeferredMultiBulkLength).
type Deferred struct {
	block  *adlist.Node
	offset int
}

// Defer leaves room for a length. Before it ends, the command fills it in with
// SetArray, SetMap, SetSet or SetBulk, the innermost first.
func (r *Reply) Defer() Deferred {
	r.reserve(resp.MaxHeader)
	d := Deferred{r.chunks.Tail(), len(r.tail)}
	r.tail = r.tail[:len(r.tail)+resp.MaxHeader]
	return d
}

// setDeferred writes the header and closes the gap, which moves the rest of one
// block at most.
func (r *Reply) setDeferred(d Deferred, kind byte, n int) {
	if r.dropped {
		return
	}
	block := r.filled(d.block)
	closed := append(resp.AppendHeader(block[:d.offset], kind, int64(n)), block[d.offset+resp.MaxHeader:]...)
	if d.block == r.chunks.Tail() {
		r.tail = closed
		return
	}
	r.setFilled(d.block, len(closed))
	r.sealed -= len(block) - len(closed)
}

// memoryUsage returns the bytes of the buffer and the chunks.
func (r *Reply) memoryUsage() int { return len(r.buf) + r.chunkBytes() }

func (r *Reply) free() {
	r.Discard()
	r.heap.FreeBytes(r.buf)
	r.buf, r.peak = nil, 0
}
