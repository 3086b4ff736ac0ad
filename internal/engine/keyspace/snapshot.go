package keyspace

import (
	"math/bits"
	"slices"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/base/probe"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// A snapshot hands each key that existed at one instant to a Recorder, exactly
// once and as it was then, while clients go on writing. The book has fork for
// that. Here each object carries an epoch, which says whether the snapshot has it:
//
//  1. The snapshot starts with an epoch that no key has.
//  2. A walk goes round the tables. It records each key of another epoch, and marks
//     the key with its own.
//  3. The door does the same for a key that is about to change.
//  4. New keys are born marked.
//
// A count of unmarked keys tells when the walk is over, so it does not matter
// how the tables grow or shrink meanwhile. A large value is not recorded at once, but
// frozen and then recorded in slices: see snapshot_large.go.

// A Recorder takes the keys of a snapshot. It copies what it is shown.
type Recorder interface {
	// Record takes a whole key.
	Record(db int, o *object.Object)
	// BeginLarge takes the name, the expiry time and the length of a large value.
	// Several may be unfinished at once, with whole keys coming in between.
	BeginLarge(db int, o *object.Object) LargeRecord
}

const snapshotBatch = 64

// A Snapshot is one in progress.
type Snapshot struct {
	// Batch is how many buckets one Step walks.
	Batch int

	ks       *Keyspace
	recorder Recorder        // nil once cancelled
	horizon  int64           // keys that expired before it are left out
	parts    []*snapshotPart // the databases that have unmarked keys, flushed ones first
	large    largeValues

	batch []*object.Object
}

// A snapshotPart is a database as of the instant. It follows the tables, so a
// SWAPDB does not concern it.
type snapshotPart struct {
	db       int
	tables   *tables
	unmarked int
	bucket   int

	// After a flush the tables belong to the snapshot, which frees each key that it passes.
	flushed bool
	freed   int
}

// epochs is the keyspace's record of the epochs that its keys have.
type epochs struct {
	current object.Epoch
	stale   uint8 // a bit for each earlier one that some key may still have
}

func (e epochs) unused() object.Epoch {
	return object.Epoch(bits.TrailingZeros8(^(e.stale | 1<<e.current)))
}

// Snapshotting reports whether a snapshot's walk has yet to end, even a cancelled one's.
func (ks *Keyspace) Snapshotting() bool { return ks.snapshot != nil }

// CanSnapshot reports whether there is an epoch for another snapshot. There is, unless
// three in a row were cancelled and none of their walks has ended.
func (ks *Keyspace) CanSnapshot() bool { return ks.epochs.unused() < object.Epochs }

// BeginSnapshot starts a snapshot of this instant. Any earlier one must have ended or
// been cancelled. Unless CanSnapshot, it first does the rest of that one's walk.
func (ks *Keyspace) BeginSnapshot(r Recorder) *Snapshot {
	for !ks.CanSnapshot() {
		ks.snapshot.Step()
	}
	if cancelled := ks.snapshot; cancelled != nil {
		cancelled.parts = nil // this walk will mark its keys
	}
	s := &Snapshot{Batch: snapshotBatch, ks: ks, recorder: r, horizon: ks.saveHorizon()}
	for _, db := range ks.dbs {
		db.part = nil
		if db.Len() > 0 {
			db.part = &snapshotPart{db: db.id, tables: db.tables, unmarked: db.Len()}
			s.parts = append(s.parts, db.part)
		}
	}
	ks.epochs = epochs{current: ks.epochs.unused(), stale: ks.epochs.stale | 1<<ks.epochs.current}
	ks.snapshot, ks.store.Saving = s, true
	return s
}

// Remaining returns the number of keys that are yet to be recorded.
func (s *Snapshot) Remaining() int {
	n := len(s.large.byImage)
	for _, p := range s.parts {
		n += p.unmarked
	}
	return n
}

// Walking reports whether the next Step would look for keys, rather than record a
// large value or end the snapshot.
func (s *Snapshot) Walking() bool { return len(s.large.byImage) == 0 && s.Remaining() > 0 }

// Step does some microseconds of the walk, and reports whether there is more. What has
// left the keyspace goes first, since only the snapshot keeps it in memory.
func (s *Snapshot) Step() (more bool) {
	switch v := s.large.next(); {
	case v != nil && (v.removed || !s.hasFlushed()):
		s.continueLarge(v)
	case len(s.parts) > 0:
		s.walk(s.parts[0])
	default:
		if ks := s.ks; ks.snapshot == s {
			ks.snapshot, ks.store.Saving, ks.epochs.stale = nil, false, 0
		}
		return false
	}
	return true
}

func (s *Snapshot) hasFlushed() bool { return len(s.parts) > 0 && s.parts[0].flushed }

func (s *Snapshot) walk(p *snapshotPart) {
	if p.unmarked == 0 {
		s.endPart(p)
		return
	}
	// First find a batch and prefetch the values, then record them.
	d, batch := p.tables.dict, s.batch[:0]
	if p.bucket >= d.Buckets() {
		p.bucket = 0 // a rehash has moved some keys behind the walk
	}
	for end := min(p.bucket+s.Batch, d.Buckets()); p.bucket < end; p.bucket++ {
		d.Visit(p.bucket, func(e *dict.Entry) bool {
			if o := object.FromEntry(e); p.flushed || !s.has(o) {
				o.PrefetchValue()
				batch = append(batch, o)
			}
			return true
		})
	}
	for _, o := range batch {
		s.take(p, o)
		if p.flushed {
			s.ks.discard(o, true)
			p.freed++
		}
	}
	s.batch = batch
}

func (s *Snapshot) endPart(p *snapshotPart) {
	s.parts = slices.DeleteFunc(s.parts, func(other *snapshotPart) bool { return other == p })
	p.tables.part = nil
	if p.flushed {
		s.ks.garbage.addTables(flushedTables{p.tables, p.bucket}, p.tables.dict.Len()-p.freed)
	}
}

// inheritsTables reports whether the snapshot still needs the tables of a database that
// was flushed. If so, it will free them.
func (s *Snapshot) inheritsTables(p *snapshotPart) bool {
	s.endPart(p)
	if s.recorder == nil || p.unmarked == 0 {
		return false
	}
	p.flushed, p.bucket = true, 0
	s.parts = slices.Insert(s.parts, 0, p)
	return true
}

func (s *Snapshot) has(o *object.Object) bool { return o.Epoch() == s.ks.epochs.current }

// take sees to it that the snapshot has a key, or has frozen its value.
func (s *Snapshot) take(p *snapshotPart, o *object.Object) {
	if s.has(o) {
		return
	}
	o.SetEpoch(s.ks.epochs.current)
	p.unmarked--
	s.ks.dbs[p.db].report(probe.Record, o.Key())
	switch {
	case s.recorder == nil, expiredBy(o, s.horizon):
	case s.ks.store.IsLarge(o):
		s.beginLarge(p.db, o)
	default:
		s.recorder.Record(p.db, o)
	}
}

// Cancel makes the snapshot record no more, and lets go of all that it holds. Step is
// still to be called until it ends: marking the other keys frees the earlier epochs.
func (s *Snapshot) Cancel() {
	if s.recorder == nil || s.ks.snapshot != s {
		return
	}
	s.recorder, s.ks.store.Saving = nil, false
	for v := s.large.next(); v != nil; v = s.large.next() {
		v.record.Abandon()
		s.endLarge(v)
	}
	for s.hasFlushed() {
		s.endPart(s.parts[0])
	}
}

// HeldBySnapshot returns the bytes that would be free without the running snapshot: the
// large values that were removed, and the old parts of those that were changed. The size
// of a flushed database is not known, so its keys are counted apart.
func (ks *Keyspace) HeldBySnapshot() (bytes, flushedKeys int) {
	s := ks.snapshot
	if s == nil || s.recorder == nil {
		return 0, 0
	}
	for _, p := range s.parts {
		if !p.flushed {
			break
		}
		flushedKeys += p.tables.dict.Len() - p.freed
	}
	return ks.store.KeptByImages() + s.large.removedBytes, flushedKeys
}

// Reclaim frees a little of the memory of keys that are gone already, and reports false
// if there is none. That is the garbage, and the keys of a flushed database, which a
// snapshot then records without waiting for its turn.
func (ks *Keyspace) Reclaim() (found bool) {
	switch s := ks.snapshot; {
	case ks.HasGarbage():
		ks.FreeGarbage(0)
	case s != nil && s.hasFlushed():
		s.walk(s.parts[0])
	default:
		return false
	}
	return true
}
