package lua

import (
	"math/bits"
	"strings"
)

// A List is a table of strings that the host fills anew for each run, such as
// KEYS. It reuses its memory, strings included, so it is only for a state in
// which scripts can keep nothing from one run to the next.
type List struct {
	state   *State
	table   *Table
	array   []Value
	strings []object
}

// NewList returns an empty list.
func (s *State) NewList() *List { return &List{state: s, table: s.NewTable(0, 0)} }

// Value returns the table, which is always the same one.
func (l *List) Value() Value { return l.table.Value() }

// Fill puts copies of the items into an empty list, with one allocation for all.
func (l *List) Fill(items [][]byte) {
	if len(items) == 0 {
		return
	}
	room := GrownSize(len(items))
	if room > cap(l.array) {
		l.array, l.strings = make([]Value, room), make([]object, room)
	}
	l.array, l.strings = l.array[:room], l.strings[:len(items)]
	size := 0
	for _, item := range items {
		size += len(item)
	}
	l.state.charge(size + room*(valueSize+objectSize))

	var all strings.Builder
	all.Grow(size)
	for i, item := range items {
		start := all.Len()
		all.Write(item)
		l.strings[i] = object{kind: KindString, text: all.String()[start:]}
		l.array[i] = Value{o: &l.strings[i]}
	}
	l.table.array = l.array
}

// Clear empties the list and undoes whatever a script has done to it. No value
// of that run may be used afterwards.
func (l *List) Clear() {
	const kept = 256
	clear(l.array)
	clear(l.strings)
	l.array, l.strings = l.array[:0], l.strings[:0]
	if cap(l.array) > kept {
		l.array, l.strings = nil, nil
	}
	t := l.table
	t.array, t.nodes, t.unused, t.metatable = nil, nil, 0, nil
}

// GrownSize returns the capacity of an array that has grown to n values one by one.
// The capacity matters, because it decides the result of "#" for a table with holes.
func GrownSize(n int) int {
	if n == 0 {
		return 0
	}
	return 1 << bits.Len(uint(n-1))
}
