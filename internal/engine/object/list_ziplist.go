package object

import (
	"bytes"

	"github.com/rubricdb/rubric/ziplist"
)

// A ziplistList is a small list: one entry of a ziplist for each element.
type ziplistList struct{ ziplistValue }

var _ listEncoding = ziplistList{}

func (ziplistList) traits() traits {
	return traits{typ: TypeList, encoding: EncodingZiplist, pointer: true}
}

func (l ziplistList) len() int     { return l.o.ziplist().Len() }
func (l ziplistList) audit() error { return l.o.ziplist().Audit() }

func (l ziplistList) withinLimits(limits *Limits) bool {
	return l.len() <= limits.ListZiplistEntries && longestEntry(l.packed(), 1) <= limits.ListZiplistValue
}

func (l ziplistList) holds(limits *Limits, growth int, element []byte) bool {
	return l.len()+growth <= limits.ListZiplistEntries && len(element) <= limits.ListZiplistValue &&
		l.o.ziplist().Fits(len(element))
}

// position finds element i from whichever end is nearer.
func (l ziplistList) position(i int) ziplist.Pos {
	z := l.o.ziplist()
	if n := z.Len(); i > n/2 {
		return z.Index(i - n)
	}
	return z.Index(i)
}

// nextEntry steps away from this end of a ziplist.
func (e End) nextEntry(z ziplist.Ziplist, p ziplist.Pos) ziplist.Pos {
	if e == Head {
		return z.Next(p)
	}
	return z.Prev(p)
}

func (l ziplistList) index(s *Store, i int) []byte { return s.spell(l.o.ziplist().Get(l.position(i))) }

func (l ziplistList) walk(s *Store, from End, first, n int, yield func([]byte) bool) {
	z := *l.o.ziplist()
	for p := l.position(first); n > 0 && p != ziplist.None && yield(s.spell(z.Get(p))); n-- {
		p = from.nextEntry(z, p)
	}
}

func (l ziplistList) push(s *Store, end End, element []byte) {
	if end == Head {
		l.o.ziplist().PushHead(s.Heap, element)
	} else {
		l.o.ziplist().PushTail(s.Heap, element)
	}
}

func (l ziplistList) drop(s *Store, end End, n int) {
	first := 0
	if end == Tail {
		first = l.len() - n
	}
	l.o.ziplist().DeleteRange(s.Heap, l.position(first), n)
}

func (l ziplistList) set(s *Store, i int, element []byte) {
	l.o.ziplist().Replace(s.Heap, l.position(i), element)
}

func (l ziplistList) insert(s *Store, side End, pivot, element []byte) (found bool) {
	z := l.o.ziplist()
	p := z.Find(z.Index(0), pivot, 0)
	if p == ziplist.None {
		return false
	}
	if side == Tail {
		p = z.Next(p)
	}
	z.Insert(s.Heap, p, element)
	return true
}

func (l ziplistList) remove(s *Store, from End, element []byte, limit int) (removed int) {
	z := l.o.ziplist()
	for p := z.Index(from.index(0)); p != ziplist.None && removed < limit; {
		next := from.nextEntry(*z, p)
		if bytes.Equal(s.spell(z.Get(p)), element) {
			// Deleting moves the entries after p, but not those before it.
			after := z.Delete(s.Heap, p)
			if from == Head {
				next = after
			}
			removed++
		}
		p = next
	}
	return removed
}
