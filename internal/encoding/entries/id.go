package entries

import (
	"math"
	"strconv"
)

// An ID names an entry: a time in Unix milliseconds, and a number within it.
type ID struct{ Ms, Seq uint64 }

// MaxIDLen is the length of the longest ID as text.
const MaxIDLen = 2*len("18446744073709551615") + 1

// MaxID returns the highest ID. The lowest is the zero value, which no entry has.
func MaxID() ID { return ID{math.MaxUint64, math.MaxUint64} }

// Less reports whether id comes before other.
func (id ID) Less(other ID) bool { return id.Ms < other.Ms || id.Ms == other.Ms && id.Seq < other.Seq }

// Next returns the ID right after id, if there is one.
func (id ID) Next() (next ID, ok bool) {
	next = (ID{id.Ms, id.Seq + 1})
	if next.Seq == 0 {
		next.Ms++
	}
	return next, id != MaxID()
}

// Prev returns the ID right before id, if there is one.
func (id ID) Prev() (prev ID, ok bool) {
	prev = (ID{id.Ms, id.Seq - 1})
	if id.Seq == 0 {
		prev.Ms--
	}
	return prev, id != ID{}
}

// Append appends the ID as clients see it.
func (id ID) Append(b []byte) []byte {
	return strconv.AppendUint(append(strconv.AppendUint(b, id.Ms, 10), '-'), id.Seq, 10)
}

func (id ID) String() string { return string(id.Append(nil)) }
