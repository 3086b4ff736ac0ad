package object

import (
	"bytes"
	"iter"

	"github.com/rubricdb/rubric/adlist"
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

// A listEncoding is one way to hold a list. The methods are those of List, and may
// assume that the elements which they are told of exist and fit.
//
//sumtype:decl
type listEncoding interface {
	value
	// holds reports whether the encoding may take an element, and grow by so many.
	holds(limits *Limits, growth int, element []byte) bool
	index(s *Store, i int) []byte
	push(s *Store, end End, element []byte)
	drop(s *Store, end End, n int)
	set(s *Store, i int, element []byte)
	insert(s *Store, side End, pivot, element []byte) (found bool)
	remove(s *Store, from End, element []byte, limit int) (removed int)
}

func (o *Object) list() listEncoding { return o.value().(listEncoding) }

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
func (v ListView) Len() int { return v.len() }

// resolve turns an index that may count from the tail into one from the head.
func (v ListView) resolve(i int) (index int, ok bool) {
	n := v.Len()
	if i < 0 {
		i += n
	}
	return i, 0 <= i && i < n
}

// Index returns element i. A negative i counts from the tail, which is -1.
func (v ListView) Index(i int) (element []byte, ok bool) {
	i, ok = v.resolve(i)
	if !ok {
		return nil, false
	}
	return v.obj.list().index(v.store, i), true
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

// walk is not a method of listEncoding, because Go allocates a closure that is passed
// through an interface. The same goes for the walks of the other types.
func (v ListView) walk(from End, skip, n int, yield func([]byte) bool) {
	first, ok := v.resolve(from.index(skip))
	if !ok {
		return
	}
	switch l := v.obj.list().(type) {
	case ziplistList:
		l.walk(v.store, from, first, n, yield)
	case linkedList:
		l.walk(from, first, n, yield)
	}
}

// Push adds an element at one end.
func (l List) Push(end End, element []byte) { l.makeRoom(1, element).push(l.store, end, element) }

// Drop removes n elements from one end, or as many as there are.
func (l List) Drop(end End, n int) {
	if e := l.obj.list(); n > 0 && e.len() > 0 {
		e.drop(l.store, end, min(n, e.len()))
	}
}

// Pop removes the element at one end of a list that is not empty. It returns a copy,
// which is valid until the command ends.
func (l List) Pop(end End) []byte {
	element := l.Peek(end)
	element = append(l.store.borrow(len(element)), element...)
	l.Drop(end, 1)
	return element
}

// Set replaces element i, counted as by Index, and reports whether there is one.
func (l List) Set(i int, element []byte) bool {
	i, ok := l.resolve(i)
	if ok {
		l.makeRoom(0, element).set(l.store, i, element)
	}
	return ok
}

// Insert adds an element on one side of the first that equals pivot, and
// reports whether there is one.
func (l List) Insert(side End, pivot, element []byte) bool {
	if !l.obj.list().holds(l.store.Limits, 1, element) && !l.has(pivot) {
		return false // without a conversion
	}
	return l.makeRoom(1, element).insert(l.store, side, pivot, element)
}

func (v ListView) has(element []byte) bool {
	for e := range v.All() {
		if bytes.Equal(e, element) {
			return true
		}
	}
	return false
}

// Remove removes the elements that equal element, up to limit of them and
// starting from one end. It returns how many it removed.
func (l List) Remove(from End, element []byte, limit int) int {
	return l.obj.list().remove(l.store, from, element, limit)
}

// makeRoom returns the list in an encoding that may take this element and grow by
// that many, as the book's listTypeTryConversion does.
func (l List) makeRoom(growth int, element []byte) listEncoding {
	if e := l.obj.list(); e.holds(l.store.Limits, growth, element) {
		return e
	}
	l.convert()
	return l.obj.list()
}

// convert turns the list into a linked list. It is the book's listTypeConvert.
func (l List) convert() {
	nodes := zmalloc.New[adlist.List](l.store.Heap)
	for e := range l.All() {
		nodes.PushTail(l.store.Heap, e)
	}
	become(l.store, l.obj, kindLinkedList, nodes)
}
