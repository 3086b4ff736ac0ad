package hotkeys

import (
	"cmp"
	"container/heap"
	"fmt"
	"hash/maphash"
	"slices"

	"github.com/rubricdb/rubric/zmalloc"
)

const (
	maxCounters = 1024
	// counterSize is about what a counter takes in the Go heap, with its places in the map and the heap.
	counterSize = 112
	// maxNameLen is the most of a key's name that a counter keeps.
	maxNameLen = 1024
)

// A ranking finds the heaviest keys in bounded memory, by the algorithm Space-Saving:
//
//  1. There are maxCounters counters. A key that has one adds its weight to it.
//  2. Any other key takes over the lightest counter, and inherits that counter's weight.
//
// So a key with more than one part in maxCounters of all the weight always has a counter.
// The inherited weight only decides which counter goes next, and is not reported.
type ranking struct {
	memory   *zmalloc.Heap
	seed     maphash.Seed
	byHash   map[uint64]*counter
	lightest counterHeap
}

type counter struct {
	hash           uint64
	name           string
	own, inherited int64
	index          int // in the heap
}

func newRanking(memory *zmalloc.Heap) *ranking {
	return &ranking{memory: memory, seed: maphash.MakeSeed(), byHash: map[uint64]*counter{}}
}

func (r *ranking) add(key []byte, weight int64) {
	hash := maphash.Bytes(r.seed, key)
	c := r.byHash[hash]
	if c == nil {
		c = r.takeCounter()
		name := abridge(key)
		r.memory.Charge(len(name) - len(c.name))
		c.hash, c.name = hash, name
		r.byHash[hash] = c
	}
	c.own += weight
	heap.Fix(&r.lightest, c.index)
}

func (r *ranking) takeCounter() *counter {
	if len(r.lightest) < maxCounters {
		c := new(counter)
		r.memory.Charge(counterSize)
		heap.Push(&r.lightest, c)
		return c
	}
	c := r.lightest[0]
	delete(r.byHash, c.hash)
	c.own, c.inherited = 0, c.inherited+c.own
	return c
}

func abridge(key []byte) string {
	if len(key) <= maxNameLen {
		return string(key)
	}
	return fmt.Sprintf("%s... (%d more bytes)", key[:maxNameLen], len(key)-maxNameLen)
}

// top returns the n heaviest keys, heaviest first.
func (r *ranking) top(n int) []*counter {
	all := slices.Clone(r.lightest)
	slices.SortFunc(all, func(a, b *counter) int { return cmp.Or(cmp.Compare(b.own, a.own), cmp.Compare(a.name, b.name)) })
	return all[:min(n, len(all))]
}

func (r *ranking) free() {
	for _, c := range r.lightest {
		r.memory.Charge(-counterSize - len(c.name))
	}
	r.byHash, r.lightest = nil, nil
}

// A counterHeap is a heap.Interface with the lightest counter on top.
type counterHeap []*counter

func (h counterHeap) Len() int { return len(h) }

func (h counterHeap) Less(i, j int) bool { return h[i].own+h[i].inherited < h[j].own+h[j].inherited }

func (h counterHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *counterHeap) Push(x any) {
	c := x.(*counter)
	c.index = len(*h)
	*h = append(*h, c)
}

func (h *counterHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
