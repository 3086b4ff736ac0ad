package listpack

import (
	"encoding/binary"

	"github.com/rubricdb/rubric/internal/base/number"
)

// Begin starts a listpack in b's memory. The listpack is open: elements can be
// appended to it until Finish.
func Begin(b []byte) []byte { return append(b[:0], 0, 0, 0, 0, 0, 0) }

// Reopen removes the end byte that Finish added, so that more elements can be appended.
func Reopen(b []byte) []byte { return b[:End(b)] }

// Finish closes an open listpack. added is the number of elements appended since
// Begin or Reopen.
func Finish(b []byte, added int) []byte {
	b = append(b, end)
	binary.LittleEndian.PutUint32(b, uint32(len(b)))
	count := int(binary.LittleEndian.Uint16(b[4:])) + added
	binary.LittleEndian.PutUint16(b[4:], uint16(min(count, unknownCount)))
	return b
}

// Append appends text. If text is an integer in canonical form, it is stored as
// an integer.
func Append(b, text []byte) []byte {
	if n, ok := number.ParseInt(text); ok {
		return AppendInt(b, n)
	}
	start := len(b)
	switch n := len(text); {
	case n < 1<<6:
		b = append(b, string6|byte(n))
	case n < 1<<12:
		b = append(b, string12|byte(n>>8), byte(n))
	default:
		b = binary.LittleEndian.AppendUint32(append(b, string32), uint32(n))
	}
	b = append(b, text...)
	return appendTrailer(b, len(b)-start)
}

// AppendInt appends an integer in the shortest form that holds it.
func AppendInt(b []byte, n int64) []byte {
	switch {
	case uint64(n) < string6:
		return append(b, byte(n), 1)
	case fits(n, 13):
		return append(b, int13|byte(n>>8)&0x1F, byte(n), 2)
	}
	step := 0
	for !fits(n, 8*int(intWidths[step])) {
		step++
	}
	b = append(b, string32+1+byte(step))
	for i := range intWidths[step] {
		b = append(b, byte(n>>(8*i)))
	}
	return append(b, 1+intWidths[step])
}

func fits(n int64, bits int) bool { return n<<(64-bits)>>(64-bits) == n }

func appendTrailer(b []byte, size int) []byte {
	shift := 7 * (trailerSize(size) - 1)
	b = append(b, byte(size>>shift))
	for shift -= 7; shift >= 0; shift -= 7 {
		b = append(b, byte(size>>shift)|0x80)
	}
	return b
}
