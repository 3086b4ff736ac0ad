package rdb

import (
	"bytes"
	"errors"
	"fmt"
	"hash/maphash"
	"math"
	"math/bits"
	"slices"
	"strconv"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/ziplist"
)

// An entry is a string or an integer, in any of the compact encodings.
type entry = ziplist.Value

// An unpacker validates b and appends its entries, which borrow from b, to dst.
type unpacker func(dst []entry, b []byte) ([]entry, error)

// A node is a ziplist, listpack, intset or zipmap from the file, decoded and checked.
type node struct {
	entries  []entry
	next     int
	scores   []float64 // of a sorted set, one for each pair of entries
	expiries []int64   // of a hash whose fields expire, one for each pair of entries
	blob     []byte    // the undecoded bytes, if they can be a Record's Blob

	digits [2][len("-9223372036854775808")]byte // room for the text of two integers
	slots  []int                                // the hash table of findRepeat
	seed   maphash.Seed
}

func (n *node) exhausted() bool { return n.next == len(n.entries) }

func (n *node) drop() { n.next = len(n.entries) }

func (n *node) len(t Type) int {
	if paired(t) {
		return len(n.entries) / 2
	}
	return len(n.entries)
}

// open decodes and checks b, and starts at its first item. After an error n has no items.
func (n *node) open(b []byte, unpack unpacker, enc *encoding) (err error) {
	n.next, n.blob, n.expiries = 0, nil, n.expiries[:0]
	n.entries, err = unpack(n.entries[:0], b)
	if err == nil && enc.expiring {
		err = n.splitExpiries()
	}
	if err == nil && paired(enc.typ) {
		err = n.checkPairs(enc)
	}
	if err != nil {
		n.drop()
		return err
	}
	// Redis loads a sorted set that is out of order. So that is no error, but it is no Blob either.
	if enc.book && (enc.typ != ZSet || n.ordered()) {
		n.blob = b
	}
	return nil
}

func (n *node) item(t Type) Item {
	i := n.next
	item := Item{Member: n.text(i, 0)}
	n.next++
	switch t {
	case Hash:
		item.Value = n.text(i+1, 1)
		if len(n.expiries) > 0 {
			item.ExpireAt = n.expiries[i/2]
		}
		n.next++
	case ZSet:
		item.Score = n.scores[i/2]
		n.next++
	}
	return item
}

// text returns entry i as a string. The text of an integer is put in digits[room].
func (n *node) text(i, room int) []byte {
	e := &n.entries[i]
	if e.IsInt() {
		return strconv.AppendInt(n.digits[room][:0], e.Int, 10)
	}
	return e.Bytes
}

func (n *node) checkPairs(enc *encoding) error {
	if len(n.entries)%2 != 0 {
		return fmt.Errorf("a %s has an odd number of entries, %d", enc.typ, len(n.entries))
	}
	if enc.book {
		if member, found := n.findRepeat(); found {
			return fmt.Errorf("a %s has %.200q twice", enc.typ, member)
		}
	}
	if enc.typ == ZSet {
		return n.parseScores()
	}
	return nil
}

func (n *node) parseScores() error {
	n.scores = n.scores[:0]
	for i := 1; i < len(n.entries); i += 2 {
		e := &n.entries[i]
		score, ok := float64(e.Int), true
		if !e.IsInt() {
			score, ok = number.ParseFloat(e.Bytes)
		}
		if !ok {
			return errors.New(notAScore)
		}
		n.scores = append(n.scores, score)
	}
	return nil
}

// ordered reports whether the pairs ascend by score, and then by member.
func (n *node) ordered() bool {
	last := math.Inf(-1)
	for i, score := range n.scores {
		if score < last || score == last && i > 0 && bytes.Compare(n.text(2*i-2, 0), n.text(2*i, 1)) > 0 {
			return false
		}
		last = score
	}
	return true
}

// findRepeat looks for a field or member that appears twice, by open addressing in a
// table that is at most half full. A slot holds an entry's index plus one.
func (n *node) findRepeat() (member []byte, found bool) {
	if n.slots == nil {
		n.seed = maphash.MakeSeed()
	}
	size := 1 << bits.Len(uint(len(n.entries)))
	n.slots = slices.Grow(n.slots[:0], size)[:size]
	clear(n.slots)
	for i := 0; i < len(n.entries); i += 2 {
		member = n.text(i, 0)
		at := int(maphash.Bytes(n.seed, member)) & (size - 1)
		for ; n.slots[at] != 0; at = (at + 1) & (size - 1) {
			if bytes.Equal(member, n.text(n.slots[at]-1, 1)) {
				return member, true
			}
		}
		n.slots[at] = i + 1
	}
	return nil, false
}
