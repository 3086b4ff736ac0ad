package tracking

import (
	"bytes"
	"slices"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// A prefix collects the keys that change during one turn of the loop, so that
// each of its trackers gets one message for them all.
type prefix struct {
	name     []byte
	trackers []*tracker
	changed  table // each key with who changed it: a tracker with NOLOOP, or else anyone
}

const anyone = -1

// size returns the bytes of a prefix. Each of its trackers is charged all of them.
func (p *prefix) size() int {
	const fixed = 136 // the struct, and a pointer in each of two slices
	return fixed + len(p.name)
}

// charge counts bytes on the Go heap in used_memory, and against maxmemory-clients.
func (ts *Trackers) charge(t *tracker, bytes int) {
	ts.Heap.Charge(bytes)
	t.client.Records += bytes
}

// join adds a prefix to those of a tracker, unless it has it.
func (ts *Trackers) join(t *tracker, name []byte) {
	i, found := slices.BinarySearchFunc(ts.prefixes, name, func(p *prefix, name []byte) int { return bytes.Compare(p.name, name) })
	if !found {
		ts.prefixes = slices.Insert(ts.prefixes, i, &prefix{name: bytes.Clone(name), changed: table{env: ts.readers.env}})
	}
	if p := ts.prefixes[i]; !slices.Contains(p.trackers, t) {
		p.trackers = append(p.trackers, t)
		ts.charge(t, p.size())
	}
}

func (ts *Trackers) leavePrefixes(t *tracker) {
	ts.prefixes = slices.DeleteFunc(ts.prefixes, func(p *prefix) bool {
		if i := slices.Index(p.trackers, t); i >= 0 {
			p.trackers = slices.Delete(p.trackers, i, i+1)
			ts.charge(t, -p.size())
		}
		if len(p.trackers) == 0 {
			p.changed.clear()
		}
		return len(p.trackers) == 0
	})
}

// prefixesOf returns the prefixes of a tracker in order. A nil tracker has none.
func (ts *Trackers) prefixesOf(t *tracker) (names [][]byte) {
	for _, p := range ts.prefixes {
		if slices.Contains(p.trackers, t) {
			names = append(names, p.name)
		}
	}
	return names
}

func (ts *Trackers) noteForBroadcast(key []byte, spared *tracker) {
	writer := int64(anyone)
	if spared != nil {
		writer = spared.client.ID
	}
	for _, p := range ts.prefixes {
		if bytes.HasPrefix(key, p.name) {
			p.changed.add(key, writer)
			ts.unsent = true
		}
	}
}

// Broadcast sends the keys that have changed. The server calls it before it writes replies.
func (ts *Trackers) Broadcast() {
	if !ts.unsent {
		return
	}
	ts.unsent = false
	for _, p := range ts.prefixes {
		if p.changed.len() > 0 {
			ts.broadcast(p)
			p.changed.clear()
		}
	}
}

func (ts *Trackers) broadcast(p *prefix) {
	keys := slices.SortedFunc(p.changed.all(), func(a, b *dict.Entry) int { return bytes.Compare(a.Key(), b.Key()) })
	all := appendKeys(ts.list, keys)
	for _, t := range p.trackers {
		if !t.noLoop {
			ts.send(t, all)
			continue
		}
		others := slices.DeleteFunc(slices.Clone(keys), func(e *dict.Entry) bool {
			writers := idsOf(e)
			return writers.len() == 1 && writers.at(0) == t.client.ID
		})
		if len(others) > 0 {
			ts.send(t, appendKeys(nil, others))
		}
	}
	ts.list = resp.Reusable(all)
}

func appendKeys(list []byte, keys []*dict.Entry) []byte {
	list = resp.AppendHeader(list, '*', int64(len(keys)))
	for _, e := range keys {
		list = resp.AppendBulk(list, e.Key())
	}
	return list
}
