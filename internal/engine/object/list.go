package object

import (
	"bytes"
	"iter"

	"github.com/rubricdb/rubric/adlist"
	"github.com/rubricdb/rubric/ziplist"
	"github.com/rubricdb/rubric/zmalloc"
)

// An End is an end of a list, or the direction in which that end lies.
type End uint8

// The ends.
const (
	Head End = iota
	Tail
)

// index returns the index of the element that is n steps in from this end.
func (e End) index(n int) int {
	if e == Head {
		return n
	}
	return -1 - n
}

// A ListView reads a list, which is a ziplist while it is small and then a
// linked list (section 8.3).
type ListView struct{ handle }

// A List also changes it. An element that is passed in must not be borrowed
// from the same list.
type List struct{ ListView }

// ListView returns the view of a list object, or of nil.
func (s *Store) ListView(o *Object) ListView { return ListView{handle{s, o}} }

// List returns the handle of a list object.
func (s *Store) List(o *Object) List { return List{s.ListView(o)} }

// Len returns the number of elements.
func (v ListView) Len() int {
	if v.obj == nil {
		return 0
	}
	return v.obj.Len()
}

// Index returns element i. A negative i counts from the tail, which is -1.
func (v ListView) Index(i int) (element []byte, ok bool) {
	switch {
	case v.obj == nil:
	case v.obj.Encoding() == EncodingZiplist:
		if p := v.position(i); p != ziplist.None {
			return v.store.spell(v.obj.ziplist().Get(p)), true
		}
	default:
		if node := v.obj.linkedlist().Index(i); node != nil {
			return node.Value(), true
		}
	}
	return nil, false
}

// Peek returns the element at one end, or nil if the list is empty.
func (v ListView) Peek(end End) []byte {
	element, _ := v.Index(end.index(0))
	return element
}

// All yields the elements from head to tail.
func (v ListView) All() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) { v.walk(Head, 0, v.Len(), yield) }
}

// Range yields up to n elements, moving away from one end, after passing over
// the skip elements that are nearest to it.
func (v ListView) Range(from End, skip, n int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) { v.walk(from, skip, n, yield) }
}

// walk is apart so that the iterators are inlined, and allocate no closure.
func (v ListView) walk(from End, skip, n int, yield func([]byte) bool) {
	switch {
	case v.obj == nil:
	case v.obj.Encoding() == EncodingZiplist:
		z := *v.obj.ziplist()
		for p := v.position(from.index(skip)); n > 0 && p != ziplist.None; p = from.nextEntry(z, p) {
			if n--; !yield(v.store.spell(z.Get(p))) {
				return
			}
		}
	default:
		for node := v.obj.linkedlist().Index(from.index(skip)); n > 0 && node != nil; node = from.nextNode(node) {
			if n--; !yield(node.Value()) {
				return
			}
		}
	}
}

// position finds element i of a ziplist from whichever end is nearer.
func (v ListView) position(i int) ziplist.Pos {
	z := v.obj.ziplist()
	switch n := z.Len(); {
	case i >= n || i < -n:
		return ziplist.None
	case i > n/2:
		return z.Index(i - n)
	case i < -n/2:
		return z.Index(i + n)
	default:
		return z.Index(i)
	}
}

// nextEntry steps away from this end of a ziplist.
func (e End) nextEntry(z ziplist.Ziplist, p ziplist.Pos) ziplist.Pos {
	if e == Head {
		return z.Next(p)
	}
	return z.Prev(p)
}

// nextNode steps away from this end of a linked list.
func (e End) nextNode(node *adlist.Node) *adlist.Node {
	if e == Head {
		return node.Next()
	}
	return node.Prev()
}

// Push adds an element at one end.
func (l List) Push(end End, element []byte) {
	switch h, small := l.store.Heap, l.makeRoom(1, element); {
	case small && end == Head:
		l.obj.ziplist().PushHead(h, element)
	case small:
		l.obj.ziplist().PushTail(h, element)
	case end == Head:
		l.obj.linkedlist().PushHead(h, element)
	default:
		l.obj.linkedlist().PushTail(h, element)
	}
}

// Drop removes n elements from one end, or as many as there are.
func (l List) Drop(end End, n int) {
	h := l.store.Heap
	n = min(n, l.Len())
	switch {
	case l.obj.Encoding() == EncodingLinkedlist:
		nodes := l.obj.linkedlist()
		for range n {
			nodes.Delete(h, nodes.Index(end.index(0)))
		}
	case end == Head:
		l.obj.ziplist().DeleteRange(h, l.position(0), n)
	default:
		l.obj.ziplist().DeleteRange(h, l.position(-n), n)
	}
}

// Set replaces element i, counted as by Index, and reports whether there is one.
func (l List) Set(i int, element []byte) bool {
	if n := l.Len(); i >= n || i < -n {
		return false
	}
	if l.makeRoom(0, element) {
		l.obj.ziplist().Replace(l.store.Heap, l.position(i), element)
	} else {
		nodes := l.obj.linkedlist()
		nodes.Replace(l.store.Heap, nodes.Index(i), element)
	}
	return true
}

// Insert adds an element on one side of the first that equals pivot, and
// reports whether there is one.
func (l List) Insert(side End, pivot, element []byte) bool {
	h := l.store.Heap
	if l.obj.Encoding() == EncodingZiplist {
		z := l.obj.ziplist()
		p := z.Find(z.Index(0), pivot, 0)
		if p == ziplist.None {
			return false
		}
		if side == Tail {
			p = z.Next(p)
		}
		if l.makeRoom(1, element) {
			z.Insert(h, p, element)
			return true
		}
	}
	nodes := l.obj.linkedlist()
	node := nodes.Head()
	for node != nil && !bytes.Equal(node.Value(), pivot) {
		node = node.Next()
	}
	switch {
	case node == nil:
		return false
	case side == Head:
		nodes.InsertBefore(h, node, element)
	default:
		nodes.InsertAfter(h, node, element)
	}
	return true
}

// Remove removes the elements that equal element, up to limit of them and
// starting from one end. It returns how many it removed.
func (l List) Remove(from End, element []byte, limit int) int {
	if l.obj.Encoding() == EncodingZiplist {
		return l.removeEntries(from, element, limit)
	}
	return l.removeNodes(from, element, limit)
}

func (l List) removeEntries(from End, element []byte, limit int) (removed int) {
	z := l.obj.ziplist()
	for p := z.Index(from.index(0)); p != ziplist.None && removed < limit; {
		next := from.nextEntry(*z, p)
		if bytes.Equal(l.store.spell(z.Get(p)), element) {
			// Deleting moves the entries after p, but not those before it.
			if after := z.Delete(l.store.Heap, p); from == Head {
				next = after
			}
			removed++
		}
		p = next
	}
	return removed
}

func (l List) removeNodes(from End, element []byte, limit int) (removed int) {
	nodes := l.obj.linkedlist()
	for node := nodes.Index(from.index(0)); node != nil && removed < limit; {
		next := from.nextNode(node)
		if bytes.Equal(node.Value(), element) {
			nodes.Delete(l.store.Heap, node)
			removed++
		}
		node = next
	}
	return removed
}

// makeRoom converts a ziplist that may not hold this element, or may not grow
// by that many entries. It reports whether the list is still a ziplist.
func (l List) makeRoom(growth int, element []byte) (small bool) {
	if l.obj.Encoding() != EncodingZiplist {
		return false
	}
	z, limits := l.obj.ziplist(), l.store.Limits
	if z.Len()+growth <= limits.ListZiplistEntries && len(element) <= limits.ListZiplistValue && z.Fits(len(element)) {
		return true
	}
	l.convert()
	return false
}

// convert turns the ziplist into a linked list.
func (l List) convert() {
	h := l.store.Heap
	nodes := zmalloc.New[adlist.List](h)
	for e := range l.All() {
		nodes.PushTail(h, e)
	}
	l.obj.ziplist().Free(h)
	l.obj.setLinkedlist(nodes)
	l.store.Converted(l.obj, EncodingZiplist)
}

// spell returns a ziplist's entry as bytes, even if it is kept as an integer.
func (s *Store) spell(v ziplist.Value) []byte {
	if v.IsInt() {
		return s.itoa(v.Int)
	}
	return v.Bytes
}
