package lua

import (
	"math"
	"math/bits"
)

// The hash part of a table is a chained scatter table. The chains run through
// the nodes themselves. A key's hash gives its home node, where its chain starts:
//
//	index   0      1      2      3
//	key     "a"    -      "c"    "e"     "a" and "e" are both at home in 0
//	next    3      -      -      -
//
// If a new key's home holds a key of another chain, that key moves to a spare node.

type node struct {
	key, value Value
	link       int32 // the next node of the chain, plus one
}

const noNode = -1

func (n *node) next() int { return int(n.link) - 1 }

// hashText has no seed because the order of a traversal follows from it, and
// that order has to be the same as in Redis.
func hashText(text string) uint32 {
	h := uint32(len(text))
	for i := len(text) - 1; i >= 0; i-- {
		h ^= h<<5 + h>>2 + uint32(text[i])
	}
	return h
}

func (o *object) textHash() uint32 {
	if o.hash == 0 {
		o.hash = hashText(o.text)
	}
	return o.hash
}

// home returns the node at which the chain for key starts.
func (t *Table) home(key Value) int {
	mask := uint32(len(t.nodes) - 1)
	switch key.o.kind {
	case KindString:
		return int(key.o.textHash() & mask)
	case KindNumber:
		if key.n == 0 {
			return 0 // for -0 as well
		}
		word := math.Float64bits(key.n)
		return int((uint32(word) + uint32(word>>32)) % (mask | 1))
	}
	return int(key.o.hash & mask)
}

// find returns the node that has key, or noNode.
func (t *Table) find(key Value) int {
	if len(t.nodes) == 0 || key.IsNil() {
		return noNode
	}
	i := t.home(key)
	for i != noNode && !rawEqual(t.nodes[i].key, key) {
		i = t.nodes[i].next()
	}
	return i
}

// textSlot is slot for a string, the key of every field and global.
func (t *Table) textSlot(text string, hash uint32) *Value {
	for i := int(hash) & (len(t.nodes) - 1); uint(i) < uint(len(t.nodes)); {
		n := &t.nodes[i]
		if key := n.key.o; key != nil && key.hash == hash && key.kind == KindString && key.text == text {
			return &n.value
		}
		i = n.next()
	}
	return nil
}

// insert gives a new key a node, or returns nil if there is none to spare.
func (t *Table) insert(key Value) *Value {
	if len(t.nodes) == 0 {
		return nil
	}
	home := t.home(key)
	occupant := &t.nodes[home]
	if occupant.value.IsNil() {
		occupant.key = key
		return &occupant.value
	}
	spare := t.spareNode()
	if spare == noNode {
		return nil
	}
	before := t.home(occupant.key)
	if before == home {
		t.nodes[spare] = node{key: key, link: occupant.link}
		occupant.link = int32(spare + 1)
		return &t.nodes[spare].value
	}
	for t.nodes[before].next() != home {
		before = t.nodes[before].next()
	}
	t.nodes[before].link = int32(spare + 1)
	t.nodes[spare], *occupant = *occupant, node{key: key}
	return &occupant.value
}

func (t *Table) spareNode() int {
	for t.unused > 0 {
		t.unused--
		if t.nodes[t.unused].key.IsNil() {
			return int(t.unused)
		}
	}
	return noNode
}

// place finds a slot for a new key in a table that is known to have room.
func (t *Table) place(key Value) *Value {
	if i, ok := t.arrayIndex(key); ok {
		return &t.array[i]
	}
	return t.insert(key)
}

// maxArrayBits bounds the keys for which the array is considered.
const maxArrayBits = 26

// rehash resizes a full table for its entries and one more key. The array
// becomes the largest power of two that would be more than half full, so a
// sparse index costs one node however high it is.
func (s *State) rehash(t *Table, extra Value) {
	var magnitudes [maxArrayBits + 1]int // keys above 2^(i-1), up to 2^i
	total := 0
	count := func(key Value) {
		total++
		if key.n >= 1 && key.n <= 1<<maxArrayBits && key.n == math.Trunc(key.n) {
			magnitudes[bits.Len(uint(key.n)-1)]++
		}
	}
	count(extra)
	for i := range t.array {
		if !t.array[i].IsNil() {
			total++
			magnitudes[min(bits.Len(uint(i)), maxArrayBits)]++
		}
	}
	for i := range t.nodes {
		if n := &t.nodes[i]; !n.value.IsNil() {
			count(n.key)
		}
	}
	s.budget -= len(t.array) / slotsPerStep
	array, inArray, below := 0, 0, 0
	for i := 0; i <= maxArrayBits && 1<<i/2 < total; i++ {
		below += magnitudes[i]
		if below > 1<<i/2 {
			array, inArray = 1<<i, below
		}
	}
	s.resize(t, array, total-inArray)
}

// resize gives t an array of the given length and nodes for so many fields.
func (s *State) resize(t *Table, array, fields int) {
	if fields > 0 {
		fields = 1 << bits.Len(uint(fields-1))
	}
	var evicted []Value
	if array == len(t.array) {
		s.charge(fields * nodeSize)
	} else {
		s.charge(fields*nodeSize + array*valueSize)
		resized := make([]Value, array)
		evicted = t.array[copy(resized, t.array):]
		t.array = resized
	}
	old := t.nodes
	t.nodes, t.unused = nil, int32(fields)
	if fields > 0 {
		t.nodes = make([]node, fields)
	}
	for i, value := range evicted {
		if !value.IsNil() {
			*t.place(Int(array + i + 1)) = value
		}
	}
	for i := len(old) - 1; i >= 0; i-- {
		if !old[i].value.IsNil() {
			*t.place(old[i].key) = old[i].value
		}
	}
}
