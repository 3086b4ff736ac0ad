package object

import (
	"errors"
	"fmt"
	"unsafe"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/zmalloc"
)

// An expiringHashtableHash is a hashtableHash with a Schedule of its expiring fields
// beside it, as a database has its expires dict. The slot points to an expiringTable.
type expiringHashtableHash struct{ hashtableHash }

var _ expiringHash = expiringHashtableHash{}

type expiringTable struct {
	fields   *dict.Dict
	schedule *Schedule // nil only while the hash is being freed
}

// addSchedule converts a hashtableHash. The dict stays, so this takes no time and a
// running image is not disturbed.
func (s *Store) addSchedule(o *Object) {
	t := zmalloc.New[expiringTable](s.Heap)
	t.fields, t.schedule = o.hashtable(), s.NewSchedule()
	o.setKind(kindExpiringHashtableHash)
	*slot[*expiringTable](o) = t
}

// newExpiringTable returns a table of a hash's fields, with room for size of them.
func (s *Store) newExpiringTable(from *Object, size int) *expiringTable {
	t := zmalloc.New[expiringTable](s.Heap)
	t.fields, t.schedule = s.newHashtable(from, size), s.NewSchedule()
	for item := range s.Items(from) {
		t.schedule.Set(s, item.Member, item.ExpireAt)
	}
	return t
}

func (v expiringHashtableHash) table() *expiringTable     { return *slot[*expiringTable](v.o) }
func (v expiringHashtableHash) schedule() *Schedule       { return v.table().schedule }
func (v expiringHashtableHash) expiry(field []byte) int64 { return v.schedule().When(field) }
func (v expiringHashtableHash) countBefore(now int64) int { return v.schedule().CountBefore(now) }
func (v expiringHashtableHash) blocks() int               { return v.len() + v.schedule().Len() }

func (v expiringHashtableHash) firstField(*Store) []byte {
	field, _ := v.schedule().First()
	return field
}

func (v expiringHashtableHash) firstExpiry() int64 {
	_, when := v.schedule().First()
	return when
}

func (v expiringHashtableHash) setExpiry(s *Store, field []byte, when int64) {
	v.changing(s, field)
	v.schedule().Set(s, field, when)
}

func (v expiringHashtableHash) remove(s *Store, field []byte) bool {
	v.setExpiry(s, field, 0)
	return v.hashtableHash.remove(s, field)
}

func (v expiringHashtableHash) clone(s *Store, key []byte, expireAt int64) *Object {
	return newObject(s, key, expireAt, kindExpiringHashtableHash, s.newExpiringTable(v.o, v.len()))
}

func (v expiringHashtableHash) dispose(h *zmalloc.Heap, bucket, n int) (next int, done bool) {
	t := v.table()
	if t.schedule != nil {
		done = t.schedule.Dispose(h, n)
		if !done {
			return 0, false
		}
		t.schedule = nil
	}
	next, done = disposeDict(h, t.fields, bucket, n)
	if done {
		zmalloc.Delete(h, t)
	}
	return next, done
}

func (v expiringHashtableHash) memoryUsage(h *zmalloc.Heap, samples int) int {
	return h.SizeOf(unsafe.Pointer(v.table())) + v.hashtableHash.memoryUsage(h, samples) + (*zset)(v.schedule()).memoryUsage(h, samples)
}

func (v expiringHashtableHash) view(_ *Store, key *view.Key, page view.Page) {
	key.Estimated = v.len() > viewSamples
	key.Dict = view.DictOf(v.dict(), page, func(e *dict.Entry) view.Entry {
		lifetime := view.Lifetime{ExpireAt: v.expiry(e.Key())}
		return view.Entry{Key: view.Item(e.Key()), Value: new(view.Item(fieldValue(e))), Lifetime: lifetime}
	})
}

func (v expiringHashtableHash) audit() error {
	for field := range v.schedule().All() {
		if v.dict().Peek(field) == nil {
			return fmt.Errorf("object: %q has an expiry time, but is no field", field)
		}
	}
	return errors.Join(v.dict().Audit(), v.schedule().Audit())
}
