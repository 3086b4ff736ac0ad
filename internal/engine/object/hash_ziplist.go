package object

import (
	"unsafe"

	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/ziplist"
)

// A ziplistHash is a small hash: its fields in order of arrival, each followed by its value.
//
//	| header | "name" | "Tom" | "age" | 25 | zlend |
type ziplistHash struct{ ziplistValue }

var _ hashEncoding = ziplistHash{}

func (ziplistHash) traits() traits {
	return traits{typ: TypeHash, encoding: EncodingZiplist, pointer: true}
}

// pairs returns the ziplist to read. It serves an embeddedHash too.
func (v ziplistHash) pairs() ziplist.Ziplist {
	if v.o.kind() == kindZiplistHash {
		return *v.o.ziplist()
	}
	start := unsafe.SliceData(v.o.entry.Tail(1))
	return *(*ziplist.Ziplist)(unsafe.Pointer(&start)) // a Ziplist is a pointer to its bytes
}

func (v ziplistHash) len() int       { return v.pairs().Len() / 2 }
func (v ziplistHash) packed() []byte { return v.pairs().Bytes() }
func (v ziplistHash) audit() error   { return auditTuples(v.pairs(), 2) }

func (v ziplistHash) withinLimits(limits *Limits) bool {
	return v.len() <= limits.HashZiplistEntries && longestEntry(v.packed(), 1) <= limits.HashZiplistValue
}

func (v ziplistHash) view(_ *Store, key *view.Key, page view.Page) {
	key.Ziplist = view.ZiplistOf(v.packed(), page)
}

func findField(z ziplist.Ziplist, field []byte) ziplist.Pos { return z.Find(z.Index(0), field, 1) }

func (v ziplistHash) get(s *Store, field []byte) (value []byte, ok bool) {
	z := v.pairs()
	p := findField(z, field)
	if p == ziplist.None {
		return nil, false
	}
	return s.spell(z.Get(z.Next(p))), true
}

func (v ziplistHash) walk(s *Store, yield func(field, value []byte) bool) {
	var field []byte
	for entry := range ziplist.Values(v.packed()) {
		switch b := s.spell(entry); {
		case field == nil:
			field = b
		case yield(field, b):
			field = nil
		default:
			return
		}
	}
}

func (v ziplistHash) random(s *Store) (field, value []byte) {
	z := v.pairs()
	p := z.Index(2 * s.Rand.IntN(v.len()))
	return s.spell(z.Get(p)), s.spell(z.Get(z.Next(p)))
}

func (v ziplistHash) set(s *Store, field, value []byte) (added, holds bool) {
	z := v.o.ziplist()
	if max(len(field), len(value)) > s.Limits.HashZiplistValue || !z.Fits(len(field)+len(value)) {
		return false, false
	}
	if p := findField(*z, field); p != ziplist.None {
		z.Replace(s.Heap, z.Next(p), value)
		return false, true
	}
	if v.len() >= s.Limits.HashZiplistEntries {
		return false, false
	}
	z.PushTail(s.Heap, field)
	z.PushTail(s.Heap, value)
	return true, true
}

func (v ziplistHash) remove(s *Store, field []byte) bool {
	z := v.o.ziplist()
	p := findField(*z, field)
	z.DeleteRange(s.Heap, p, 2)
	return p != ziplist.None
}
