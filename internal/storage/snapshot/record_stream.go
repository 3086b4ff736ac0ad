package snapshot

import (
	"encoding/binary"

	"github.com/rubricdb/rubric/rdb"
)

// The record of a stream is that of a collection, with parts in place of items.
// A part is its numbers, as words of eight bytes, and then its Bytes.
const partWords = 16

func (e *encoder) Part(p rdb.Part) error {
	h := e.pipe.extend(e.to, 8*partWords)
	for i, word := range [partWords]uint64{
		uint64(p.Kind), uint64(p.Len), p.ID.Ms, p.ID.Seq, uint64(p.Time), uint64(p.Count),
		uint64(p.Entries), p.First.Ms, p.First.Seq, p.MaxDeleted.Ms, p.MaxDeleted.Seq, uint64(len(p.Bytes)),
		uint64(p.Active), uint64(p.Duration), uint64(p.MaxSize), uint64(p.Duplicates),
	} {
		binary.LittleEndian.PutUint64(h[8*i:], word)
	}
	return e.Piece(p.Bytes)
}

func (d *decoder) stream(key rdb.Key, blocks int) error {
	err := d.out.Begin(key, blocks)
	for p := (rdb.Part{}); p.Kind != rdb.PartEnd && err == nil; {
		if p, err = d.part(); err == nil {
			err = d.out.Part(p)
		}
	}
	return err
}

func (d *decoder) part() (p rdb.Part, err error) {
	h, err := d.read(&d.value, 8*partWords)
	if err != nil {
		return p, err
	}
	var w [partWords]uint64
	for i := range w {
		w[i] = binary.LittleEndian.Uint64(h[8*i:])
	}
	p = rdb.Part{
		Kind: rdb.PartKind(w[0]), Len: int(w[1]), ID: rdb.StreamID{Ms: w[2], Seq: w[3]}, Time: int64(w[4]), Count: int64(w[5]),
		Entries: int(w[6]), First: rdb.StreamID{Ms: w[7], Seq: w[8]}, MaxDeleted: rdb.StreamID{Ms: w[9], Seq: w[10]},
		Active: int64(w[12]), Duration: int(w[13]), MaxSize: int(w[14]), Duplicates: int64(w[15]),
	}
	p.Bytes, err = d.read(&d.value, int(w[11]))
	return p, err
}
