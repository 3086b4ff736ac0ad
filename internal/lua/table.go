package lua

import (
	"iter"
	"math"
)

// A Table is a Lua table: an array for the keys 1 to n, and a hash table for
// the rest. Where the array ends and where each key lands decide what "#" says
// of a table with holes, and the order of pairs and so of cjson.encode. Scripts
// come to depend on both, so the layout is the one that Lua 5.1 would have.
//
// Its methods ignore metatables and do not add entries. Entries are written through
// the State, which counts the memory.
type Table struct {
	object
	array     []Value
	nodes     []node // none, or a power of two
	metatable *Table
	unused    int32 // nodes from here on have all had a key
	readOnly  bool
}

// NewTable returns an empty table with room for the keys 1 to array, and for
// so many other fields.
func (s *State) NewTable(array, fields int) *Table {
	s.charge(tableSize)
	t := &Table{}
	s.identify(&t.object, KindTable, t)
	if array > 0 || fields > 0 {
		s.resize(t, array, fields)
	}
	return t
}

// Value returns t as a value.
func (t *Table) Value() Value { return Value{o: &t.object} }

// Metatable returns the table's metatable, or nil.
func (t *Table) Metatable() *Table { return t.metatable }

// SetMetatable gives the table a metatable.
func (t *Table) SetMetatable(meta *Table) { t.metatable = meta }

// Get returns t[key].
func (t *Table) Get(key Value) Value {
	if slot := t.slot(key); slot != nil {
		return *slot
	}
	return Value{}
}

// At returns t[i].
func (t *Table) At(i int) Value {
	if uint(i-1) < uint(len(t.array)) {
		return t.array[i-1]
	}
	return t.Get(Int(i))
}

// Field returns t[name].
func (t *Table) Field(name string) Value {
	if len(t.nodes) == 0 {
		return Value{} // without hashing the name
	}
	if slot := t.textSlot(name, hashText(name)); slot != nil {
		return *slot
	}
	return Value{}
}

// Room returns the capacity of t. A traversal looks at that many slots.
func (t *Table) Room() int { return len(t.array) + len(t.nodes) }

// arrayIndex returns where key belongs in the array, if it does.
func (t *Table) arrayIndex(key Value) (int, bool) {
	i := int(key.n) - 1 // whatever is not a number has n == 0
	return i, uint(i) < uint(len(t.array)) && float64(i+1) == key.n
}

// slot returns where the value for key is kept, or nil if it has no place.
func (t *Table) slot(key Value) *Value {
	if key.isString() {
		return t.textSlot(key.o.text, key.o.textHash())
	}
	if i, ok := t.arrayIndex(key); ok {
		return &t.array[i]
	}
	if i := t.find(key); i != noNode {
		return &t.nodes[i].value
	}
	return nil
}

// Set does t[key] = value without metamethods. It raises an error if t is
// read-only, or if key is nil or NaN.
func (s *State) Set(t *Table, key, value Value) {
	s.checkWritable(t)
	s.store(t, key, value)
}

// SetAt is Set for an integer key.
func (s *State) SetAt(t *Table, i int, value Value) {
	if uint(i-1) < uint(len(t.array)) && !t.readOnly {
		t.array[i-1] = value
		return
	}
	s.Set(t, Int(i), value)
}

// SetField is Set for a string key.
func (s *State) SetField(t *Table, name string, value Value) {
	s.checkWritable(t)
	s.storeField(t, name, value)
}

func (s *State) checkWritable(t *Table) {
	if t.readOnly {
		s.fault("Attempt to modify a readonly table")
	}
}

func (s *State) storeField(t *Table, name string, value Value) {
	if slot := t.textSlot(name, hashText(name)); slot != nil {
		*slot = value
		return
	}
	s.store(t, s.NewString(name), value)
}

func (s *State) store(t *Table, key, value Value) {
	slot := t.slot(key)
	if slot == nil {
		s.checkKey(key)
		slot = t.insert(key)
	}
	if slot == nil {
		s.rehash(t, key)
		slot = t.place(key)
	}
	*slot = value
}

func (s *State) checkKey(key Value) {
	if key.IsNil() {
		s.fault("table index is nil")
	}
	if math.IsNaN(key.n) {
		s.fault("table index is NaN")
	}
}

// Len returns #t: some n for which t[n] is set, or n is 0, and t[n+1] is not.
func (t *Table) Len() int {
	present, absent := 0, len(t.array)
	if absent == 0 || !t.array[absent-1].IsNil() {
		if len(t.nodes) == 0 {
			return absent
		}
		for present, absent = absent, absent+1; !t.At(absent).IsNil(); {
			present, absent = absent, absent*2
			if absent > math.MaxInt32 {
				return t.firstGap() - 1
			}
		}
	}
	for absent-present > 1 {
		if middle := (present + absent) / 2; t.At(middle).IsNil() {
			absent = middle
		} else {
			present = middle
		}
	}
	return present
}

func (t *Table) firstGap() int {
	i := 1
	for !t.At(i).IsNil() {
		i++
	}
	return i
}

// All iterates over the keys and values of t in the order of pairs.
// It counts as work, so the interrupt hook may be called.
func (s *State) All(t *Table) iter.Seq2[Value, Value] {
	return func(yield func(key, value Value) bool) {
		s.Step(t.Room() / slotsPerStep)
		key, value, position := t.entryFrom(0)
		for !key.IsNil() && yield(key, value) {
			key, value, position = t.entryFrom(position + 1)
		}
	}
}

// entryFrom returns the first entry at or after a position, or a nil key.
// Positions run through the array and then through the nodes.
func (t *Table) entryFrom(position int) (key, value Value, found int) {
	for ; position < len(t.array); position++ {
		if !t.array[position].IsNil() {
			return Int(position + 1), t.array[position], position
		}
	}
	for ; position < len(t.array)+len(t.nodes); position++ {
		if n := &t.nodes[position-len(t.array)]; !n.value.IsNil() {
			return n.key, n.value, position
		}
	}
	return Value{}, Value{}, position
}

// next returns the entry after key. A key outlives the deletion of its value,
// so a traversal may delete as it goes.
func (s *State) next(t *Table, key Value) (nextKey, value Value) {
	start := 0
	if i, ok := t.arrayIndex(key); ok {
		start = i + 1
	} else if !key.IsNil() {
		i = t.find(key)
		if i == noNode {
			s.fault("invalid key to 'next'")
		}
		start = len(t.array) + i + 1
	}
	nextKey, value, found := t.entryFrom(start)
	s.budget -= (found - start) / slotsPerStep
	return nextKey, value
}

// Freeze makes t read-only, with its metatable and every table that they hold.
func (t *Table) Freeze() {
	if t.readOnly {
		return
	}
	t.readOnly = true
	for _, value, i := t.entryFrom(0); !value.IsNil(); _, value, i = t.entryFrom(i + 1) {
		if inner := value.Table(); inner != nil {
			inner.Freeze()
		}
	}
	if t.metatable != nil {
		t.metatable.Freeze()
	}
}
