package aof

import (
	"sort"

	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/rdb"
)

// streamState keeps the earlier parts of a stream that later commands need.
type streamState struct {
	open                      bool
	group, consumer, producer []byte
	pending                   []delivery // of the group
}

type delivery struct {
	id          entries.ID
	time, count int64
}

// Part writes the next part of the stream that Begin started. The parts become
// XADD, XSETID, XGROUP and XCLAIM commands, and if the stream needs them, XNACK,
// XCFGSET and XIDMPRECORD.
//
// A stream can remember an idempotent ID whose entry has been deleted or trimmed.
// It gets its XIDMPRECORD like any other, so a loader must accept that, or go on
// after the error as Redis does.
func (w *Rewriter) Part(p rdb.Part) error {
	s, id := &w.stream, entries.ID(p.ID)
	if !s.open {
		return w.misuse("a part of a stream is out of turn")
	}
	switch p.Kind {
	case rdb.PartBlock:
		w.addEntries(entries.Block{Master: id, Data: p.Bytes})
	case rdb.PartState:
		w.setState(&p)
	case rdb.PartGroup:
		s.group, s.pending = append(s.group[:0], p.Bytes...), s.pending[:0]
		w.xgroup("CREATE", 3)
		w.id(id)
		w.option("ENTRIESREAD", p.Count)
	case rdb.PartPending:
		s.pending = append(s.pending, delivery{id, p.Time, p.Count})
	case rdb.PartConsumer:
		s.consumer = append(s.consumer[:0], p.Bytes...)
		w.xgroup("CREATECONSUMER", 1)
		w.bulk(s.consumer)
	case rdb.PartOwned, rdb.PartNacked:
		i := sort.Search(len(s.pending), func(i int) bool { return !s.pending[i].id.Less(id) })
		switch {
		case i == len(s.pending) || s.pending[i].id != id:
			return w.misuse("an entry is owned or nacked, but not pending")
		case p.Kind == rdb.PartOwned:
			w.claim(s.pending[i])
		default:
			w.nack(s.pending[i])
		}
	case rdb.PartIdempotency:
		w.command("XCFGSET", 5)
		w.bulk(w.key.Name)
		w.option("IDMP-DURATION", int64(p.Duration))
		w.option("IDMP-MAXSIZE", int64(p.MaxSize))
	case rdb.PartProducer:
		s.producer = append(s.producer[:0], p.Bytes...)
	case rdb.PartProduced:
		w.command("XIDMPRECORD", 4)
		w.bulk(w.key.Name)
		w.bulk(s.producer)
		w.bulk(p.Bytes)
		w.id(id)
	case rdb.PartEnd:
		s.open = false
		w.endKey()
	}
	return w.err
}

func (w *Rewriter) addEntries(b entries.Block) {
	var room entries.Digits
	for e := range b.All() {
		w.command("XADD", 2+2*e.Fields)
		w.bulk(w.key.Name)
		w.id(e.ID)
		for range e.Fields {
			name, value := e.Next(&room)
			w.bulk(name)
			w.bulk(value)
		}
	}
}

func (w *Rewriter) setState(p *rdb.Part) {
	if p.Entries == 0 { // an empty stream is made by adding an entry that is trimmed at once
		w.command("XADD", 6)
		w.bulk(w.key.Name)
		w.words("MAXLEN", "0", "0-1", "x", "y")
	}
	// XSETID refuses a last ID that is below its MAXDELETEDID. Such a state takes two commands.
	last, maxDeleted := entries.ID(p.ID), entries.ID(p.MaxDeleted)
	higher := last
	if last.Less(maxDeleted) {
		higher = maxDeleted
	}
	w.xsetid(higher, 4)
	w.option("ENTRIESADDED", p.Count)
	w.words("MAXDELETEDID")
	w.id(maxDeleted)
	if higher != last {
		w.xsetid(last, 0)
	}
}

// xsetid and xgroup start a command, after which the caller writes more arguments.
func (w *Rewriter) xsetid(last entries.ID, more int) {
	w.command("XSETID", 2+more)
	w.bulk(w.key.Name)
	w.id(last)
}

func (w *Rewriter) xgroup(subcommand string, more int) {
	w.command("XGROUP", 3+more)
	w.words(subcommand)
	w.bulk(w.key.Name)
	w.bulk(w.stream.group)
}

func (w *Rewriter) claim(d delivery) {
	w.command("XCLAIM", 11)
	w.bulk(w.key.Name)
	w.bulk(w.stream.group)
	w.bulk(w.stream.consumer)
	w.words("0")
	w.id(d.id)
	w.option("TIME", d.time)
	w.option("RETRYCOUNT", d.count)
	w.words("JUSTID", "FORCE")
}

func (w *Rewriter) nack(d delivery) {
	w.command("XNACK", 9)
	w.bulk(w.key.Name)
	w.bulk(w.stream.group)
	w.words("FAIL", "IDS", "1")
	w.id(d.id)
	w.option("RETRYCOUNT", d.count)
	w.words("FORCE")
}

func (w *Rewriter) id(id entries.ID) { w.bulk(id.Append(w.digits[:0])) }

func (w *Rewriter) option(name string, n int64) {
	w.words(name)
	w.integer(n)
}

func (w *Rewriter) words(words ...string) {
	for _, word := range words {
		w.write(appendBulk(w.line[:0], []byte(word)))
	}
}
