package snapshot

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/rubricdb/rubric/rdb"
)

// A record is a call of a KeyWriter, as cheap to make as can be. It passes only
// between two runs of one executable, so nothing about it is promised to stay.
//
//	| op | type | hints | freq | db: 4 | expiry: 8 | idle: 4 | name size: 4 | size: 8 | name | …
//
// What follows the name is size bytes, or for a collection size items:
//
//	| member size: 4 | value size or score: 8 | member | value |
//
// In a hash with expiring fields, each item ends in its expiry time, in 8 bytes.
type op byte

const (
	opSizes   op = iota // of a database: the number of keys, and in expiry of volatile ones
	opLibrary           // the source of functions, which is in no database
	opString
	opLongString // to be copied in pieces
	opBlob
	opItems
)

const (
	recordHeaderSize = 32
	itemHeaderSize   = 12

	hasExpiry = 1 << 0
	hasIdle   = 1 << 1
	hasFreq   = 1 << 2

	hasFieldExpiry = 1 << 3
)

// An encoder is the KeyWriter that makes records.
type encoder struct {
	pipe     *pipe
	to       route
	db       int
	scored   bool // the items being written have scores
	expiring bool // they have expiry times
}

func (e *encoder) header(op op, key rdb.Key, size int) error {
	h := e.pipe.extend(e.to, recordHeaderSize)
	h[0], h[1], h[3] = byte(op), byte(key.Type), key.Freq
	h[2] = bit(key.HasExpiry, hasExpiry) | bit(key.HasIdle, hasIdle) | bit(key.HasFreq, hasFreq) |
		bit(key.HasFieldExpiry, hasFieldExpiry)
	binary.LittleEndian.PutUint32(h[4:], uint32(e.db))
	binary.LittleEndian.PutUint64(h[8:], uint64(key.ExpireAt))
	binary.LittleEndian.PutUint32(h[16:], uint32(key.Idle))
	binary.LittleEndian.PutUint32(h[20:], uint32(len(key.Name)))
	binary.LittleEndian.PutUint64(h[24:], uint64(size))
	return e.Piece(key.Name)
}

func bit(set bool, mask byte) byte {
	if set {
		return mask
	}
	return 0
}

func (e *encoder) sizes(keys, volatile int) {
	_ = e.header(opSizes, rdb.Key{ExpireAt: int64(volatile)}, keys)
}

func (e *encoder) library(source []byte) {
	_ = e.header(opLibrary, rdb.Key{}, len(source))
	_ = e.Piece(source)
}

func (e *encoder) String(key rdb.Key, value []byte) error {
	_ = e.header(opString, key, len(value))
	return e.Piece(value)
}

func (e *encoder) Blob(key rdb.Key, blob []byte) error {
	_ = e.header(opBlob, key, len(blob))
	return e.Piece(blob)
}

func (e *encoder) BeginString(key rdb.Key, size int) error { return e.header(opLongString, key, size) }

func (e *encoder) Piece(b []byte) error {
	e.pipe.write(e.to, b)
	return nil
}

func (e *encoder) Begin(key rdb.Key, count int) error {
	e.scored, e.expiring = key.Type == rdb.ZSet, key.HasFieldExpiry
	return e.header(opItems, key, count)
}

func (e *encoder) Item(item rdb.Item) error {
	h, second := e.pipe.extend(e.to, itemHeaderSize), uint64(len(item.Value))
	if e.scored {
		second = math.Float64bits(item.Score)
	}
	binary.LittleEndian.PutUint32(h, uint32(len(item.Member)))
	binary.LittleEndian.PutUint64(h[4:], second)
	_ = e.Piece(item.Member)
	_ = e.Piece(item.Value)
	if e.expiring {
		binary.LittleEndian.PutUint64(e.pipe.extend(e.to, 8), uint64(item.ExpireAt))
	}
	return nil
}

// A decoder makes the calls that records stand for.
type decoder struct {
	in  *bufio.Reader
	out *fileWriter
	// The name outlives the reading of the value, so each has a buffer.
	name, value []byte
}

// next passes on one record, or returns io.EOF.
func (d *decoder) next() error {
	h, err := d.read(&d.value, recordHeaderSize)
	if err != nil {
		return err
	}
	op, db := op(h[0]), int(binary.LittleEndian.Uint32(h[4:]))
	size := int(binary.LittleEndian.Uint64(h[24:]))
	key := rdb.Key{
		Type: rdb.Type(h[1]), HasExpiry: h[2]&hasExpiry != 0, HasIdle: h[2]&hasIdle != 0, HasFreq: h[2]&hasFreq != 0,
		HasFieldExpiry: h[2]&hasFieldExpiry != 0,
		Freq:           h[3], ExpireAt: int64(binary.LittleEndian.Uint64(h[8:])), Idle: int64(binary.LittleEndian.Uint32(h[16:])),
	}
	if op == opSizes {
		d.out.expect(db, size, int(key.ExpireAt))
		return nil
	}
	if op == opLibrary {
		source, err := d.read(&d.value, size)
		if err != nil {
			return cutShort(err)
		}
		return d.out.Library(source)
	}
	key.Name, err = d.read(&d.name, int(binary.LittleEndian.Uint32(h[20:])))
	if err == nil {
		err = d.out.use(db)
	}
	if err == nil {
		err = d.content(op, key, size)
	}
	if err == io.EOF { //nolint:errorlint // io.ReadFull returns it bare
		return errCutShort
	}
	return err
}

func (d *decoder) content(op op, key rdb.Key, size int) error {
	switch op {
	case opString, opBlob:
		value, err := d.read(&d.value, size)
		if err != nil {
			return err
		}
		if op == opBlob {
			return d.out.Blob(key, value)
		}
		return d.out.String(key, value)
	case opLongString:
		return d.longString(key, size)
	case opItems:
		if key.Type == rdb.Stream {
			return d.stream(key, size)
		}
		return d.items(key, size)
	default:
		return fmt.Errorf("unknown record %d", op)
	}
}

func (d *decoder) longString(key rdb.Key, size int) error {
	if size <= wholeString {
		return d.content(opString, key, size)
	}
	err := d.out.BeginString(key, size)
	for ; size > 0 && err == nil; size -= sliceBytes {
		var piece []byte
		if piece, err = d.read(&d.value, min(size, sliceBytes)); err == nil {
			err = d.out.Piece(piece)
		}
	}
	return err
}

func (d *decoder) items(key rdb.Key, count int) error {
	err := d.out.Begin(key, count)
	for ; count > 0 && err == nil; count-- {
		var item rdb.Item
		if item, err = d.item(key); err == nil {
			err = d.out.Item(item)
		}
	}
	return err
}

func (d *decoder) item(key rdb.Key) (item rdb.Item, err error) {
	h, err := d.read(&d.value, itemHeaderSize)
	if err != nil {
		return item, err
	}
	memberSize, second := int(binary.LittleEndian.Uint32(h)), binary.LittleEndian.Uint64(h[4:])
	if key.Type == rdb.ZSet {
		item.Score, second = math.Float64frombits(second), 0
	}
	end, timeSize := memberSize+int(second), int(bit(key.HasFieldExpiry, 8))
	body, err := d.read(&d.value, end+timeSize)
	item.Member, item.Value = body[:memberSize], body[memberSize:end]
	if key.HasFieldExpiry {
		item.ExpireAt = int64(binary.LittleEndian.Uint64(body[end:]))
	}
	return item, err
}

func (d *decoder) read(buf *[]byte, n int) ([]byte, error) {
	*buf = slices.Grow((*buf)[:0], n)[:n]
	_, err := io.ReadFull(d.in, *buf)
	return *buf, err
}
