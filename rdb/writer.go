package rdb

import (
	"fmt"
	"io"
	"math"
)

// Options are the settings of a [Writer].
type Options struct {
	Version  int  // BookVersion, 10 to 14, or ValkeyVersion; 0 means DefaultVersion
	Compress bool // rdbcompression
	Checksum bool // rdbchecksum
}

// A Writer writes a file. It is the encoding half of the book's rdbSave. It buffers its
// output, keeps no reference to the bytes it is given, and allocates nothing for each key.
//
// A key is written (rdbSaveKeyValuePair, rdbSaveObject) by String, by Blob, by BeginString
// and its pieces, or by Begin and its items or parts. The first error is returned by all
// later calls, so it is enough to check Close. That error may come from the destination,
// or from calls in the wrong order.
type Writer struct {
	output
	version int
	payload payloadState

	typ        Type // of the value being written
	expiring   bool // its fields have expiry times
	itemsOwed  int
	bytesOwed  int
	parts      partOrder
	streamName []byte // for errors
}

// NewWriter returns a Writer of a file to dst.
func NewWriter(dst io.Writer, options Options) *Writer {
	w := newWriter(options)
	w.dst = dst
	w.buf = appendHeader(make([]byte, 0, 2*bufferSize), w.version)
	return w
}

func newWriter(options Options) *Writer {
	w := &Writer{version: options.Version}
	w.compress, w.checksum = options.Compress, options.Checksum
	if w.version == 0 {
		w.version = DefaultVersion
	}
	if !writable(w.version) {
		w.misuse(fmt.Sprint("cannot write version ", w.version))
	}
	w.short = w.version == BookVersion
	return w
}

// Aux writes an auxiliary field. The book's version has none, and leaves it out.
func (w *Writer) Aux(name, value string) error {
	if w.readyInFile() && w.version != BookVersion {
		w.saveByte(opAux)
		w.saveString([]byte(name))
		w.saveString([]byte(value))
	}
	return w.spill()
}

// SelectDB writes SELECTDB, which says which database the next keys are in. A database may
// be selected more than once. keys and expires hint at its size, unless keys is 0.
func (w *Writer) SelectDB(db, keys, expires int) error {
	if w.readyInFile() {
		w.saveByte(opSelectDB)
		w.saveLen(db)
		if keys > 0 && w.version != BookVersion {
			w.saveByte(opResizeDB)
			w.saveLen(keys)
			w.saveLen(expires)
		}
	}
	return w.spill()
}

// String writes a key that holds a string, whatever key.Type says.
func (w *Writer) String(key Key, value []byte) error {
	if w.saveKey(&key, typeString) {
		w.saveString(value)
	}
	return w.spill()
}

// BeginString starts a string of size bytes, which calls of Piece must then
// supply. It is not compressed.
func (w *Writer) BeginString(key Key, size int) error {
	if w.saveKey(&key, typeString) {
		w.saveLen(size)
		w.bytesOwed = size
	}
	return w.spill()
}

// Piece writes the next bytes of the string that BeginString started.
func (w *Writer) Piece(p []byte) error {
	if len(p) > w.bytesOwed {
		w.misuse("more bytes than were announced")
		return w.err
	}
	w.bytesOwed -= len(p)
	w.saveRaw(p)
	return w.spill()
}

// Begin starts a collection of count items, at least one, which calls of Item
// must then supply. Or it starts a stream of count blocks, for calls of Part.
// The book's version cannot hold one.
func (w *Writer) Begin(key Key, count int) error {
	if key.Type == Stream {
		return w.beginStream(&key, count)
	}
	if key.Type == String || key.Type > Hash || count < 1 {
		w.misuse("Begin needs a collection with items")
		return w.err
	}
	if w.beginCollection(&key) {
		w.saveLen(count)
		w.typ, w.expiring, w.itemsOwed = key.Type, key.Type == Hash && key.HasFieldExpiry, count
	}
	return w.spill()
}

// beginCollection writes all that comes before the count, and reports whether it could.
func (w *Writer) beginCollection(key *Key) bool {
	switch {
	case key.Type == Hash && key.HasFieldExpiry:
		return w.beginExpiringHash(key)
	case key.Type == ZSet && w.version != BookVersion:
		return w.saveKey(key, typeZSetBinary)
	default:
		return w.saveKey(key, byte(key.Type))
	}
}

// require fails if the version cannot hold a feature that the key has.
func (w *Writer) require(f Features, key []byte) {
	if !f.heldBy(w.version) {
		w.misuse(fmt.Sprintf("key %.200q has %v, which version %d cannot hold", key, f, w.version))
	}
}

// Item writes the next item of the collection that Begin started. Redis loads a
// sorted set fastest if the highest score comes first.
func (w *Writer) Item(item Item) error {
	if w.itemsOwed == 0 {
		w.misuse("more items than were announced")
		return w.err
	}
	w.itemsOwed--
	if w.expiring {
		w.saveExpiringField(&item)
		return w.spill()
	}
	w.saveString(item.Member)
	switch {
	case item.ExpireAt != 0:
		w.misuse("an item expires, but its key does not have HasFieldExpiry")
	case w.typ == Hash:
		w.saveString(item.Value)
	case w.typ != ZSet:
	case math.IsNaN(item.Score):
		w.misuse(notAScore)
	case w.version == BookVersion:
		w.saveTextScore(item.Score)
	default:
		w.saveUint64(math.Float64bits(item.Score))
	}
	return w.spill()
}

// Blob writes a collection from its compact form, which is trusted to be as
// [Record] describes: an intset for a Set, a ziplist for the other types.
func (w *Writer) Blob(key Key, blob []byte) error {
	if key.Type == String || key.Type > Hash || key.HasFieldExpiry {
		w.misuse("Blob needs a collection without field expiry")
		return w.err
	}
	if w.saveKey(&key, typeListZiplist+byte(key.Type-List)) {
		w.saveString(blob)
	}
	return w.spill()
}

// Close writes EOF and check_sum, and flushes. It does not sync or close the destination.
func (w *Writer) Close() error {
	if !w.readyInFile() {
		return w.err
	}
	w.saveByte(opEOF)
	if w.checksum {
		w.saveUint64(crc64(w.crc, w.buf))
	} else {
		w.saveUint64(0)
	}
	w.flush()
	err := w.err
	w.misuse("the file is closed")
	return err
}

// saveKey writes all that comes before a value, from EXPIRETIME_MS to the key's name. It
// reports whether the value may follow.
func (w *Writer) saveKey(key *Key, code byte) bool {
	if w.payload == afterValue {
		w.misuse("a payload has only one value")
	}
	if !w.ready() {
		return false
	}
	if w.payload == beforeValue {
		w.payload = afterValue
		w.saveByte(code)
		return true
	}
	if key.HasExpiry {
		w.saveByte(opExpireTimeMS)
		w.saveUint64(uint64(key.ExpireAt))
	}
	if key.HasIdle && w.version != BookVersion {
		w.saveByte(opIdle)
		w.saveLen(int(max(key.Idle, 0)))
	}
	if key.HasFreq && w.version != BookVersion {
		w.saveByte(opFreq)
		w.saveByte(key.Freq)
	}
	w.saveByte(code)
	w.saveString(key.Name)
	return true
}

// ready reports whether a new record may start.
func (w *Writer) ready() bool {
	if w.itemsOwed > 0 || w.bytesOwed > 0 || w.parts.open {
		w.misuse("the last value is not complete")
	}
	return w.err == nil
}

func (w *Writer) readyInFile() bool {
	if w.payload != notPayload {
		w.misuse("a payload has nothing but its value")
	}
	return w.ready()
}
