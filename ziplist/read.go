package ziplist

import (
	"iter"

	"github.com/rubricdb/rubric/internal/base/number"
)

// Index returns the position of entry i, or [None] (ziplistIndex). The first
// entry is 0; a negative i counts from the tail, where the last entry is -1.
func (z Ziplist) Index(i int) Pos {
	b := z.Bytes()
	if i >= 0 {
		at, _ := advance(b, headerSize, i)
		return posOf(b, at)
	}
	at := zltail(b)
	for ; i < -1; i++ {
		if at == headerSize {
			return None
		}
		at -= prevLen(b, at)
	}
	return posOf(b, at)
}

// Next returns the position of the entry after the one at p, or [None] (ziplistNext).
func (z Ziplist) Next(p Pos) Pos {
	b := z.Bytes()
	return posOf(b, entryEnd(b, int(p)))
}

// Skip returns the position of the entry n after the one at p, or [None].
func (z Ziplist) Skip(p Pos, n int) Pos {
	b := z.Bytes()
	at, _ := advance(b, int(p), n)
	return posOf(b, at)
}

// Prev returns the position of the entry before the one at p, or [None] (ziplistPrev).
func (z Ziplist) Prev(p Pos) Pos {
	if p == headerSize {
		return None
	}
	return p - Pos(prevLen(z.Bytes(), int(p)))
}

// Get returns the value of the entry at p (ziplistGet). Its bytes are valid until
// the list next changes.
func (z Ziplist) Get(p Pos) Value {
	v, _ := decode(z.Bytes(), int(p))
	return v
}

// Find returns the position of the first entry that equals s, or [None]
// (ziplistFind). It starts with the entry at p, which may be None, and passes
// over skip entries after each comparison: with skip 1 it sees only the fields of
// a hash.
func (z Ziplist) Find(p Pos, s []byte, skip int) Pos {
	if p == None {
		return None
	}
	b := z.Bytes()
	n, isInt := number.ParseInt(s)
	for at, wait := int(p), 0; b[at] != zlend; wait-- {
		// Nearly every entry is a short string or an integer. Decoding those here saves a
		// function call.
		enc := encodingAt(b, at)
		from, to := enc+1, enc+1+int(b[enc])
		if b[enc] >= int16Enc {
			to = from + intSize(b[enc])
		} else if b[enc] > maxStr6 {
			from, to = content(b, enc)
		}
		if wait == 0 {
			if b[enc] < int16Enc {
				if equal(b[from:to], s) {
					return Pos(at)
				}
			} else if isInt && decodeInt(b[enc], b[from:to]) == n {
				return Pos(at)
			}
			wait = skip + 1
		}
		at = to
	}
	return None
}

// equal compares the last bytes first, because the names in one list often share
// a prefix.
func equal(a, b []byte) bool {
	n := len(a)
	return n == len(b) && (n == 0 || a[n-1] == b[n-1] && string(a) == string(b))
}

// Values iterates from head to tail over the block b, which must come from
// [Ziplist.Bytes] or have passed [Validate]. The values borrow from b.
func Values(b []byte) iter.Seq[Value] {
	return func(yield func(Value) bool) {
		for at := headerSize; b[at] != zlend; {
			var v Value
			v, at = decode(b, at)
			if !yield(v) {
				return
			}
		}
	}
}

// advance steps over up to n entries from offset at. It returns the offset
// reached and the number of entries passed.
func advance(b []byte, at, n int) (end, passed int) {
	for ; passed < n && b[at] != zlend; passed++ {
		// Most entries are short. Skipping those here saves a function call.
		switch enc := encodingAt(b, at); {
		case b[enc] <= maxStr6:
			at = enc + 1 + int(b[enc])
		case b[enc] >= int16Enc:
			at = enc + 1 + intSize(b[enc])
		default:
			at = entryEnd(b, at)
		}
	}
	return at, passed
}

func countEntries(b []byte) int {
	_, n := advance(b, headerSize, len(b))
	return n
}

func posOf(b []byte, at int) Pos {
	if b[at] == zlend {
		return None
	}
	return Pos(at)
}
