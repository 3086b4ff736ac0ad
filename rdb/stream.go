package rdb

import "encoding/binary"

// A StreamID names an entry of a stream.
type StreamID struct{ Ms, Seq uint64 }

// rawIDSize is the size of an ID where the file has it in full, big-endian.
const rawIDSize = 16

func (id StreamID) appendRaw(b []byte) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(b, id.Ms), id.Seq)
}

func rawID(b []byte) StreamID {
	return StreamID{binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:])}
}

// A Part is one piece of a stream. A stream has parts where other values have items.
// They come in this order, and each … repeats as often as the Len before it says.
// For the blocks that is the Len of the [Record], or the count given to Begin.
//
//	stream:   Block… State group… [Idempotency producer…] End
//	group:    Group Pending… Members consumer… [Nacks Nacked…]
//	consumer: Consumer Owned…
//	producer: Producer Produced…
//
// What stands in brackets is left out where there is nothing to say: Nacks for a group
// without released entries, and Idempotency for a stream that has no producers and
// Redis's default limits (100 seconds, 100 IDs). Each needs one of the [Features].
//
// Blocks and pending entries ascend by ID, and groups, consumers and producers by name.
// Each pending entry is either owned by one consumer, or nacked. Nacked entries come
// in the order of their release, and a producer's IDs in the order of their arrival.
type Part struct {
	Kind  PartKind
	Len   int
	ID    StreamID
	Bytes []byte
	Time  int64 // Unix milliseconds
	Count int64

	Entries           int
	First, MaxDeleted StreamID

	// Active is when a consumer last read or claimed an entry, or -1 if it never has.
	// Before version 11 a file does not keep it, and a Reader gives the Time instead.
	Active int64

	Duration   int // for how many seconds an idempotent ID is remembered (IDMP-DURATION)
	MaxSize    int // how many are remembered for each producer (IDMP-MAXSIZE)
	Duplicates int64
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
	PartConsumer                 // the name in Bytes, the Time when it was last seen, Active; Len owned
	PartOwned                    // the ID of a pending entry
	PartEnd                      // a Count of all entries added with an idempotent ID, and the Duplicates refused

	PartNacks       // Len nacked
	PartNacked      // the ID of a pending entry that XNACK has released
	PartIdempotency // Duration, MaxSize; Len producers
	PartProducer    // the name in Bytes; Len produced
	PartProduced    // an idempotent ID in Bytes, and the ID of the entry that it added

	partKinds
)

// Redis's defaults and bounds for Duration and MaxSize.
const (
	defaultDuration, maxDuration = 100, 86400
	defaultMaxSize, maxMaxSize   = 100, 10000
)

// optional reports whether a part of this kind may be left out.
func (k PartKind) optional() bool { return k == PartNacks || k == PartIdempotency }

// emptyPart returns what it means if an optional part is left out.
func emptyPart(kind PartKind) Part {
	if kind == PartIdempotency {
		return Part{Kind: kind, Duration: defaultDuration, MaxSize: defaultMaxSize}
	}
	return Part{Kind: kind}
}

// empty reports whether p is optional and says nothing.
func (p *Part) empty() bool {
	none := emptyPart(p.Kind)
	return p.Kind.optional() && p.Len == 0 && p.Duration == none.Duration && p.MaxSize == none.MaxSize
}

// A partOrder knows which part comes next. The zero value is outside a stream.
type partOrder struct {
	open bool
	owed [partKinds]int // by kind
}

func beginParts(blocks int) partOrder {
	return partOrder{true, [partKinds]int{PartBlock: blocks, PartState: 1, PartIdempotency: 1}}
}

func (o *partOrder) next() PartKind {
	// What lies deeper is finished first.
	for _, kind := range [...]PartKind{
		PartBlock, PartState,
		PartPending, PartMembers, PartOwned, PartConsumer, PartNacks, PartNacked, PartGroup,
		PartIdempotency, PartProduced, PartProducer,
	} {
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
	case PartState, PartMembers, PartConsumer, PartNacks, PartIdempotency, PartProducer:
		o.owed[p.Kind+1] = p.Len // each of these counts the kind that is declared after it
	case PartGroup:
		o.owed[PartPending], o.owed[PartMembers], o.owed[PartNacks] = p.Len, 1, 1
	}
	o.owed[p.Kind]--
}
