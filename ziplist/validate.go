package ziplist

import (
	"encoding/binary"
	"errors"
	"fmt"
)

var errOverrun = errors.New("runs past the end of the list")

// Validate reports whether b, which may come from anywhere, is a ziplist that
// is safe to read and to change: the header agrees with the entries, and every
// entry lies within the block and records the true size of the one before it.
//
// Entries need not be in their narrowest encoding, since writers differ in that.
func Validate(b []byte) error {
	if err := validateFrame(b); err != nil {
		return err
	}
	body := b[:len(b)-1]
	tail, count := headerSize, 0
	for at := headerSize; at < len(body); count++ {
		size, err := validateEntry(body[at:], at-tail)
		if err != nil {
			return fmt.Errorf("ziplist: entry at offset %d %w", at, err)
		}
		tail, at = at, at+size
	}
	if zltail(b) != tail {
		return fmt.Errorf("ziplist: zltail is %d, but the tail is at offset %d", zltail(b), tail)
	}
	if n := zllen(b); n != unknownLen && n != count {
		return fmt.Errorf("ziplist: zllen is %d, but there are %d entries", n, count)
	}
	return nil
}

func validateFrame(b []byte) error {
	if len(b) < emptySize {
		return fmt.Errorf("ziplist: %d bytes are too few for a list", len(b))
	}
	if size := binary.LittleEndian.Uint32(b[zlbytesAt:]); uint64(size) != uint64(len(b)) {
		return fmt.Errorf("ziplist: zlbytes is %d, but there are %d bytes", size, len(b))
	}
	if b[len(b)-1] != zlend {
		return errors.New("ziplist: the last byte is not zlend")
	}
	return nil
}

// validateEntry checks the entry that b starts with and returns its size.
func validateEntry(b []byte, before int) (int, error) {
	if b[0] == zlend {
		return 0, errors.New("starts with zlend")
	}
	enc := encodingAt(b, 0)
	if enc >= len(b) {
		return 0, errOverrun
	}
	if n := prevLen(b, 0); n != before {
		return 0, fmt.Errorf("gives the previous length as %d, not %d", n, before)
	}
	width := encodingSize(b[enc])
	if width == 0 {
		return 0, fmt.Errorf("has the unknown encoding %#x", b[enc])
	}
	if enc+width > len(b) {
		return 0, errOverrun
	}
	from, to := content(b, enc)
	if to < from || to > len(b) {
		return 0, errOverrun
	}
	return to, nil
}

// encodingSize returns the width of the encoding that starts with e, or 0 if none does.
func encodingSize(e byte) int {
	switch {
	case e < str14:
		return 1
	case e < str32:
		return 2
	case e < int16Enc:
		return 5
	case intSize(e) > 0, inlineMin <= e && e <= inlineMax:
		return 1
	default:
		return 0
	}
}
