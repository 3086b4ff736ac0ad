package keyspace

import (
	"slices"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/base/probe"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// A snapshot hands each key that existed at one instant to a Recorder, exactly
// once and as it was then, while clients go on writing. The book has fork for
// that. Here a mark on each object says whether the snapshot has it:
//
//   - Starting flips the meaning of the mark, so no key has it.
//   - A walk goes round the tables, and records and marks what has no mark.
//   - The door does the same for a key that is about to change.
//   - New keys are born marked.
//
// A count of unmarked keys tells when the walk is over, so it does not matter
// how the tables grow or shrink meanwhile.

// A Recorder takes the keys of a snapshot. It copies what it is shown.
type Recorder interface {
	// Record takes a whole key. It may come in the middle of a large value.
	Record(db int, o *object.Object)
	// BeginLarge starts a large value, and ContinueLarge takes slices of it until
	// it reports the end. There is one at a time.
	BeginLarge(db int, o *object.Object)
	ContinueLarge() (done bool)
}

const snapshotBatch = 64

// A Snapshot is one in progress.
type Snapshot struct {
	// Batch is how many buckets one Step walks.
	Batch int

	ks       *Keyspace
	recorder Recorder        // nil once cancelled
	horizon  int64           // keys that expired before it are left out
	parts    []*snapshotPart // the databases that have unmarked keys

	// Large values are marked when they enter the queue, and recorded later.
	queue    []*largeValue
	queued   map[*object.Object]*largeValue
	current  *largeValue // has left the queue, and is partly recorded
	released bool        // see TakeReleased

	batch []*object.Object
}

// A snapshotPart is a database as of the instant. It follows the tables, so a
// SWAPDB does not concern it.
type snapshotPart struct {
	db       int
	tables   *tables
	unmarked int
	bucket   int
	flushed  bool // the tables belong to the snapshot now
}

type largeValue struct {
	db      int
	obj     *object.Object
	removed bool // the object belongs to the snapshot now
}

// BeginSnapshot starts a snapshot of this instant. Any earlier one must have
// ended or been cancelled.
func (ks *Keyspace) BeginSnapshot(r Recorder) *Snapshot {
	for ks.snapshot != nil {
		ks.snapshot.Step()
	}
	s := &Snapshot{Batch: snapshotBatch, ks: ks, recorder: r, horizon: ks.saveHorizon(), queued: map[*object.Object]*largeValue{}}
	for _, db := range ks.dbs {
		if db.Len() > 0 {
			db.part = &snapshotPart{db: db.id, tables: db.tables, unmarked: db.Len()}
			s.parts = append(s.parts, db.part)
		}
	}
	ks.mark, ks.snapshot, ks.store.Saving = !ks.mark, s, true
	return s
}

// Snapshotting reports whether a snapshot has yet to end, even a cancelled one.
// BeginSnapshot would do the rest of its walk at once.
func (ks *Keyspace) Snapshotting() bool { return ks.snapshot != nil }

// Remaining returns the number of keys that are yet to be recorded.
func (s *Snapshot) Remaining() int {
	n := len(s.queued)
	for _, p := range s.parts {
		n += p.unmarked
	}
	return n
}

// Walking reports whether the next Step would look for keys, rather than record a
// large value or end the snapshot.
func (s *Snapshot) Walking() bool { return len(s.queued) == 0 && s.Remaining() > 0 }

// Step does some microseconds of the walk, and reports whether there is more.
func (s *Snapshot) Step() (more bool) {
	switch {
	case s.current != nil:
		if s.recorder.ContinueLarge() {
			s.release(s.current)
		}
	case len(s.queue) > 0:
		s.current, s.queue = s.queue[0], s.queue[1:]
		s.recorder.BeginLarge(s.current.db, s.current.obj)
	case len(s.parts) > 0:
		s.walk(s.parts[0])
	default:
		if s.ks.snapshot == s {
			s.ks.snapshot, s.ks.store.Saving = nil, false
		}
		return false
	}
	return true
}

func (s *Snapshot) walk(p *snapshotPart) {
	if p.unmarked == 0 || p.flushed && s.recorder == nil {
		s.parts, p.tables.part = s.parts[1:], nil
		if p.flushed {
			s.ks.discardTables(p.tables, true)
		}
		return
	}
	// First find a batch and prefetch the values, then record them.
	d, batch := p.tables.dict, s.batch[:0]
	for range min(s.Batch, d.Buckets()) {
		if p.bucket++; p.bucket >= d.Buckets() {
			p.bucket = 0
		}
		d.Visit(p.bucket, func(e *dict.Entry) bool {
			if o := object.FromEntry(e); o.Mark() != s.ks.mark {
				o.PrefetchValue()
				batch = append(batch, o)
			}
			return true
		})
	}
	for _, o := range batch {
		s.take(p, o)
	}
	s.batch = batch
}

// take sees to it that the snapshot has a key, or has it in its queue.
func (s *Snapshot) take(p *snapshotPart, o *object.Object) {
	if o.Mark() == s.ks.mark {
		return
	}
	o.SetMark(s.ks.mark)
	p.unmarked--
	s.ks.dbs[p.db].report(probe.Record, o.Key())
	switch {
	case s.recorder == nil, expiredBy(o, s.horizon):
	case o.IsLarge():
		v := &largeValue{db: p.db, obj: o}
		s.queue, s.queued[o] = append(s.queue, v), v
	default:
		s.recorder.Record(p.db, o)
	}
}

// takeNow is take for a key that is about to change in place. The rest of a
// large value is recorded at once, unless the command has waited: see Awaits.
func (s *Snapshot) takeNow(p *snapshotPart, o *object.Object) {
	s.take(p, o)
	switch v := s.pending(o); v {
	case nil:
	case s.current:
		for s.current == v {
			s.Step()
		}
	default:
		s.queue = slices.DeleteFunc(s.queue, func(other *largeValue) bool { return other == v })
		s.recorder.Record(v.db, o)
		s.release(v)
	}
}

func (s *Snapshot) pending(o *object.Object) *largeValue {
	if len(s.queued) == 0 {
		return nil
	}
	return s.queued[o]
}

func (s *Snapshot) release(v *largeValue) {
	if s.current == v {
		s.current = nil
	}
	delete(s.queued, v.obj)
	s.released = true
	if v.removed {
		s.ks.discard(v.obj, true)
	}
}

// inherits reports whether the snapshot still needs an object that has left the
// keyspace. If so, it will free it.
func (s *Snapshot) inherits(o *object.Object) bool {
	v := s.pending(o)
	if v != nil {
		v.removed = true
	}
	return v != nil
}

// Awaits reports whether a key holds a large value that the snapshot still
// needs. If so that value is recorded ahead of the walk, and whoever wants to
// change it had better wait.
func (s *Snapshot) Awaits(db *DB, key []byte) bool {
	o := db.Peek(key)
	if o == nil || o.Mark() != s.ks.mark && !o.IsLarge() {
		return false
	}
	s.take(db.part, o)
	return s.pending(o) != nil
}

// TakeReleased reports whether a large value has been recorded since the last
// call, so that those who wait should ask again.
func (s *Snapshot) TakeReleased() (released bool) {
	released, s.released = s.released, false
	return released
}

// Cancel makes the snapshot record no more. The recorder must have let go of any
// large value. Step is still to be called until it ends, since the next snapshot
// needs all keys to have the same mark.
func (s *Snapshot) Cancel() {
	s.recorder, s.queue, s.ks.store.Saving = nil, nil, false
	for _, v := range s.queued {
		s.release(v)
	}
}
