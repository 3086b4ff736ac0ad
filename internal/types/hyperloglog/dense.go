package hyperloglog

// The dense encoding packs registers of six bits, from the low end of each byte
// up. Four registers fill three bytes:
//
//	| 11000000 | 22221111 | 33333322 |

const (
	registerBits = 6
	registerMask = 1<<registerBits - 1
	denseSize    = headerSize + registerCount*registerBits/8
)

// group returns the three bytes that hold a register, and its place in them.
func (s sketch) group(index int) (group []byte, shift int) {
	return s[headerSize+index/4*3:][:3], index % 4 * registerBits
}

func load24(b []byte) uint32 { return uint32(b[2])<<16 | uint32(b[1])<<8 | uint32(b[0]) }

func store24(b []byte, n uint32) { b[2], b[1], b[0] = byte(n>>16), byte(n>>8), byte(n) }

func (s sketch) register(index int) uint8 {
	group, shift := s.group(index)
	return uint8(load24(group) >> shift & registerMask)
}

func (s sketch) setRegister(index int, rank uint8) {
	group, shift := s.group(index)
	store24(group, load24(group)&^(registerMask<<shift)|uint32(rank)<<shift)
}

// pack sets all registers.
func (s sketch) pack(from *registers) {
	for packed, r := s[headerSize:], from[:]; len(packed) >= 3 && len(r) >= 4; packed, r = packed[3:], r[4:] {
		store24(packed, uint32(r[0])|uint32(r[1])<<6|uint32(r[2])<<12|uint32(r[3])<<18)
	}
}

func unpack(group []byte) (a, b, c, d uint8) {
	four := load24(group)
	return uint8(four & registerMask), uint8(four >> 6 & registerMask), uint8(four >> 12 & registerMask), uint8(four >> 18)
}

func (s sketch) mergeDenseInto(union *registers) {
	for packed, u := s[headerSize:], union[:]; len(packed) >= 3 && len(u) >= 4; packed, u = packed[3:], u[4:] {
		a, b, c, d := unpack(packed)
		// With whole words, max compiles without branches. The processor could not
		// predict branches on random ranks.
		u[0], u[1] = uint8(max(uint(u[0]), uint(a))), uint8(max(uint(u[1]), uint(b)))
		u[2], u[3] = uint8(max(uint(u[2]), uint(c))), uint8(max(uint(u[3]), uint(d)))
	}
}

func (s sketch) tallyDense(h *histogram) {
	for packed := s[headerSize:]; len(packed) >= 3; packed = packed[3:] {
		a, b, c, d := unpack(packed)
		h[a]++
		h[b]++
		h[c]++
		h[d]++
	}
}
