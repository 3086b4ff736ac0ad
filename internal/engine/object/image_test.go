package object

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/zmalloc"
)

// scramble makes one random change to a value, of any kind that its type has.
func scramble(s *Store, o *Object, r *rand.Rand) {
	name := fmt.Append(nil, "m", r.IntN(120))
	value, end, n := bytes.Repeat([]byte{byte('a' + r.IntN(26))}, r.IntN(3)), End(r.IntN(2)), o.Len()
	switch op := r.IntN(10); o.Type() {
	case TypeString:
		str := s.String(o)
		offset := r.IntN(str.Len() + 100)
		size := r.IntN(1 + r.IntN(3*pageSize))
		str.Grow(offset + size)
		copy(str.Change(offset, size), bytes.Repeat(name, size))
		if op == 0 && r.IntN(20) == 0 {
			str.Set(name)
		}
	case TypeList:
		[]func(List){
			func(l List) { l.Push(end, name) },
			func(l List) { l.Drop(end, r.IntN(4)) },
			func(l List) { l.Set(r.IntN(n+1), name) },
			func(l List) { l.Insert(end, fmt.Append(nil, "m", r.IntN(120)), name) },
			func(l List) { l.Remove(end, name, 1+r.IntN(3)) },
		}[op%5](s.List(o))
	case TypeSet:
		if op < 5 {
			s.Set(o).Add(fmt.Append(name, r.IntN(10)))
		}
		s.Set(o).Remove(name)
	case TypeHash:
		switch h := s.Hash(o); {
		case op < 2 && h.Has(name):
			h.SetExpiry(name, r.Int64N(4))
		case op < 7:
			h.Set(name, value)
		default:
			h.Delete(name)
		}
	case TypeZSet:
		z, score, rank := s.ZSet(o), float64(r.IntN(30)), r.IntN(n+1)
		switch _, has := z.Score(name); {
		case op == 0:
			z.RemoveRange(Ranks{rank, min(rank+r.IntN(5), n)})
		case op < 3:
			z.Remove(name)
		case has:
			z.Update(name, score)
		default:
			z.Insert(name, score)
		}
	case TypeStream: // has its own test in package entries
	}
}

// A transcript is a value as text: in order if its type has one, and sorted otherwise.
type transcript struct {
	typ   Type
	items []string
}

func (c *transcript) add(item Item) {
	if c.typ == TypeString {
		c.items = append(c.items, string(item.Value))
	} else {
		c.items = append(c.items, fmt.Sprintf("%s=%s/%v/%d ", item.Member, item.Value, item.Score, item.ExpireAt))
	}
}

func (c *transcript) String() string {
	if c.typ != TypeString && c.typ != TypeList {
		slices.Sort(c.items)
	}
	return strings.Join(c.items, "")
}

func transcribe(s *Store, o *Object) string {
	if o.Type() == TypeString {
		return string(s.StringView(o).Bytes())
	}
	c := transcript{typ: o.Type()}
	for item := range s.Items(o) {
		c.add(item)
	}
	return c.String()
}

// newFreezable returns a short value in its large encoding, so that changes often meet.
func newFreezable(s *Store, t Type, r *rand.Rand) *Object {
	if t == TypeString {
		return s.NewRawString(nil, bytes.Repeat([]byte("0123456"), 1+r.IntN(pieceSize/2)), Never)
	}
	o := s.NewCollection(t, nil, Never)
	for range 1 + r.IntN(150) {
		s.Add(o, Item{Member: fmt.Append(nil, "m", r.IntN(120)), Score: float64(r.IntN(30))})
	}
	for range 20 * r.IntN(2) {
		scramble(s, o, r) // which lets some fields expire
	}
	s.Add(o, Item{Member: []byte("last")})
	return o
}

func TestAnImageIsTheValueAsItWasFrozen(t *testing.T) {
	for _, typ := range []Type{TypeString, TypeList, TypeSet, TypeHash, TypeZSet} {
		s := NewStore(zmalloc.NewHeap(), &Limits{})
		defer s.Heap.Close()
		for seed := range uint64(600) {
			r := rand.New(rand.NewPCG(seed, uint64(typ)))
			o := newFreezable(s, typ, r)
			want, got := transcribe(s, o), transcript{typ: typ}
			im, cancel, pace := s.Freeze(o, got.add), seed%10 == 0, 1+r.IntN(8)
			for more := true; more && (!cancel || r.IntN(20) > 0); {
				for range r.IntN(1 + pace*pace/4) {
					scramble(s, o, r)
				}
				if r.IntN(50) == 0 {
					moved := s.Move(o, []byte("renamed"), Never)
					s.Free(o)
					o = moved
				}
				more = im.Next(got.add)
			}
			if err := o.Audit(); err != nil || !cancel && got.String() != want {
				t.Fatalf("%v, seed %d: audit: %v; the image has\n%.900s\nwant\n%.900s", typ, seed, err, got.String(), want)
			}
			im.Thaw()
			s.Free(o)
			if s.KeptByImages() != s.Heap.Used() {
				t.Fatalf("%v, seed %d: %d bytes are kept, and %d counted", typ, seed, s.Heap.Used(), s.KeptByImages())
			}
			for done := false; !done; {
				done = im.Release(3)
			}
			if s.Heap.Used() != 0 || s.KeptByImages() != 0 {
				t.Fatalf("%v, seed %d: %d bytes are left, and %d counted", typ, seed, s.Heap.Used(), s.KeptByImages())
			}
		}
	}
}

func TestAWriteCopiesOnlyWhatItTouches(t *testing.T) {
	for _, typ := range []Type{TypeList, TypeSet, TypeHash, TypeZSet} {
		s, o := newTestCollection(t, typ, Limits{})
		for i := range 20000 {
			s.Add(o, Item{Member: fmt.Append(nil, "m", i)})
		}
		early, r := 0, rand.New(rand.NewPCG(1, 2))
		im := s.Freeze(o, func(Item) { early++ })
		for range 20 {
			scramble(s, o, r)
		}
		if early > 200 || s.KeptByImages() > 8<<10 {
			t.Errorf("20 changes to a %v sent %d items and kept %d bytes", typ, early, s.KeptByImages())
		}
		im.Thaw()
		im.Release(1000)
	}
}

func TestAQueueThatOutlivesItsImageKeepsNoMoreThanItHad(t *testing.T) {
	s, o := newTestCollection(t, TypeList, Limits{})
	list, element := s.List(o), []byte("job")
	for range 1000 {
		list.Push(Tail, element)
	}
	size, im := s.Heap.Used(), s.Freeze(o, nil)
	for range 20000 {
		list.Push(Head, element)
		list.Drop(Tail, 1)
	}
	if s.KeptByImages() > size+200 {
		t.Errorf("a list of %d bytes keeps %d", size, s.KeptByImages())
	}
	im.Thaw()
	im.Release(2000)
}

func TestALargeValueIsKnownByAllItsItems(t *testing.T) {
	s, o := newTestCollection(t, TypeList, Limits{})
	s.List(o).Push(Tail, []byte("short"))
	if s.IsLarge(o) {
		t.Error("one short element is large")
	}
	s.List(o).Push(Tail, make([]byte, largeBytes))
	if !s.IsLarge(o) {
		t.Error("a short element hides a long one")
	}
}
