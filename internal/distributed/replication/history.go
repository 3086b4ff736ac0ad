package replication

import (
	"crypto/rand"
	"encoding/hex"
	"strconv"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/storage/persist"
	"github.com/rubricdb/rubric/zmalloc"
)

const idLength = 40

// A history names the data of a server: it is what the first stream.end bytes of
// the stream with that id lead to. The protocol counts bytes from 1, so PSYNC asks
// for an offset that is one more.
type history struct {
	id     string
	stream stream
	// selected is the database of the last command in the stream. On a master, -1
	// asks for a SELECT before the next.
	selected int

	// The stream went by formerID up to formerEnd, before a change of master.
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

// restart begins a history that shares nothing with the one so far.
func (h *history) restart(at persist.Position) {
	h.id, h.formerID, h.selected = at.ID, "", at.DB
	h.stream.begin(at.Offset)
}

// disown leaves no id under which another server could continue the stream.
func (h *history) disown() { h.id, h.formerID = newID(), "" }

// abandon gives up the history, for data that is going to change without the stream.
func (h *history) abandon() {
	h.disown()
	h.stream.free()
}

// shiftReplicationID goes on under another id, since from here on the stream may
// differ from that of other servers which had the old one.
func (h *history) shiftReplicationID(id string) {
	h.formerID, h.formerEnd, h.id = h.id, h.stream.end, id
}

// continues reports whether the stream can bring a replica from there up to date.
func (h *history) continues(id string, offset int64) bool {
	shared := strings.EqualFold(id, h.id) || h.formerID != "" && strings.EqualFold(id, h.formerID) && offset <= h.formerEnd
	return shared && h.stream.has(offset)
}

// Position returns where the data is in the stream, for a dump to record.
func (r *Replication) Position() (persist.Position, bool) {
	return persist.Position{ID: r.id, Offset: r.stream.end, DB: max(r.selected, 0)}, r.stream.active
}

// Restore goes on from the position of the dump that the server starts from.
func (r *Replication) Restore(at persist.Position) {
	r.restart(at)
	if !r.cfg.IsReplica() {
		// After that dump it may have sent more, which it has now forgotten.
		r.shiftReplicationID(newID())
		r.selected = -1
	}
	r.applyRole()
}

// Offset returns how many bytes of the stream the data reflects.
func (r *Replication) Offset() int64 { return r.stream.end }

// Feed takes an effect (replicationFeedSlaves).
func (r *Replication) Feed(db int, effect []byte) {
	if db != r.selected {
		r.selected = db
		r.stream.append(request("SELECT", strconv.Itoa(db)))
	}
	r.stream.append(effect)
	r.waits.lastWrite = r.stream.end
}

func request(words ...string) []byte {
	b := resp.AppendHeader(nil, '*', int64(len(words)))
	for _, word := range words {
		b = resp.AppendBulk(b, word)
	}
	return b
}

func (r *Replication) backlogSize() int { return max(r.cfg.BacklogSize, blockSize) }

// NotCounted returns the memory that only slow replicas hold on to. It does not
// count against maxmemory, since evicting keys would add to it.
func (r *Replication) NotCounted() int {
	size := max(r.stream.memoryUsage()-r.backlogSize(), 0)
	if r.sync != nil {
		size += r.sync.image.memoryUsage()
	}
	return size
}

// expireBacklog frees the backlog of a master that has long had no replica. A replica
// keeps its own, since it may be promoted.
func (r *Replication) expireBacklog() {
	ttl := r.cfg.BacklogTTLSeconds
	alone := r.stream.active && len(r.replicas) == 0 && !r.cfg.IsReplica()
	if alone && ttl > 0 && int(r.Clock.Now().Sub(r.aloneSince)/time.Second) > ttl {
		r.Log.Noticef("Replication backlog freed after %d seconds without connected replicas.", ttl)
		r.abandon()
		r.applyRole()
	}
}
