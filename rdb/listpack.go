package rdb

import "github.com/rubricdb/rubric/internal/encoding/listpack"

func unpackListpack(dst []entry, b []byte) ([]entry, error) {
	if err := listpack.Validate(b); err != nil {
		return dst, err
	}
	for at := listpack.First; at < listpack.End(b); {
		var e entry
		e, at = listpack.Get(b, at)
		dst = append(dst, e)
	}
	return dst, nil
}
