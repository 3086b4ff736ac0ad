package replication

import (
	"crypto/rand"
	"encoding/hex"
	"strconv"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/storage/persist"
	"github.com/rubricdb/rubric/zmalloc"
)

const idLength = 40

// A history says which data a server has: the result of the first stream.end bytes of the
// replication stream with this id. The id takes the place of the book's run id (runid,
// repl_master_runid), and stream.end is its replication offset (master_repl_offset on a
// master, reploff on a replica).
//
// The protocol counts bytes from 1, so the offset in PSYNC is one higher.
type history struct {
	id     string
	stream stream
	// selected is the database of the last command in the stream (slaveseldb). On a
	// master, -1 forces a SELECT before the next command.
	selected int

	// Before the last change of master the id was formerID. It is valid up to formerEnd.
	formerID  string
	formerEnd int64
}

func newHistory(h *zmalloc.Heap) history {
	return history{id: newID(), stream: stream{heap: h}, selected: -1}
}

func newID() string {
	var b [idLength / 2]byte
	_, _ = rand.Read(b[:]) // it cannot fail
	return hex.EncodeToString(b[:])
}

// restart begins a new history at a position, and forgets the old one.
func (h *history) restart(at persist.Position) {
	h.id, h.formerID, h.selected = at.ID, "", at.DB
	h.stream.begin(at.Offset)
}

// disown takes a new id, so that no other server can resync partially with this one by an
// id that it knows. The offset and the backlog stay.
func (h *history) disown() { h.id, h.formerID = newID(), "" }

// abandon is disown, and also frees the backlog. It is for data that is going to change in
// a way that the stream does not show.
func (h *history) abandon() {
	h.disown()
	h.stream.free()
}

// shiftReplicationID continues the stream under another id, after a change of master.
// Servers with the old id share the stream only up to the present offset.
func (h *history) shiftReplicationID(id string) {
	h.formerID, h.formerEnd, h.id = h.id, h.stream.end, id
}

// continues reports whether a replica with that id and offset can resync partially.
func (h *history) continues(id string, offset int64) bool {
	shared := strings.EqualFold(id, h.id) || h.formerID != "" && strings.EqualFold(id, h.formerID) && offset <= h.formerEnd
	return shared && h.stream.has(offset)
}

// Position returns the id and offset that an RDB file records, so that a partial resync is
// possible after a restart. It reports false if the server has no stream.
func (r *Replication) Position() (persist.Position, bool) {
	return persist.Position{ID: r.id, Offset: r.stream.end, DB: max(r.selected, 0)}, r.stream.active
}

// Restore takes over the position in the RDB file that the server starts from.
func (r *Replication) Restore(at persist.Position) {
	r.restart(at)
	if !r.cfg.IsReplica() {
		// The master may have sent writes after it saved the file. They are lost, so
		// the old id must not be valid beyond this offset.
		r.shiftReplicationID(newID())
		r.selected, r.waits.lastWrite = -1, at.Offset
	}
	r.applyRole()
}

// Offset returns the replication offset: how many bytes of the stream the data includes.
func (r *Replication) Offset() int64 { return r.stream.end }

// Feed adds a write to the stream (replicationFeedSlaves), after a SELECT if its database
// is not the one of the write before.
func (r *Replication) Feed(db int, effect []byte) {
	if db != r.selected && db != command.AnyDB {
		r.selected = db
		r.stream.append(request("SELECT", strconv.Itoa(db)))
	}
	r.stream.append(effect)
	r.waits.lastWrite = r.stream.end
}

// request encodes a command.
func request(words ...string) []byte {
	b := resp.AppendHeader(nil, '*', int64(len(words)))
	for _, word := range words {
		b = resp.AppendBulk(b, word)
	}
	return b
}

// backlogSize returns repl_backlog_size.
func (r *Replication) backlogSize() int { return max(r.cfg.BacklogSize, blockSize) }

// NotCounted returns the memory that is kept only for slow replicas. It does not count
// against maxmemory: each eviction adds a DEL to the stream, and so would increase it.
func (r *Replication) NotCounted() int {
	size := max(r.stream.memoryUsage()-r.backlogSize(), 0)
	if r.sync != nil {
		size += r.sync.image.memoryUsage()
	}
	return size
}

// expireBacklog frees the backlog of a master that has had no replica for repl-backlog-ttl
// (freeReplicationBacklog). A replica keeps its backlog, because it may be promoted.
func (r *Replication) expireBacklog() {
	ttl := r.cfg.BacklogTTLSeconds
	alone := r.stream.active && len(r.replicas) == 0 && !r.cfg.IsReplica()
	if alone && ttl > 0 && int(r.Clock.Now().Sub(r.aloneSince)/time.Second) > ttl {
		r.Log.Noticef("Replication backlog freed after %d seconds without connected replicas.", ttl)
		r.abandon()
		r.applyRole()
	}
}
