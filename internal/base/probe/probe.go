// Package probe lets the structures report to INSPECT TRACE what a command does
// to them. The probe is a field of the heap, because the heap is the only thing
// that all structures share. It is nil unless a trace is running, and only slow
// paths and the look-up of a key report to it.
package probe

// A Kind is a kind of event, and says what the fields of an Event mean.
type Kind uint8

// The kinds that the structures report.
const (
	Grow     Kind = iota // an SDS went From one capacity To another
	Upgrade              // an intset went From one width To another
	Cascade              // a ziplist grew From one size To another, four bytes an entry
	Resize               // a dict with From buckets got a table with To
	Move                 // a dict's bucket From moved to the new table
	Rehashed             // a dict's new table, with To buckets, became its only one

	// The kinds that are about a Key.

	Convert // its value has left the encoding From
	Find
	Link
	Replace
	Unlink // the key is about to be deleted
	Expire // the key is about to expire
	Evict  // the key is about to be evicted
	Record // the key was sent to a snapshot
)

// An Event is something that has just happened.
type Event struct {
	Kind     Kind
	From, To int
	Dict     any // the *dict.Dict; this package cannot import its type
	DB       int
	Key      []byte // valid during the call
}

// A Probe is told of events. It must change nothing.
type Probe func(Event)

// Changed reports a change to an SDS, an intset or a ziplist.
func (p Probe) Changed(kind Kind, from, to int) {
	if p != nil {
		p(Event{Kind: kind, From: from, To: to})
	}
}

// Dict reports a change to a dict.
func (p Probe) Dict(kind Kind, dict any, from, to int) {
	if p != nil {
		p(Event{Kind: kind, Dict: dict, From: from, To: to})
	}
}
