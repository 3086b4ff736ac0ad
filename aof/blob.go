package aof

import (
	"encoding/binary"

	"github.com/rubricdb/rubric/intset"
	"github.com/rubricdb/rubric/rdb"
	"github.com/rubricdb/rubric/ziplist"
)

const intsetHeaderSize = 8

// Blob writes a collection from its compact form: an intset for a Set, a ziplist
// for the other types.
func (w *Rewriter) Blob(key rdb.Key, blob []byte) error {
	if key.Type == rdb.Set {
		return w.rewriteIntset(key, blob)
	}
	return w.rewriteZiplist(key, blob)
}

func (w *Rewriter) rewriteIntset(key rdb.Key, b []byte) error {
	if err := intset.Validate(b); err != nil {
		return w.misuse(err.Error())
	}
	width, b := int(binary.LittleEndian.Uint32(b)), b[intsetHeaderSize:]
	if err := w.Begin(key, len(b)/width); err != nil {
		return err
	}
	for ; len(b) > 0; b = b[width:] {
		// Loading into the top of a word and shifting down extends the sign.
		var word [8]byte
		copy(word[8-width:], b)
		w.beginItem()
		w.integer(int64(binary.LittleEndian.Uint64(word[:])) >> (64 - 8*width))
		w.endItem()
	}
	return w.err
}

func (w *Rewriter) rewriteZiplist(key rdb.Key, b []byte) error {
	if err := ziplist.Validate(b); err != nil {
		return w.misuse(err.Error())
	}
	entries := 0
	for range ziplist.Values(b) {
		entries++
	}
	_, width := addCommand(key.Type)
	if width == 0 || entries%width != 0 {
		return w.misuse("Blob needs a collection of whole items")
	}
	if err := w.Begin(key, entries/width); err != nil {
		return err
	}
	var previous ziplist.Value
	for v := range ziplist.Values(b) {
		entries--
		if entries%width == 0 {
			w.ziplistItem(previous, v)
		}
		previous = v
	}
	return w.err
}

// ziplistItem writes the item that ends with the entry last.
func (w *Rewriter) ziplistItem(previous, last ziplist.Value) {
	w.beginItem()
	switch w.key.Type {
	case rdb.Hash:
		w.entry(previous)
		w.entry(last)
	case rdb.ZSet: // ZADD takes the score first
		w.entry(last)
		w.entry(previous)
	default:
		w.entry(last)
	}
	w.endItem()
}

func (w *Rewriter) entry(v ziplist.Value) {
	if v.IsInt() {
		w.integer(v.Int)
	} else {
		w.bulk(v.Bytes)
	}
}
