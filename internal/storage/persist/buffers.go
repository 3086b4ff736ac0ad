package persist

import (
	"errors"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/rdb"
	"github.com/rubricdb/rubric/sds"
	"github.com/rubricdb/rubric/zmalloc"
)

// minBuffered spares a search for short strings, which the readers never put in a buffer.
const minBuffered = 64 << 10

// buffers hold the long strings of a file or payload while it is read. They are outside
// the Go heap, so their memory goes back to the system the moment they are released.
type buffers struct {
	heap *zmalloc.Heap
	live []*buffer
}

// A buffer is an rdb.Buffer in an SDS.
type buffer struct {
	owner   *buffers
	content sds.SDS
	limit   int  // the most that it will be asked to hold
	kept    bool // it outlives its Release, until freeKept
}

func (p *Persistence) newBuffers() *buffers { return &buffers{heap: p.Keys.Store().Heap} }

func (bs *buffers) new(size int) rdb.Buffer {
	b := &buffer{owner: bs, limit: min(size, sds.MaxLen)}
	bs.live = append(bs.live, b)
	return b
}

// find returns the buffer whose whole content s is, or nil.
func (bs *buffers) find(s []byte) *buffer {
	if len(s) < minBuffered {
		return nil
	}
	for _, b := range slices.Backward(bs.live) {
		if content := b.Bytes(); len(s) == len(content) && &s[0] == &content[0] {
			return b
		}
	}
	return nil
}

// contentOf returns the SDS whose bytes s are, for object.Store.Offer, or nil.
func (bs *buffers) contentOf(s []byte) *sds.SDS {
	if b := bs.find(s); b != nil {
		return &b.content
	}
	return nil
}

// keep returns s for use until freeKept. It is copied unless it has a buffer.
func (bs *buffers) keep(s []byte) []byte {
	if b := bs.find(s); b != nil {
		b.kept = true
		return s
	}
	return slices.Clone(s)
}

func (bs *buffers) freeKept() { bs.free(func(b *buffer) bool { return b.kept }) }

// close frees what a reader has left behind.
func (bs *buffers) close() { bs.free(func(*buffer) bool { return true }) }

func (bs *buffers) free(chosen func(*buffer) bool) {
	for _, b := range bs.live {
		if chosen(b) {
			b.content.Free(bs.heap)
		}
	}
	bs.live = slices.DeleteFunc(bs.live, chosen)
}

// Write doubles the room up to the limit. So a false claim about the size costs no more
// than twice the bytes that arrive, and a true one leaves no free space. A large block
// grows without being copied, where the system can remap it.
func (b *buffer) Write(p []byte) (int, error) {
	have := b.content.Len()
	if have+len(p) > b.limit {
		return 0, errors.New("a string of 4 GB or more is not supported")
	}
	if len(p) > b.content.Avail() {
		b.content.MakeExactRoomFor(b.owner.heap, min(max(have, len(p)), b.limit-have))
	}
	b.content.Append(b.owner.heap, p)
	return len(p), nil
}

func (b *buffer) Bytes() []byte { return b.content.Bytes() }

func (b *buffer) Release() {
	if !b.kept {
		b.owner.free(func(other *buffer) bool { return other == b })
	}
}

// readValue makes an object of the key that r has just given. A long string keeps the
// buffer that it was read into.
func (p *Persistence) readValue(r *rdb.Reader, record *rdb.Record, bs *buffers, name []byte, expireAt int64) (*object.Object, error) {
	store := p.Keys.Store()
	store.Offer(bs.contentOf(record.Value))
	defer store.Offer(nil)
	return p.values.Read(r, record, name, expireAt)
}
