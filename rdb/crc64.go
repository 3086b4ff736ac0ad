package rdb

import "encoding/binary"

// jones is the polynomial of Redis's CRC64, with its bits reversed.
const jones = 0x95AC9329AC4BC9B5

// crcTable[k][b] is the checksum of the byte b followed by k zero bytes.
var crcTable = makeCRCTable()

func makeCRCTable() *[16][256]uint64 {
	t := new([16][256]uint64)
	for b := range 256 {
		crc := uint64(b)
		for range 8 {
			crc = crc>>1 ^ (crc&1)*jones
		}
		t[0][b] = crc
	}
	for k := 1; k < len(t); k++ {
		for b, crc := range &t[k-1] {
			t[k][b] = t[0][byte(crc)] ^ crc>>8
		}
	}
	return t
}

// crc64 extends the checksum crc over p. The last loop is the plain algorithm. The
// first takes 16 bytes a step, with table look-ups that the CPU can do in parallel.
func crc64(crc uint64, p []byte) uint64 {
	t := crcTable
	for ; len(p) >= 16; p = p[16:] {
		a := crc ^ binary.LittleEndian.Uint64(p)
		crc = t[7][p[8]] ^ t[6][p[9]] ^ t[5][p[10]] ^ t[4][p[11]] ^
			t[3][p[12]] ^ t[2][p[13]] ^ t[1][p[14]] ^ t[0][p[15]] ^
			((t[15][byte(a)] ^ t[14][byte(a>>8)]) ^ (t[13][byte(a>>16)] ^ t[12][byte(a>>24)])) ^
			((t[11][byte(a>>32)] ^ t[10][byte(a>>40)]) ^ (t[9][byte(a>>48)] ^ t[8][a>>56]))
	}
	for _, b := range p {
		crc = t[0][byte(crc)^b] ^ crc>>8
	}
	return crc
}
