package rdb

import "encoding/binary"

// A StreamID names an entry of a stream.
type StreamID struct{ Ms, Seq uint64 }

// rawIDSize is that of an ID where the file has it in full, big-endian.
const rawIDSize = 16

func (id StreamID) appendRaw(b []byte) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(b, id.Ms), id.Seq)
}

func rawID(b []byte) StreamID {
	return StreamID{binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:])}
}

// A Part is one step of a stream, which has parts where other values have items.
// They come in this order, and each … repeats as often as the Len before it says.
// For the blocks that is the Len of the [Record], or the count given to Begin.
//
//	stream:   Block… State group… End
//	group:    Group Pending… Members consumer…
//	consumer: Consumer Owned…
//
// IDs and names ascend, and each pending entry is owned by exactly one consumer.
type Part struct {
	Kind  PartKind
	Len   int
	ID    StreamID
	Bytes []byte
	Time  int64 // Unix milliseconds
	Count int64

	Entries           int
	First, MaxDeleted StreamID
}

// PartKind tells what a [Part] is.
type PartKind uint8

// The kinds of part, and the fields that each sets.
const (
	PartBlock    PartKind = iota // Bytes are entries in a listpack, as Redis keeps them, with IDs relative to ID
	PartState                    // the last ID, a Count of all entries ever added, Entries, First, MaxDeleted; Len groups
	PartGroup                    // the name in Bytes, the last ID read, a Count of entries read or -1; Len pending
	PartPending                  // an ID, the Time of its last delivery, a Count of deliveries
	PartMembers                  // Len consumers
	PartConsumer                 // the name in Bytes, the Time when it was last seen; Len owned
	PartOwned                    // the ID of a pending entry
	PartEnd
)

// A partOrder knows which part comes next. The zero value is outside a stream.
type partOrder struct {
	open bool
	owed [PartEnd]int // by kind
}

func beginParts(blocks int) partOrder {
	return partOrder{true, [PartEnd]int{PartBlock: blocks, PartState: 1}}
}

func (o *partOrder) next() PartKind {
	// What lies deeper is finished first.
	for _, kind := range [...]PartKind{PartBlock, PartState, PartPending, PartMembers, PartOwned, PartConsumer, PartGroup} {
		if o.owed[kind] > 0 {
			return kind
		}
	}
	return PartEnd
}

// pass takes note of the part that next announced.
func (o *partOrder) pass(p *Part) {
	switch p.Kind {
	case PartEnd:
		o.open = false
		return
	case PartState, PartMembers, PartConsumer:
		o.owed[p.Kind+1] = p.Len
	case PartGroup:
		o.owed[PartPending], o.owed[PartMembers] = p.Len, 1
	}
	o.owed[p.Kind]--
}
