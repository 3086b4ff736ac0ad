package entries

import (
	"iter"
	"strconv"

	"github.com/rubricdb/rubric/internal/encoding/listpack"
)

// A Block is a run of entries in a listpack, byte for byte as a file has it.
//
//	| live | deleted | n | name 1 … name n | 0 | entry | … | entry |
//
//	entry: | flags | ms | seq | value 1 … value n | length |
//	   or: | flags | ms | seq | m | name 1 | value 1 … name m | value m | length |
//
// The names at the front are the field names of the first entry. An entry with the
// same names takes the short form. An ID is kept as its distance from Master. The
// length counts the entry's other elements, so that the block can be read backwards.
//
// A deleted entry is only flagged, and stays until the whole block goes.
type Block struct {
	Master ID // at most the ID of the first entry, and above all IDs in earlier blocks
	Data   []byte
}

// The flags of an entry.
const (
	flagDeleted    = 1 << 0
	flagSameFields = 1 << 1
)

// entryHead is the number of elements that every entry starts with.
const entryHead = 3

// A layout is a block with its front decoded.
type layout struct {
	Block
	live, deleted int
	fields        int
	names, first  int // offsets
}

// Counts returns the number of entries, and of those that were deleted.
func (b Block) Counts() (live, deleted int) {
	l, at := listpack.Int(b.Data, listpack.First)
	d, _ := listpack.Int(b.Data, at)
	return int(l), int(d)
}

func (b Block) layout() layout {
	l := layout{Block: b}
	l.live, l.deleted = b.Counts()
	fields, names := listpack.Int(b.Data, listpack.Skip(b.Data, listpack.First, 2))
	l.fields, l.names, l.first = int(fields), names, listpack.Skip(b.Data, names, int(fields)+1)
	return l
}

func (l *layout) end() int { return listpack.End(l.Data) }

func (l *layout) isDeleted(at int) bool { return l.Data[at]&flagDeleted != 0 }

// id returns the ID of the entry at an offset, and the offset after the ID.
func (l *layout) id(at int) (id ID, body int) {
	ms, at := listpack.Int(l.Data, at+2) // the flags are a byte and its trailer
	seq, body := listpack.Int(l.Data, at)
	return ID{l.Master.Ms + uint64(ms), l.Master.Seq + uint64(seq)}, body
}

// step returns the ID of the entry at an offset, and the offset of the next.
func (l *layout) step(at int) (id ID, next int) {
	id, body := l.id(at)
	if l.Data[at]&flagSameFields != 0 {
		return id, listpack.Skip(l.Data, body, l.fields+1)
	}
	fields, body := listpack.Int(l.Data, body)
	return id, listpack.Skip(l.Data, body, 2*int(fields)+1)
}

// prev returns the offset of the entry that ends at an offset.
func (l *layout) prev(at int) int {
	at = listpack.Back(l.Data, at, 1)
	length, _ := listpack.Int(l.Data, at)
	return listpack.Back(l.Data, at, int(length))
}

// seek returns the offset of the first entry that is not below id, or the end.
func (l *layout) seek(id ID) int {
	at := l.first
	for at < l.end() {
		found, next := l.step(at)
		if !found.Less(id) && !l.isDeleted(at) {
			break
		}
		at = next
	}
	return at
}

func (l *layout) entry(at int) Entry {
	e := Entry{Fields: l.fields, data: l.Data, name: l.names}
	e.ID, e.value = l.id(at)
	if l.Data[at]&flagSameFields == 0 {
		fields, body := listpack.Int(l.Data, e.value)
		e.Fields, e.name, e.value = int(fields), 0, body
	}
	return e
}

// forwards yields the entries from low to high, and reports whether the walk should go on
// in the next block. backwards does the same in the other direction.
func (b Block) forwards(low, high ID, yield func(Entry) bool) (more bool) {
	l := b.layout()
	for at := l.seek(low); at < l.end(); _, at = l.step(at) {
		if l.isDeleted(at) {
			continue
		}
		if e := l.entry(at); high.Less(e.ID) || !yield(e) {
			return false
		}
	}
	return true
}

func (b Block) backwards(low, high ID, yield func(Entry) bool) (more bool) {
	l := b.layout()
	for at := l.end(); at > l.first; {
		at = l.prev(at)
		if l.isDeleted(at) {
			continue
		}
		if e := l.entry(at); e.ID.Less(low) || !high.Less(e.ID) && !yield(e) {
			return false
		}
	}
	return true
}

// All yields the block's entries.
func (b Block) All() iter.Seq[Entry] {
	return func(yield func(Entry) bool) { b.forwards(ID{}, MaxID(), yield) }
}

// SharedNames yields the names at the front, each valid until the next.
func (b Block) SharedNames() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		l, room := b.layout(), new(Digits)
		for i, at := 0, l.names; i < l.fields; i++ {
			var name []byte
			name, at = text(l.Data, at, room[0][:0])
			if !yield(name) {
				return
			}
		}
	}
}

// An Entry is an ID and some fields. It is valid until its stream's entries change.
type Entry struct {
	ID     ID
	Fields int

	data        []byte
	name, value int // the offsets of the next ones; name is 0 if it comes before the value
}

// Digits is a buffer for the text of a name and a value that the block keeps as integers.
type Digits [2][len("-9223372036854775808")]byte

// Next lends the next of the entry's fields, from the block or from room.
func (e *Entry) Next(room *Digits) (name, value []byte) {
	if e.name == 0 {
		name, e.value = text(e.data, e.value, room[0][:0])
	} else {
		name, e.name = text(e.data, e.name, room[0][:0])
	}
	value, e.value = text(e.data, e.value, room[1][:0])
	return name, value
}

func text(b []byte, at int, room []byte) (_ []byte, next int) {
	v, next := listpack.Get(b, at)
	if v.IsInt() {
		return strconv.AppendInt(room, v.Int, 10), next
	}
	return v.Bytes, next
}
