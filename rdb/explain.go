package rdb

import (
	"errors"
	"fmt"
	"io"
	"math"
)

// A Field is a range of a file's bytes that has one meaning.
type Field struct {
	Offset  int64
	Bytes   []byte
	Name    string // the book's, where it has one
	Meaning string
	// Compact says that Bytes are a well-formed "ziplist" or "intset", as Name tells.
	Compact bool
}

// Explain reads a file as a [Reader] does, and calls visit with each field in turn.
// The field's bytes are valid during the call. The error is the Reader's, or nil at
// the end of a sound file; the field at fault is not visited.
func Explain(file io.ReaderAt, visit func(Field)) error {
	x := &explainer{file: file, visit: visit, r: NewReader(io.NewSectionReader(file, 0, math.MaxInt64))}
	x.expected = []role{{"", explainMagic}, {"db_version", explainVersion}}
	x.r.in.begun = x.endField
	for {
		if _, err := x.r.Next(); err != nil {
			x.endField()
			if errors.Is(err, io.EOF) {
				return x.err
			}
			return err
		}
	}
}

// An explainer knows only the names of the fields. The Reader tells it where each field
// ends, so the two cannot disagree about the format.
type explainer struct {
	file  io.ReaderAt
	visit func(Field)
	r     *Reader
	err   error

	start    int64 // of the field being read
	expected []role
	repeated []role // for the items of a collection, until the next record
}

// A role is a name for a field, and a way to decode it.
type role struct {
	name    string
	explain func(*fieldDecoder)
}

func (x *explainer) endField() {
	end := x.r.Offset()
	if fault := x.r.in.err; end == x.start || x.err != nil || fault != nil && fault.Offset < end {
		return
	}
	b := make([]byte, end-x.start)
	if n, err := x.file.ReadAt(b, x.start); n < len(b) {
		x.err = err
		return
	}
	if len(x.expected) == 0 {
		x.expected = x.repeated
	}
	next := role{explain: x.explainOpcode}
	if len(x.expected) > 0 {
		next, x.expected = x.expected[0], x.expected[1:]
	}
	next.explain(&fieldDecoder{input: input{window: b, base: x.start}, name: next.name, visit: x.visit})
	x.start = end
	if x.r.record.Offset == end {
		x.repeated = nil
	}
}

// explainOpcode explains the byte that says what follows.
func (x *explainer) explainOpcode(d *fieldDecoder) {
	expect := func(name, meaning string, roles ...role) {
		d.emit(name, meaning)
		x.expected = roles
	}
	op := d.loadByte()
	switch op {
	case opAux:
		expect("AUX", "a fact about the file", role{"name", explainString}, role{"value", explainString})
	case opSelectDB:
		expect("SELECTDB", "a database begins", role{"db_number", explainLen})
	case opResizeDB:
		expect("RESIZEDB", "how large its dicts are", role{"keys", explainLen}, role{"expires", explainLen})
	case opSlotInfo:
		expect("SLOT_INFO", "how large a slot is", role{"slot", explainLen}, role{"keys", explainLen}, role{"expires", explainLen})
	case opFunction:
		expect("FUNCTION", "a library of functions", role{"source", explainString})
	case opExpireTimeMS:
		expect("EXPIRETIME_MS", "the next key expires", role{"ms", explainTime})
	case opExpireTime:
		expect("EXPIRETIME", "the next key expires", role{"seconds", explainTime})
	case opIdle:
		expect("IDLE", "how long the next key was unused", role{"seconds", explainLen})
	case opFreq:
		expect("FREQ", "how often the next key was used", role{"counter", explainByte})
	case opEOF:
		expect("EOF", "the end of the data", role{"check_sum", explainChecksum})
	default:
		if x.r.isKeyMeta(op) {
			expect("KEY_META", "modules have attached data to the next key")
			x.repeated = []role{{"metadata", explainNothing}}
			return
		}
		enc := x.r.encoding(op) // the Reader has accepted it
		if enc.what != "" {
			expect("TYPE", fmt.Sprintf("%d: %s", op, enc.what))
			return
		}
		form, first, repeated := rolesOf(op, enc)
		if enc.hasBase {
			first = append([]role{{"base", explainTime}}, first...)
		}
		expect("TYPE", fmt.Sprintf("%d: a %v%s", op, enc.typ, form), append([]role{{"key", explainString}}, first...)...)
		x.repeated = repeated
	}
}

// rolesOf returns how a value is stored: in words, as its first fields, and as those
// that then repeat.
func rolesOf(code byte, enc *encoding) (form string, first, repeated []role) {
	count, node := []role{{"length", explainLen}}, nodeRole(code, enc)
	switch enc.layout {
	case oneString:
		return "", []role{{"value", explainString}}, nil
	case timeFirst:
		expiry := role{"expiry", explainExpiryDelta}
		if !enc.hasBase {
			expiry.explain = explainLen
		}
		return " whose fields expire", count, []role{expiry, {"field", explainString}, {"value", explainString}}
	case timeLast:
		return " whose fields expire", count, []role{{"field", explainString}, {"value", explainString}, {"expiry", explainValkeyExpiry}}
	case oneNode:
		return " in one " + node.name, []role{node}, nil
	case quicklist:
		return " in " + node.name + "s", count, []role{node}
	case labelledNodes:
		return " in listpacks", count, []role{{"container", explainLen}, {"node", node.explain}}
	case binaryScores:
		return ", member by member", count, []role{{"member", explainString}, {"score", explainBinaryScore}}
	case plainItems:
		return ", item by item", count, map[Type][]role{
			List: {{"item", explainString}},
			Set:  {{"member", explainString}},
			ZSet: {{"member", explainString}, {"score", explainTextScore}},
			Hash: {{"field", explainString}, {"value", explainString}},
		}[enc.typ]
	default:
		return "", nil, []role{{enc.typ.String(), explainNothing}}
	}
}

func nodeRole(code byte, enc *encoding) role {
	name := "listpack"
	switch {
	case code == typeSetIntset:
		name = "intset"
	case code == typeHashZipmap:
		name = "zipmap"
	case enc.book:
		name = "ziplist"
	}
	return role{name, func(d *fieldDecoder) { d.explainNode(enc) }}
}
