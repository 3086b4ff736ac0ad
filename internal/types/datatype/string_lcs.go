package datatype

import (
	"math"
	"math/bits"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func lcsCommand() command.Command {
	return command.Command{
		Name: "lcs", Run: lcs, Arity: -3, Flags: command.ReadOnly,
		Keys: command.KeyRange(1, 1, 1, command.RO|command.Access),
	}
}

type lcsOptions struct {
	onlyLen, indexes, withMatchLen bool
	minMatchLen                    int64
}

func parseLCSOptions(args [][]byte) (o lcsOptions, err error) {
	for ; len(args) > 0; args = args[1:] {
		switch {
		case command.Is(args[0], "len"):
			o.onlyLen = true
		case command.Is(args[0], "idx"):
			o.indexes = true
		case command.Is(args[0], "withmatchlen"):
			o.withMatchLen = true
		case command.Is(args[0], "minmatchlen") && len(args) > 1:
			args = args[1:]
			o.minMatchLen, err = command.Int(args[0])
			if err != nil {
				return o, err
			}
		default:
			return o, command.ErrSyntax
		}
	}
	if o.onlyLen && o.indexes {
		return o, resp.Error("ERR If you want both the length and indexes, please just use IDX.")
	}
	return o, nil
}

// lcs finds the longest common subsequence of two strings.
func lcs(c *command.Call) error {
	first, errFirst := c.DB.ReadString(c.Args[1])
	second, errSecond := c.DB.ReadString(c.Args[2])
	if errFirst != nil || errSecond != nil {
		return resp.Error("ERR The specified keys must contain string values")
	}
	options, err := parseLCSOptions(c.Args[3:])
	if err != nil {
		return err
	}
	a, b := first.Bytes(), second.Bytes()
	// Refuse the same sizes as Redis, whose table has four bytes for each cell. The
	// table here is smaller.
	if len(a)+1 > c.Config().ProtoMaxBulkLen/4/(len(b)+1) {
		return resp.Error("ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len")
	}
	matches, length := newLCSTable(a, b).matches()
	switch {
	case options.onlyLen:
		return c.Reply.Int(length)
	case options.indexes:
		return replyLCSIndexes(c, matches, length, options)
	}
	common := make([]byte, 0, length)
	for _, m := range slices.Backward(matches) {
		common = append(common, a[m.inA:m.inA+m.len]...)
	}
	return c.Reply.Bulk(common)
}

func replyLCSIndexes(c *command.Call, matches []lcsMatch, length int, options lcsOptions) error {
	matches = slices.DeleteFunc(matches, func(m lcsMatch) bool { return int64(m.len) < options.minMatchLen })
	c.Reply.Map(2)
	c.Reply.BulkString("matches")
	c.Reply.Array(len(matches))
	for _, m := range matches {
		if options.withMatchLen {
			c.Reply.Array(3)
		} else {
			c.Reply.Array(2)
		}
		for _, start := range []int{m.inA, m.inB} {
			c.Reply.Array(2)
			c.Reply.Int(start)
			c.Reply.Int(start + m.len - 1)
		}
		if options.withMatchLen {
			c.Reply.Int(m.len)
		}
	}
	c.Reply.BulkString("len")
	return c.Reply.Int(length)
}

// An lcsTable is the usual one of dynamic programming, whose cell (i, j) is the
// length of the LCS of a[:i+1] and b[:j+1]. Along a row that length stays or grows
// by one, so a cell needs one bit, set if it stays, and an addition works out 64
// cells at once (the bit-vector method of Crochemore and others).
type lcsTable struct {
	a, b  []byte
	width int // of a row, in words
	cells []uint64
}

func newLCSTable(a, b []byte) lcsTable {
	t := lcsTable{a: a, b: b, width: (len(b) + 63) / 64}
	t.cells = make([]uint64, len(a)*t.width)
	var places [256][]uint64 // for each byte value in a, a bitmap of its positions in b
	above := slices.Repeat([]uint64{math.MaxUint64}, t.width)
	for i, char := range a {
		if places[char] == nil {
			places[char] = t.placesOf(char)
		}
		row, carry := t.cells[i*t.width:][:t.width], uint64(0)
		for w, equal := range places[char] {
			row[w], carry = bits.Add64(above[w], above[w]&equal, carry)
			row[w] |= above[w] &^ equal
		}
		above = row
	}
	return t
}

func (t lcsTable) placesOf(char byte) []uint64 {
	places := make([]uint64, t.width)
	for j, other := range t.b {
		if other == char {
			places[j/64] |= 1 << (j % 64)
		}
	}
	return places
}

// An lcsMatch is a stretch of the subsequence that is unbroken in both strings.
type lcsMatch struct{ inA, inB, len int }

// matches walks back from the table's last cell, and so lists the last match first.
func (t lcsTable) matches() (matches []lcsMatch, length int) {
	for i, j := len(t.a)-1, len(t.b)-1; i >= 0 && j >= 0; {
		switch {
		case t.a[i] == t.b[j]:
			n := 0
			for ; i >= 0 && j >= 0 && t.a[i] == t.b[j]; i, j = i-1, j-1 {
				n++
			}
			matches, length = append(matches, lcsMatch{i + 1, j + 1, n}), length+n
		case t.cells[i*t.width+j/64]>>(j%64)&1 == 1:
			j--
		default:
			i--
		}
	}
	return matches, length
}
