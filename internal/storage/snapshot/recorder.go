package snapshot

import (
	"iter"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/rdb"
)

// A slice of a large value ends at whichever of these comes first.
const (
	sliceBytes = 64 << 10
	sliceSteps = 256
)

// A recorder is the keyspace.Recorder that sends keys down the pipe. Its encoders
// cannot fail.
//
// A file holds one value after another, so only one large value at a time can go
// straight into it. While that one is unfinished, the child sets all else aside: whole
// keys in one bin, and each other large value in a bin of its own.
type recorder struct {
	Values
	keys encoder // for whole keys

	direct   *largeRecord // the one that goes straight into the file, or nil
	finished []bin        // hold whole records, which follow the direct one
	lastBin  bin
}

// keysBin is the bin for whole keys.
const keysBin bin = 0

func newRecorder(p *pipe, ks *keyspace.Keyspace, cfg *config.Config) *recorder {
	r := &recorder{Values: Values{Keys: ks, Config: cfg}, keys: encoder{pipe: p, to: toFile}}
	for _, db := range ks.DBs() {
		if db.Len() > 0 {
			r.keys.db = db.ID()
			r.keys.sizes(db.Len(), db.VolatileLen())
		}
	}
	return r
}

func (r *recorder) Record(db int, o *object.Object) {
	if r.direct != nil && r.keys.to == toFile {
		r.keys.to = aside(keysBin)
		r.finished = append(r.finished, keysBin)
	}
	r.keys.db = db
	_ = r.Write(&r.keys, o)
}

func (r *recorder) BeginLarge(db int, o *object.Object) keyspace.LargeRecord {
	r.lastBin++
	l := &largeRecord{recorder: r, out: encoder{pipe: r.keys.pipe, to: aside(r.lastBin), db: db}, typ: o.Type()}
	_ = r.begin(&l.out, o)
	return l
}

// A largeRecord is a large value that is on its way.
type largeRecord struct {
	recorder *recorder
	out      encoder
	typ      object.Type

	// A stream's parts come from nested loops, and these keep the place in them.
	nextPart func() (rdb.Part, bool)
	stop     func()
}

func (l *largeRecord) Early(item object.Item) { _ = l.out.Item(rdb.Item(item)) }

func (l *largeRecord) Continue(image *object.Image) (done bool) {
	r := l.recorder
	if r.direct == nil {
		l.out.pipe.rejoin(l.out.to.bin)
		r.direct, l.out.to = l, toFile
	}
	more := l.sendSlice(image)
	if more {
		return false
	}
	l.Abandon()
	if r.direct != l {
		r.finished = append(r.finished, l.out.to.bin)
		return true
	}
	for _, b := range r.finished {
		l.out.pipe.rejoin(b)
	}
	r.direct, r.finished, r.keys.to = nil, nil, toFile
	return true
}

func (l *largeRecord) sendSlice(image *object.Image) (more bool) {
	queue, send := &l.out.pipe.queue, l.Early
	step := func() bool { return image.Next(send) }
	if l.typ == object.TypeString {
		send = func(piece object.Item) { _ = l.out.Piece(piece.Value) }
	}
	if l.typ == object.TypeStream {
		step = func() bool { return l.sendPart(image) }
	}
	for steps, limit := 0, queue.Len()+sliceBytes; steps < sliceSteps && queue.Len() < limit; steps++ {
		if !step() {
			return false
		}
	}
	return true
}

func (l *largeRecord) sendPart(image *object.Image) (more bool) {
	if l.nextPart == nil {
		l.nextPart, l.stop = iter.Pull(partsOf(image.Stream()))
	}
	part, more := l.nextPart()
	if more {
		_ = l.out.Part(part)
	}
	return more
}

func (l *largeRecord) Abandon() {
	if l.stop != nil {
		l.stop()
	}
}
