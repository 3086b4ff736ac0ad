package rdb

import "fmt"

func (w *Writer) beginStream(key *Key, blocks int) error {
	if w.version == BookVersion {
		w.misuse(fmt.Sprintf("key %.200q is a stream, which version %d cannot hold", key.Name, BookVersion))
	}
	if w.saveKey(key, typeStream2) {
		w.saveLen(blocks)
		w.parts = beginParts(blocks)
	}
	return w.spill()
}

// Part writes the next part of the stream that Begin started. Its content is
// trusted to be as [Part] describes.
func (w *Writer) Part(p Part) error {
	if !w.parts.open || p.Kind != w.parts.next() {
		w.misuse("a part of a stream is out of turn")
		return w.err
	}
	w.parts.pass(&p)
	switch p.Kind {
	case PartBlock:
		w.saveLen(rawIDSize)
		w.buf = p.ID.appendRaw(w.buf)
		w.saveString(p.Bytes)
	case PartState:
		w.saveLen(p.Entries)
		w.saveUints(p.ID.Ms, p.ID.Seq, p.First.Ms, p.First.Seq, p.MaxDeleted.Ms, p.MaxDeleted.Seq, uint64(p.Count))
		w.saveLen(p.Len)
	case PartGroup:
		w.saveString(p.Bytes)
		w.saveUints(p.ID.Ms, p.ID.Seq, uint64(p.Count))
		w.saveLen(p.Len)
	case PartPending:
		w.buf = p.ID.appendRaw(w.buf)
		w.saveUint64(uint64(p.Time))
		w.saveUints(uint64(p.Count))
	case PartMembers:
		w.saveLen(p.Len)
	case PartConsumer:
		w.saveString(p.Bytes)
		w.saveUint64(uint64(p.Time))
		w.saveLen(p.Len)
	case PartOwned:
		w.buf = p.ID.appendRaw(w.buf)
	}
	return w.spill()
}
