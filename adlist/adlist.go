// Package adlist is the linked list of chapter 3: doubly linked, not circular,
// with a head, a tail and a length. Its nodes live outside the Go heap.
//
//	List          Node                  Node
//	head ------>  prev: nil   <-------  prev
//	tail ---+     next  ------------->  next: nil
//	len: 2  |     len                   len
//	        |     value bytes           value bytes
//	        +---------------------------^
//
// The book's node points to a value of any type, which the list handles through
// dup, free and match functions. Here a value is a string of bytes inside the
// node's own allocation, so an element costs one block and needs no callbacks.
// That is why nothing here matches listSetDupMethod, listGetDupMethod,
// listSetFreeMethod, listGetFree, listSetMatchMethod or listGetMatchMethod. For
// listSearchKey, the caller walks the nodes and compares their values. For
// listRotate, it pushes the tail's value at the head and deletes the tail.
package adlist

import (
	"fmt"

	"github.com/rubricdb/rubric/zmalloc"
)

// List is the book's list: a head, a tail and a length. The zero List is an empty
// list that is ready to use (listCreate), on the Go heap or outside it. Nodes do
// not point back to the List, so it may be moved.
type List struct {
	head, tail *Node
	len        int
}

// Len returns the number of nodes (listLength).
func (l *List) Len() int { return l.len }

// Head returns the first node, or nil (listFirst).
func (l *List) Head() *Node { return l.head }

// Tail returns the last node, or nil (listLast).
func (l *List) Tail() *Node { return l.tail }

// Index returns node i, or nil (listIndex). The head is 0; a negative i counts
// from the tail, which is -1. It walks from whichever end is nearer.
func (l *List) Index(i int) *Node {
	if i < 0 {
		i += l.len
	}
	if i < 0 || i >= l.len {
		return nil
	}
	if i < l.len/2 {
		n := l.head
		for range i {
			n = n.next
		}
		return n
	}
	n := l.tail
	for range l.len - 1 - i {
		n = n.prev
	}
	return n
}

// PushHead adds a copy of value at the head and returns its node (listAddNodeHead).
func (l *List) PushHead(h *zmalloc.Heap, value []byte) *Node {
	return l.link(nil, newNode(h, value), l.head)
}

// PushTail adds a copy of value at the tail and returns its node (listAddNodeTail).
func (l *List) PushTail(h *zmalloc.Heap, value []byte) *Node {
	return l.link(l.tail, newNode(h, value), nil)
}

// Reserve adds a node of size uninitialised bytes at the tail. The caller fills
// its [Node.Value], and may [Node.Truncate] what it did not need.
func (l *List) Reserve(h *zmalloc.Heap, size int) *Node {
	return l.link(l.tail, allocNode(h, size), nil)
}

// InsertBefore adds a copy of value before the node at and returns its node
// (listInsertNode).
func (l *List) InsertBefore(h *zmalloc.Heap, at *Node, value []byte) *Node {
	return l.link(at.prev, newNode(h, value), at)
}

// InsertAfter adds a copy of value after the node at and returns its node
// (listInsertNode).
func (l *List) InsertAfter(h *zmalloc.Heap, at *Node, value []byte) *Node {
	return l.link(at, newNode(h, value), at.next)
}

// Replace stores a copy of value in n's place, and returns the node that holds
// it. That is n if the length is the same; otherwise n is freed.
func (l *List) Replace(h *zmalloc.Heap, n *Node, value []byte) *Node {
	if len(value) == n.len {
		copy(n.Value(), value)
		return n
	}
	replacement := l.InsertAfter(h, n, value)
	l.Delete(h, n)
	return replacement
}

// Delete removes the node n from the list and frees it (listDelNode).
func (l *List) Delete(h *zmalloc.Heap, n *Node) {
	l.join(n.prev, n.next)
	l.len--
	n.free(h)
}

// Clone returns an independent copy of the list (listDup).
func (l *List) Clone(h *zmalloc.Heap) List {
	var clone List
	for n := l.head; n != nil; n = n.next {
		clone.PushTail(h, n.Value())
	}
	return clone
}

// Free frees every node (listRelease). The list is then empty, and can be used again.
func (l *List) Free(h *zmalloc.Heap) {
	for l.head != nil {
		l.Delete(h, l.head)
	}
}

// Audit checks the list's invariants.
func (l *List) Audit() error {
	var last *Node
	count := 0
	for n := l.head; n != nil; last, n = n, n.next {
		if n.prev != last {
			return fmt.Errorf("adlist: node %d does not link back to its predecessor", count)
		}
		count++
	}
	if l.tail != last {
		return fmt.Errorf("adlist: the tail is not the last of the %d nodes", count)
	}
	if l.len != count {
		return fmt.Errorf("adlist: len is %d, but there are %d nodes", l.len, count)
	}
	return nil
}

// link puts n between the neighbours prev and next, and returns it.
func (l *List) link(prev, n, next *Node) *Node {
	l.join(prev, n)
	l.join(n, next)
	l.len++
	return n
}

// join makes next follow prev. Nil stands for an end of the list.
func (l *List) join(prev, next *Node) {
	if prev == nil {
		l.head = next
	} else {
		prev.next = next
	}
	if next == nil {
		l.tail = prev
	} else {
		next.prev = prev
	}
}
