package tracking

import (
	"cmp"
	"encoding/binary"
	"iter"
	"math/rand/v2"
	"sort"

	"github.com/rubricdb/rubric/dict"
)

// A table maps keys to sets of client ids. It holds user data, so it is a dict
// off the Go heap, with one block for each key:
//
//	| entry, whose Tag counts the ids | key | id | id | id |      |
//	                                          in order; room for a power of two
type table struct {
	env   dict.Env
	gone  func(id int64) bool // if set, says which ids need not be kept
	dict  *dict.Dict          // nil until the first key
	items int                 // the ids of all keys
	freed int                 // the buckets that freeSome has been through
}

const idSize = 8

// ids are the client ids of one key.
type ids []byte

func idsOf(e *dict.Entry) ids { return e.Tail(int(e.Tag) * idSize) }

func (s ids) len() int { return len(s) / idSize }

func (s ids) at(i int) int64 { return int64(binary.LittleEndian.Uint64(s[i*idSize:])) }

func (s ids) set(i int, id int64) { binary.LittleEndian.PutUint64(s[i*idSize:], uint64(id)) }

func (s ids) search(id int64) (i int, found bool) {
	return sort.Find(s.len(), func(i int) int { return cmp.Compare(id, s.at(i)) })
}

func (t *table) len() int {
	if t.dict == nil {
		return 0
	}
	return t.dict.Len()
}

func (t *table) add(key []byte, id int64) {
	if t.dict == nil {
		t.dict = dict.New(t.env.Heap)
	}
	e := t.dict.Find(&t.env, key)
	if e == nil {
		e = dict.NewEntry(t.env.Heap, 0, key, idSize)
		e.Tag = 0
		t.dict.Add(&t.env, e)
	}
	i, found := idsOf(e).search(id)
	if found {
		return
	}
	if isFull(e) {
		e = t.makeRoom(e)
		i, _ = idsOf(e).search(id)
	}
	e.Tag++
	s := idsOf(e)
	copy(s[(i+1)*idSize:], s[i*idSize:])
	s.set(i, id)
	t.items++
}

func isFull(e *dict.Entry) bool { return e.Tag > 0 && e.Tag&(e.Tag-1) == 0 }

// makeRoom returns the entry with room for one more id. It first drops the clients
// that have left. Otherwise a key that never changes would collect the id of every
// client that ever read it.
func (t *table) makeRoom(e *dict.Entry) *dict.Entry {
	s, kept := idsOf(e), 0
	for i := range s.len() {
		if id := s.at(i); t.gone == nil || !t.gone(id) {
			s.set(kept, id)
			kept++
		}
	}
	if kept < s.len() {
		e.Tag, t.items = uint32(kept), t.items-(s.len()-kept)
		return e
	}
	larger := dict.NewEntry(t.env.Heap, 0, e.Key(), 2*len(s))
	larger.Tag = e.Tag
	copy(idsOf(larger), s)
	t.dict.Replace(&t.env, larger).Free(t.env.Heap, 0)
	return larger
}

// remove takes a key out, and visits its ids. The key may be the table's own bytes.
func (t *table) remove(key []byte, visit func(id int64)) {
	if t.dict == nil {
		return
	}
	e := t.dict.Delete(&t.env, key)
	if e == nil {
		return
	}
	s := idsOf(e)
	for i := range s.len() {
		visit(s.at(i))
	}
	t.items -= s.len()
	e.Free(t.env.Heap, 0)
	t.dict.ShrinkIfNeeded(&t.env)
}

// randomKey returns any key. The table must not be empty.
func (t *table) randomKey(random *rand.Rand) []byte { return t.dict.Random(&t.env, random).Key() }

// all yields the entries. The table must not be empty.
func (t *table) all() iter.Seq[*dict.Entry] { return t.dict.All() }

// take empties the table, and returns what it was.
func (t *table) take() table {
	old := *t
	t.dict, t.items = nil, 0
	return old
}

// freeSome frees a part of a table that was taken, and reports whether any is left.
func (t *table) freeSome() (more bool) {
	const bucketsPerStep = 256
	if t.dict == nil {
		return false
	}
	for end := min(t.freed+bucketsPerStep, t.dict.Buckets()); t.freed < end; t.freed++ {
		t.dict.Visit(t.freed, func(e *dict.Entry) bool {
			e.Free(t.env.Heap, 0)
			return true
		})
	}
	if t.freed < t.dict.Buckets() {
		return true
	}
	t.dict.Free(t.env.Heap)
	return false
}

func (t *table) clear() {
	for old, more := t.take(), true; more; {
		more = old.freeSome()
	}
}
