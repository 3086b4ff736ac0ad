package rdb

import "fmt"

// streamType returns the newest type code for a stream that the version has.
func streamType(version int) byte {
	switch {
	case Nacks.heldBy(version):
		return typeStream5
	case Idempotency.heldBy(version):
		return typeStream4
	case version >= activeTimeVersion:
		return typeStream3
	}
	return typeStream2
}

func (w *Writer) beginStream(key *Key, blocks int) error {
	if w.version == BookVersion {
		w.misuse(fmt.Sprintf("key %.200q is a stream, which version %d cannot hold", key.Name, BookVersion))
	}
	if w.saveKey(key, streamType(w.version)) {
		w.saveLen(blocks)
		w.parts = beginParts(blocks)
		w.streamName = append(w.streamName[:0], key.Name...)
	}
	return w.spill()
}

// Part writes the next part of the stream that Begin started. Its content is
// trusted to be as [Part] describes.
func (w *Writer) Part(p Part) error {
	for next := w.parts.next(); next != p.Kind && next.optional(); next = w.parts.next() {
		leftOut := emptyPart(next)
		w.savePart(&leftOut)
	}
	if !w.parts.open || p.Kind != w.parts.next() {
		w.misuse("a part of a stream is out of turn")
		return w.err
	}
	w.savePart(&p)
	return w.spill()
}

func (w *Writer) savePart(p *Part) {
	w.parts.pass(p)
	switch p.Kind {
	case PartBlock:
		w.saveLen(rawIDSize)
		w.buf = p.ID.appendRaw(w.buf)
		w.saveString(p.Bytes)
	case PartState:
		w.saveLen(p.Entries)
		w.saveUints(p.ID.Ms, p.ID.Seq, p.First.Ms, p.First.Seq, p.MaxDeleted.Ms, p.MaxDeleted.Seq, uint64(p.Count))
		w.saveLen(p.Len)
	case PartIdempotency, PartProducer, PartProduced, PartEnd:
		w.saveIdempotencyPart(p)
	default:
		w.saveGroupPart(p)
	}
}

func (w *Writer) saveGroupPart(p *Part) {
	switch p.Kind {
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
		if w.version >= activeTimeVersion {
			w.saveUint64(uint64(p.Active))
		}
		w.saveLen(p.Len)
	case PartNacks:
		if !p.empty() {
			w.require(Nacks, w.streamName)
		}
		if Nacks.heldBy(w.version) {
			w.saveLen(p.Len)
		}
	case PartOwned, PartNacked:
		w.buf = p.ID.appendRaw(w.buf)
	}
}

func (w *Writer) saveIdempotencyPart(p *Part) {
	if p.Kind == PartIdempotency && !p.empty() {
		w.require(Idempotency, w.streamName)
	}
	if !Idempotency.heldBy(w.version) {
		return
	}
	switch p.Kind {
	case PartIdempotency:
		w.saveLen(p.Duration)
		w.saveLen(p.MaxSize)
		w.saveLen(p.Len)
	case PartProducer:
		w.saveString(p.Bytes)
		w.saveLen(p.Len)
	case PartProduced:
		w.saveString(p.Bytes)
		w.saveUints(p.ID.Ms, p.ID.Seq)
	case PartEnd:
		w.saveUints(uint64(p.Count), uint64(p.Duplicates))
	}
}
