// Package slot is section 17.2: the 16,384 slots among which a cluster divides
// its keys, and sets of them.
package slot

import "bytes"

// Count is the number of slots.
const Count = 16384

// Of returns the slot of a key (keyHashSlot). If the key has a hash tag, which is
// the text between its first { and the next }, only the tag is hashed.
func Of(key []byte) int {
	if open := bytes.IndexByte(key, '{'); open >= 0 {
		if n := bytes.IndexByte(key[open+1:], '}'); n > 0 {
			key = key[open+1:][:n]
		}
	}
	return int(crc16(key)) % Count
}

// crc16 is the XMODEM checksum. In a cluster it runs for every request, so it
// handles eight bytes at a time, with table look-ups that the processor can do in
// parallel.
func crc16(b []byte) (crc uint16) {
	t := &crcTables
	for ; len(b) >= 8; b = b[8:] {
		crc = t[7][b[0]^byte(crc>>8)] ^ t[6][b[1]^byte(crc)] ^ t[5][b[2]] ^ t[4][b[3]] ^
			t[3][b[4]] ^ t[2][b[5]] ^ t[1][b[6]] ^ t[0][b[7]]
	}
	for _, c := range b {
		crc = crc<<8 ^ t[0][c^byte(crc>>8)]
	}
	return crc
}

// crcTables[n][b] is the checksum of the byte b followed by n zeros.
var crcTables = func() (tables [8][256]uint16) {
	const polynomial = 0x1021
	for b := range 256 {
		crc := uint16(b) << 8
		for n := range tables {
			for range 8 {
				crc = crc<<1 ^ crc>>15*polynomial
			}
			tables[n][b] = crc
		}
	}
	return tables
}()
