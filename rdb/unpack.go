package rdb

import (
	"encoding/binary"

	"github.com/rubricdb/rubric/intset"
	"github.com/rubricdb/rubric/ziplist"
)

const intsetHeaderSize = 8

// unpackPlain takes b as a single entry.
func unpackPlain(dst []entry, b []byte) ([]entry, error) {
	return append(dst, entry{Bytes: b}), nil
}

func unpackZiplist(dst []entry, b []byte) ([]entry, error) {
	if err := ziplist.Validate(b); err != nil {
		return dst, err
	}
	for e := range ziplist.Values(b) {
		dst = append(dst, e)
	}
	return dst, nil
}

func unpackIntset(dst []entry, b []byte) ([]entry, error) {
	if err := intset.Validate(b); err != nil {
		return dst, err
	}
	width := int(binary.LittleEndian.Uint32(b))
	for b = b[intsetHeaderSize:]; len(b) > 0; b = b[width:] {
		dst = append(dst, entry{Int: signExtend(littleEndian(b[:width]), 8*width)})
	}
	return dst, nil
}
