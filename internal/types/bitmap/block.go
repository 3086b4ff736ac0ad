package bitmap

import "encoding/binary"

// A block is the unit in which the loops process long arrays. Its fixed size lets
// the compiler remove the bounds checks.
type block [32]byte

func (b *block) word(i int) uint64 { return binary.LittleEndian.Uint64(b[8*i:]) }

func (b *block) set(w0, w1, w2, w3 uint64) {
	binary.LittleEndian.PutUint64(b[0:], w0)
	binary.LittleEndian.PutUint64(b[8:], w1)
	binary.LittleEndian.PutUint64(b[16:], w2)
	binary.LittleEndian.PutUint64(b[24:], w3)
}
