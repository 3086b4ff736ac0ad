package entries

import (
	"iter"
	"math"

	"github.com/rubricdb/rubric/sds"
	"github.com/rubricdb/rubric/zmalloc"
)

// With XADD IDMP, a producer gives each message an idempotent ID of its own choice. The
// stream keeps a record of which entry that ID added. If the producer sends the message
// again, it gets that entry's ID back, and nothing is added.
//
//	producers ─ by name ─ Producer ─ its records by idempotent ID, to find a duplicate
//	          │                    └ its records by arrival, to drop the oldest at MaxSize
//	          └ all records by entry ID, which starts with a time, to expire them

// A Window says how long a stream keeps its records.
type Window struct {
	Duration int32 // in seconds, counted from the time in the entry's ID (IDMP-DURATION)
	MaxSize  int32 // the most records of one producer (IDMP-MAXSIZE)
}

// DefaultWindow returns the window of a new stream. A file need not mention this one.
func DefaultWindow() Window { return Window{Duration: 100, MaxSize: 100} }

// Idempotency is a summary of a stream's records.
type Idempotency struct {
	Window
	Producers, Records int
	Added, Duplicates  int64 // the records ever made, and the messages ever recognized
}

// producers is the part of a stream that exists only once it has had a record.
type producers struct {
	byName index[*Producer]
	byAge  index[*Record]

	arrivals          uint64 // numbers the records
	added, duplicates int64
}

// A Producer has at least one record. It is removed together with its last.
type Producer struct {
	named
	byIID, byArrival index[*Record]
}

// A Record says which entry an idempotent ID has added. Its Name is the idempotent ID.
// It never changes.
type Record struct {
	named
	entry    ID
	arrival  uint64
	producer *Producer
}

// Entry returns the ID of the entry that was added. The entry may have been deleted since.
func (r *Record) Entry() ID { return r.entry }

func (r *Record) sortsBefore(other *Record) bool { return r.arrival < other.arrival }

func (r *Record) isOlder(other *Record) bool {
	return r.entry.Less(other.entry) || r.entry == other.entry && r.sortsBefore(other)
}

func (p *Producer) sortsBefore(other *Producer) bool { return byName(p, other) }

// Idempotency returns the stream's window and counters.
func (s *Stream) Idempotency() Idempotency {
	ps := s.producers
	if ps == nil {
		return Idempotency{Window: s.window}
	}
	return Idempotency{s.window, ps.byName.len, ps.byAge.len, ps.added, ps.duplicates}
}

// InUse reports whether there is something that a file must keep: records, or a window
// other than the default.
func (i Idempotency) InUse() bool { return i.Records > 0 || i.Window != DefaultWindow() }

// Producers yields the producers in order of their names.
func (s *Stream) Producers() iter.Seq[*Producer] {
	return func(yield func(*Producer) bool) {
		if s.producers != nil {
			s.producers.byName.all(yield)
		}
	}
}

// Records yields the producer's records in order of arrival.
func (p *Producer) Records() iter.Seq[*Record] { return p.byArrival.all }

// FindRecord returns the record of an idempotent ID, or nil. A nil stream has none.
func (s *Stream) FindRecord(producer, iid []byte) *Record {
	if s == nil || s.producers == nil {
		return nil
	}
	p, _ := findNamed(&s.producers.byName, producer)
	if p == nil {
		return nil
	}
	r, _ := findNamed(&p.byIID, iid)
	return r
}

func (e Editor) needProducers() *producers {
	if e.producers == nil {
		e.producers = zmalloc.New[producers](e.heap)
	}
	return e.producers
}

// Remember makes a record, in place of any that the idempotent ID had. A producer that
// then has too many records loses its oldest.
func (e Editor) Remember(producer, iid []byte, entry ID) {
	if old := e.FindRecord(producer, iid); old != nil {
		e.forget(old)
	}
	ps := e.needProducers()
	p, at := findNamed(&ps.byName, producer)
	if p == nil {
		p = zmalloc.New[Producer](e.heap)
		p.name = sds.New(e.heap, producer)
		e.image.addingProducer(p)
		ps.byName.insert(e.heap, at, p)
	}
	e.image.changingProducer(p)

	r := zmalloc.New[Record](e.heap)
	r.name, r.entry, r.arrival, r.producer = sds.New(e.heap, iid), entry, ps.arrivals, p
	ps.arrivals++
	ps.added = increment(ps.added)
	_, at = findNamed(&p.byIID, iid)
	p.byIID.insert(e.heap, at, r)
	insertSorted(e.heap, &p.byArrival, r)
	ps.byAge.insert(e.heap, ps.seekAge(r), r)

	if p.byArrival.len > int(e.window.MaxSize) {
		e.forget(*p.byArrival.first())
	}
}

func (ps *producers) seekAge(r *Record) place {
	return ps.byAge.seek(func(other **Record) bool { return (*other).isOlder(r) })
}

// forget removes a record, and its producer if it was the last.
func (e Editor) forget(r *Record) {
	ps, p := e.producers, r.producer
	taken := e.image.removingRecord(r)
	_, at := findNamed(&p.byIID, r.Name())
	p.byIID.remove(e.heap, at)
	removeSorted(e.heap, &p.byArrival, r)
	ps.byAge.remove(e.heap, ps.seekAge(r))
	if !taken {
		r.free(e.heap)
	}
	if p.byArrival.len > 0 {
		return
	}
	taken = e.image.removingProducer(p)
	removeSorted(e.heap, &ps.byName, p)
	if !taken {
		p.free(e.heap)
	}
}

func (r *Record) free(h *zmalloc.Heap) {
	r.name.Free(h)
	zmalloc.Delete(h, r)
}

// free frees a producer that has no record.
func (p *Producer) free(h *zmalloc.Heap) {
	p.name.Free(h)
	zmalloc.Delete(h, p)
}

// CountDuplicate counts a message that was recognized by its record.
func (e Editor) CountDuplicate() {
	ps := e.needProducers()
	ps.duplicates = increment(ps.duplicates)
}

// SetRecordCounts sets the Added and Duplicates of Idempotency.
func (e Editor) SetRecordCounts(added, duplicates int64) {
	if added != 0 || duplicates != 0 || e.producers != nil {
		ps := e.needProducers()
		ps.added, ps.duplicates = added, duplicates
	}
}

// SetWindow changes the window. As in Redis, that removes all records.
func (e Editor) SetWindow(w Window) {
	for e.Idempotency().Records > 0 {
		e.forget(*e.producers.byAge.last())
	}
	e.window = w
}

// NextRecordExpiry returns when the oldest record expires, in Unix milliseconds. Without a
// record, that is math.MaxInt64.
func (s *Stream) NextRecordExpiry() int64 {
	if s.Idempotency().Records == 0 {
		return math.MaxInt64
	}
	added := (*s.producers.byAge.first()).entry.Ms
	return int64(min(added, math.MaxInt64/2)) + 1000*int64(s.window.Duration)
}

// ExpireRecords removes at most limit of the records that have expired.
func (e Editor) ExpireRecords(now int64, limit int) {
	for ; limit > 0 && e.NextRecordExpiry() <= now; limit-- {
		e.forget(*e.producers.byAge.first())
	}
}
