package object

import (
	"bytes"
	"unsafe"

	"github.com/rubricdb/rubric/adlist"
	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/zmalloc"
)

// A linkedList is a list of any size, with a node for each element. The slot points
// to an adlist.
type linkedList struct{ o *Object }

var _ listEncoding = linkedList{}

func (linkedList) traits() traits {
	return traits{typ: TypeList, encoding: EncodingLinkedlist, pointer: true}
}

func (l linkedList) nodes() *adlist.List             { return *slot[*adlist.List](l.o) }
func (l linkedList) len() int                        { return l.nodes().Len() }
func (l linkedList) blocks() int                     { return l.len() }
func (linkedList) compact(*zmalloc.Heap)             {}
func (l linkedList) audit() error                    { return l.nodes().Audit() }
func (linkedList) holds(*Limits, int, []byte) bool   { return true }
func (l linkedList) index(_ *Store, i int) []byte    { return l.nodes().Index(i).Value() }
func (l linkedList) image(s *Store) *linkedListImage { return imageOf[*linkedListImage](s, l.o) }

// nextNode steps away from this end of a linked list.
func (e End) nextNode(node *adlist.Node) *adlist.Node {
	if e == Head {
		return node.Next()
	}
	return node.Prev()
}

func (l linkedList) walk(from End, first, n int, yield func([]byte) bool) {
	for node := l.nodes().Index(first); n > 0 && node != nil && yield(node.Value()); n-- {
		node = from.nextNode(node)
	}
}

func (l linkedList) push(s *Store, end End, element []byte) {
	if end == Head {
		l.image(s).inserting(0)
		l.nodes().PushHead(s.Heap, element)
	} else {
		l.nodes().PushTail(s.Heap, element) // which lies beyond any image
	}
}

func (l linkedList) drop(s *Store, end End, n int) {
	nodes, im := l.nodes(), l.image(s)
	for range n {
		i, node := 0, nodes.Head()
		if end == Tail {
			i, node = nodes.Len()-1, nodes.Tail()
		}
		im.removing(i, node)
		nodes.Delete(s.Heap, node)
	}
}

func (l linkedList) set(s *Store, i int, element []byte) {
	node, im := l.nodes().Index(i), l.image(s)
	im.removing(i, node)
	im.inserting(i)
	l.nodes().Replace(s.Heap, node, element)
}

func (l linkedList) insert(s *Store, side End, pivot, element []byte) (found bool) {
	i, node := 0, l.nodes().Head()
	for node != nil && !bytes.Equal(node.Value(), pivot) {
		i, node = i+1, node.Next()
	}
	switch {
	case node == nil:
		return false
	case side == Head:
		l.image(s).inserting(i)
		l.nodes().InsertBefore(s.Heap, node, element)
	default:
		l.image(s).inserting(i + 1)
		l.nodes().InsertAfter(s.Heap, node, element)
	}
	return true
}

func (l linkedList) remove(s *Store, from End, element []byte, limit int) (removed int) {
	nodes, im := l.nodes(), l.image(s)
	passed := 0 // nodes that stay, between that end and this node
	for node := nodes.Index(from.index(0)); node != nil && removed < limit; {
		next := from.nextNode(node)
		if bytes.Equal(node.Value(), element) {
			im.removing((from.index(passed)+nodes.Len())%nodes.Len(), node)
			nodes.Delete(s.Heap, node)
			removed++
		} else {
			passed++
		}
		node = next
	}
	return removed
}

func (l linkedList) clone(s *Store, key []byte, expireAt int64) *Object {
	nodes := zmalloc.New[adlist.List](s.Heap)
	*nodes = l.nodes().Clone(s.Heap)
	return newObject(s, key, expireAt, kindLinkedList, nodes)
}

func (l linkedList) dispose(h *zmalloc.Heap, _, n int) (next int, done bool) {
	nodes := l.nodes()
	for range min(n, nodes.Len()) {
		nodes.Delete(h, nodes.Head())
	}
	if nodes.Len() > 0 {
		return 0, false
	}
	zmalloc.Delete(h, nodes)
	return 0, true
}

func (l linkedList) memoryUsage(h *zmalloc.Heap, samples int) int {
	nodes := sampler{limit: samples}
	for n := l.nodes().Head(); n != nil && nodes.add(n.MemoryUsage(h)); {
		n = n.Next()
	}
	return h.SizeOf(unsafe.Pointer(l.nodes())) + nodes.total(l.len())
}

func (l linkedList) view(s *Store, key *view.Key, page view.Page) {
	key.List, key.Estimated = view.ListOf(s.Heap, l.nodes(), page), l.len() > viewSamples
}

func (l linkedList) freeze(im *Image) imageReader {
	return &linkedListImage{listImage: newListImage(im, l.len()), node: l.nodes().Head()}
}

// A linkedListImage is a listImage that remembers its place, so that it need not walk
// there from the head each time. A nil one ignores what it is told.
type linkedListImage struct {
	listImage
	node *adlist.Node // the one at index listImage.start
}

func (im *linkedListImage) inserting(i int) {
	if im != nil {
		im.insertAt(i)
	}
}

func (im *linkedListImage) removing(i int, node *adlist.Node) {
	if im == nil {
		return
	}
	if node == im.node {
		im.node = node.Next()
	}
	im.removeAt(i, node.Value())
}

func (im *linkedListImage) next(visit func(Item)) (more bool) {
	return im.step(visit, func() []byte {
		element := im.node.Value()
		im.node = im.node.Next()
		return element
	})
}
