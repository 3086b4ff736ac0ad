package object

import (
	"errors"

	"github.com/rubricdb/rubric/ziplist"
)

// An expiringZiplistHash is a small hash whose fields can expire: triples of field, value
// and expiry time. As in Redis, those that expire come first, in order of their times.
//
//	| header | "code" | 1234 | 1700000060000 | "name" | "Tom" | 0 | zlend |
type expiringZiplistHash struct{ ziplistValue }

var _ expiringHash = expiringZiplistHash{}

// maxTimeEntry is the most bytes that an expiry time takes.
const maxTimeEntry = 14

// newTriples returns the ziplist for the fields of a ziplistHash.
func (s *Store) newTriples(from *Object) ziplist.Ziplist {
	z := ziplist.New(s.Heap)
	for field, value := range s.HashView(from).All() {
		s.insertTriple(&z, ziplist.None, Item{Member: field, Value: value})
	}
	return z
}

// insertTriple puts a triple before p, or with None at the end.
func (s *Store) insertTriple(z *ziplist.Ziplist, p ziplist.Pos, item Item) {
	entries := [...][]byte{item.Member, item.Value, s.itoa(item.ExpireAt)}
	for i := range entries {
		if p == ziplist.None {
			z.PushTail(s.Heap, entries[i])
		} else {
			z.Insert(s.Heap, p, entries[len(entries)-1-i])
		}
	}
}

func (expiringZiplistHash) traits() traits {
	return traits{typ: TypeHash, encoding: EncodingZiplist, pointer: true}
}

func (v expiringZiplistHash) triples() *ziplist.Ziplist { return v.o.ziplist() }
func (v expiringZiplistHash) len() int                  { return v.triples().Len() / 3 }

func (v expiringZiplistHash) find(field []byte) ziplist.Pos {
	return v.triples().Find(v.triples().Index(0), field, 2)
}

func (v expiringZiplistHash) timeAt(p ziplist.Pos) int64 {
	if p == ziplist.None {
		return 0
	}
	return v.triples().Get(v.triples().Skip(p, 2)).Int
}

func (v expiringZiplistHash) itemAt(s *Store, p ziplist.Pos) Item {
	z := v.triples()
	return Item{Member: s.spell(z.Get(p)), Value: s.spell(z.Get(z.Next(p))), ExpireAt: v.timeAt(p)}
}

// seek returns the first triple that does not expire before a time, and its rank.
func (v expiringZiplistHash) seek(when int64) (p ziplist.Pos, rank int) {
	for p = v.triples().Index(0); v.timeAt(p) != 0 && v.timeAt(p) < when; rank++ {
		p = v.triples().Skip(p, 3)
	}
	return p, rank
}

func (v expiringZiplistHash) get(s *Store, field []byte) (value []byte, ok bool) {
	p := v.find(field)
	if p == ziplist.None {
		return nil, false
	}
	return v.itemAt(s, p).Value, true
}

func (v expiringZiplistHash) walk(s *Store, yield func(Item) bool) {
	for p := v.triples().Index(0); p != ziplist.None && yield(v.itemAt(s, p)); {
		p = v.triples().Skip(p, 3)
	}
}

func (v expiringZiplistHash) random(s *Store) (field, value []byte) {
	item := v.itemAt(s, v.triples().Index(3*s.Rand.IntN(v.len())))
	return item.Member, item.Value
}

func (v expiringZiplistHash) set(s *Store, field, value []byte) (added, holds bool) {
	z, p := v.triples(), v.find(field)
	full := p == ziplist.None && v.len() >= s.Limits.HashZiplistEntries
	if full || max(len(field), len(value)) > s.Limits.HashZiplistValue || !z.Fits(len(field)+len(value)+maxTimeEntry*v.len()) {
		return false, false
	}
	if p != ziplist.None {
		z.Replace(s.Heap, z.Next(p), value)
		return false, true
	}
	s.insertTriple(z, ziplist.None, Item{Member: field, Value: value})
	return true, true
}

func (v expiringZiplistHash) remove(s *Store, field []byte) bool {
	p := v.find(field)
	v.triples().DeleteRange(s.Heap, p, 3)
	return p != ziplist.None
}

func (v expiringZiplistHash) expiry(field []byte) int64 { return v.timeAt(v.find(field)) }
func (v expiringZiplistHash) firstExpiry() int64        { return v.timeAt(v.triples().Index(0)) }

func (v expiringZiplistHash) firstField(s *Store) []byte {
	return v.itemAt(s, v.triples().Index(0)).Member
}

func (v expiringZiplistHash) countBefore(now int64) int {
	_, rank := v.seek(now)
	return rank
}

func (v expiringZiplistHash) setExpiry(s *Store, field []byte, when int64) {
	p := v.find(field)
	old := v.itemAt(s, p)
	if old.ExpireAt == 0 && when == 0 {
		return
	}
	value := append(s.borrow(len(old.Value)), old.Value...)
	v.triples().DeleteRange(s.Heap, p, 3)
	p = ziplist.None
	if when != 0 {
		p, _ = v.seek(when)
	}
	s.insertTriple(v.triples(), p, Item{Member: field, Value: value, ExpireAt: min(when, MaxScheduled)})
}

func (v expiringZiplistHash) audit() error {
	z := v.triples()
	if err := auditTuples(*z, 3); err != nil {
		return err
	}
	for p, last := z.Index(0), int64(1); p != ziplist.None; p = z.Skip(p, 3) {
		when := v.timeAt(p)
		if when != 0 && (last == 0 || when < last) {
			return errors.New("object: the expiry times in a ziplist are out of order")
		}
		last = when
	}
	return nil
}
