package bitmap

import (
	"encoding/binary"
	"math"
)

// A field is an integer of 1 to 64 bits at any offset, most significant bit first.
// An unsigned one has 63 at most, so that every value is an int64.
type field struct {
	offset, width int
	signed        bool
}

// start returns the first byte that the field is in.
func (f field) start() int { return f.offset / 8 }

// end returns how many bytes an array needs to hold the field.
func (f field) end() int { return (f.offset + f.width + 7) / 8 }

// A window is as many bytes as a field can touch.
type window [9]byte

// get reads the field. Beyond the array there are zeros.
func (f field) get(array []byte) int64 {
	var w window
	copy(w[:], array[min(f.start(), len(array)):])
	shift := f.offset & 7
	return f.fromTop(binary.BigEndian.Uint64(w[:])<<shift | uint64(w[8])>>(8-shift))
}

// flip inverts those bits of the field that are set in mask. Touched is the bytes of
// the array from start up to end.
func (f field) flip(touched []byte, mask int64) {
	var w window
	top, shift := uint64(mask)<<(64-f.width), f.offset&7
	binary.BigEndian.PutUint64(w[:], top>>shift)
	w[8] = byte(top << (8 - shift))
	for i := range f.end() - f.start() {
		touched[i] ^= w[i]
	}
}

// fromTop returns the value that is in the highest bits of a word.
func (f field) fromTop(word uint64) int64 {
	if f.signed {
		return int64(word) >> (64 - f.width)
	}
	return int64(word >> (64 - f.width))
}

// wrap cuts n down to the field's width.
func (f field) wrap(n int64) int64 { return f.fromTop(uint64(n) << (64 - f.width)) }

func (f field) bounds() (lowest, highest int64) {
	if f.signed {
		return math.MinInt64 >> (64 - f.width), math.MaxInt64 >> (64 - f.width)
	}
	return 0, math.MaxInt64 >> (63 - f.width)
}

// An overflow says what becomes of a value that its field cannot hold.
type overflow uint8

const (
	overflowWrap overflow = iota
	overflowSaturate
	overflowFail
)

// fit applies the overflow policy to n. It returns the value to store, or false
// if the operation fails. outOfRange says that the true value has already
// overflowed 64 bits. rising says whether the value would be too high or too low.
func (f field) fit(n int64, outOfRange, rising bool, policy overflow) (int64, bool) {
	lowest, highest := f.bounds()
	switch {
	case policy == overflowWrap, !outOfRange && lowest <= n && n <= highest:
		return f.wrap(n), true
	case policy == overflowFail:
		return 0, false
	case rising:
		return highest, true
	default:
		return lowest, true
	}
}
