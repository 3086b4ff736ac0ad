package rdb

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
)

const bufferSize = 64 << 10

// Kind tells what a [Record] is.
type Kind uint8

// The kinds of record, and the fields that each sets besides Offset and DB.
const (
	KindKey     Kind = iota // Key; for a string Value; for a collection Len and Blob
	KindAux                 // Name and Value of an auxiliary field
	KindDB                  // Keys and Expires
	KindLibrary             // Value, the source of a library of functions
)

// A Record is one entry of a file, such as a key with its value. It and its bytes belong to the [Reader], and
// are valid until the next call of [Reader.Next].
//
// Keys, Expires and Len are what the file claims. Do not allocate by them.
type Record struct {
	Kind   Kind
	Offset int64 // of the record's first byte
	DB     int   // the selected database

	Keys, Expires int // hints at the size of the database, or 0

	Key
	Value []byte
	Len   int // the number of items, at least 1; or -1 if the file does not say; or a stream's blocks

	// Blob is the whole collection, if the file has it in the book's compact form:
	// an intset for a Set, a ziplist for the others. Otherwise it is nil. It can be
	// used as it is: it is well formed, has no repeated fields or members, and for a
	// ZSet is in order and has scores that parse. The items can still be read.
	Blob []byte
}

// A Reader reads a file record by record. It is the parsing half of the book's rdbLoad.
// It allocates only to enlarge its buffers, and only for bytes that have arrived.
//
// The caller must look for repeated keys, and for repeated members outside a Blob,
// because that takes the memory to hold them all.
type Reader struct {
	in      input
	version int
	payload payloadState
	db      int
	record  Record
	inKey   bool // record.Name is known and belongs in errors
	discard bool // see DiscardValues
	items   cursor
	stream  streamCursor
	err     error

	name, member, value, node []byte // copies of strings that the input's window cannot keep
}

// NewReader returns a Reader of the file in r. If r is a *bufio.Reader, then
// after the file's end it stands at the first byte that follows; it must not be
// used before that.
func NewReader(r io.Reader) *Reader {
	src, ok := r.(*bufio.Reader)
	if !ok {
		src = bufio.NewReaderSize(r, bufferSize)
	}
	return &Reader{in: input{src: src}}
}

// Offset returns the number of bytes read so far.
func (r *Reader) Offset() int64 { return r.in.offset() }

// Version returns the version of the file, once Next has been called.
func (r *Reader) Version() int { return r.version }

// Next returns the next record, after checking any items of the last that were
// left unread. Like Redis, it skips collections without items.
//
// It returns io.EOF at the end of a file whose checksum is right or absent:
// until then nothing read can be trusted. Any other error is an [*Error], and
// is returned again by all later calls.
func (r *Reader) Next() (*Record, error) {
	if r.Offset() == 0 && r.payload == notPayload {
		r.loadHeader()
	}
	r.skipItems()
	for r.in.release(); r.status() == nil; r.in.release() {
		r.record, r.inKey = Record{Offset: r.Offset(), DB: r.db}, false
		if r.loadRecord() && r.status() == nil {
			return &r.record, nil
		}
	}
	return nil, r.err
}

// status returns the error that has ended the reading, or nil.
func (r *Reader) status() error {
	if r.in.err != nil && r.err == nil {
		if r.inKey {
			r.in.err.Key = append([]byte{}, r.record.Name...)
		}
		r.err = r.in.err
	}
	return r.err
}

// loadHeader reads REDIS and db_version.
func (r *Reader) loadHeader() {
	in, magic := &r.in, redisMagic
	if in.peek() == valkeyMagic[0] {
		magic = valkeyMagic
	}
	if string(in.loadText(len(magic), &r.name)) != magic {
		in.fail(nil, "the file does not start with "+redisMagic+" or "+valkeyMagic)
	}
	version, err := strconv.ParseUint(string(in.loadText(headerSize-len(magic), &r.name)), 10, 16)
	r.version = int(version)
	switch {
	case err != nil || version == 0:
		in.fail(nil, "the version is not a positive number")
	case magic == valkeyMagic && r.version != ValkeyVersion:
		in.unsupported(fmt.Sprint("Valkey's version ", version))
	case magic == redisMagic && r.version > lastRedisVersion:
		in.unsupported(fmt.Sprint("version ", version))
	}
}

// loadRecord reads a record, and reports whether Next should return it.
func (r *Reader) loadRecord() bool {
	if r.payload != notPayload {
		return r.loadPayload()
	}
	in, record := &r.in, &r.record
	op := in.loadByte()
	switch op {
	case opAux:
		record.Kind = KindAux
		record.Name = in.keepString(&r.name, asName)
		record.Value = in.loadString(&r.value, asName)
		return true
	case opSelectDB, opResizeDB:
		r.loadDB(op)
		return true
	case opSlotInfo: // a cluster slot's number and two size hints
		for range 3 {
			in.loadLen()
		}
	case opFunction:
		record.Kind, record.Value = KindLibrary, in.loadString(&r.value, asName)
		return true
	case opFunctionBeta:
		in.unsupported("a library of functions from a release candidate of 7.0")
	case opModuleAux:
		in.refuseModule("a module's auxiliary data")
	case opEOF:
		r.loadChecksum()
	default:
		if op == opSlotImport && r.version == ValkeyVersion {
			// The keys of those slots are in the file, but only some of them.
			in.unsupported("an unfinished slot import (atomic slot migration)")
			return false
		}
		return r.loadKey(op)
	}
	return false
}

// loadDB reads db_number after SELECTDB, and the size hints if there are any.
func (r *Reader) loadDB(op byte) {
	in, record := &r.in, &r.record
	if op == opSelectDB {
		r.db = in.loadLen()
		if in.peek() == opResizeDB {
			op = in.loadByte()
		}
	}
	record.Kind, record.DB = KindDB, r.db
	if op == opResizeDB {
		record.Keys = in.loadLen()
		record.Expires = in.loadLen()
	}
}

// loadKey reads a key whose first byte was op, and reports whether its value has any content.
func (r *Reader) loadKey(op byte) bool {
	in := &r.in
	code := r.loadAttributes(op)
	at, metadata := in.field, "" // an unsupported value is the fault of its first byte
	if r.isKeyMeta(code) {
		metadata = in.skipKeyMeta(&r.value)
		code = in.loadByte()
	}
	enc := r.encoding(code)
	r.record.Name = in.keepString(&r.name, asName)
	r.inKey, in.field = in.err == nil, at
	if metadata != "" {
		in.unsupported("a module's key metadata (" + metadata + ")")
	}
	return r.loadObject(enc)
}

func (r *Reader) isKeyMeta(op byte) bool {
	return op == opKeyMeta && r.version >= idempotencyVersion && r.version != ValkeyVersion
}

// loadAttributes reads the expiry and hints before a key, and returns its type code.
func (r *Reader) loadAttributes(op byte) byte {
	in, key := &r.in, &r.record.Key
	for ; ; op = in.loadByte() {
		switch op {
		case opExpireTimeMS:
			key.ExpireAt, key.HasExpiry = int64(in.loadFixed(8)), true
		case opExpireTime:
			key.ExpireAt, key.HasExpiry = signExtend(in.loadFixed(4), 32)*1000, true
		case opIdle:
			key.Idle, key.HasIdle = int64(in.loadLen()), true
		case opFreq:
			key.Freq, key.HasFreq = in.loadByte(), true
		default:
			return op
		}
	}
}

// loadChecksum reads and verifies check_sum, which follows EOF.
func (r *Reader) loadChecksum() {
	in := &r.in
	in.consume()
	if r.version >= checksumVersion {
		// A writer that computes no checksum stores zero.
		computed := in.crc
		stored := in.loadFixed(checksumSize)
		if stored != 0 && stored != computed {
			in.fail(nil, fmt.Sprintf("the checksum is %016x, but the data gives %016x", stored, computed))
		}
		in.consume()
	} else if rest, _ := in.src.Peek(checksumSize); len(rest) == checksumSize {
		// Without this test, damage to the version would turn off the checksum.
		in.begin()
		in.damaged("a checksum follows, which version %d does not have", r.version)
	}
	r.end()
}

func (r *Reader) end() {
	if r.status() == nil {
		r.err = io.EOF
	}
}
