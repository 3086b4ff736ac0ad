package aof

import (
	"bufio"
	"errors"
	"io"
	"math"
	"strconv"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/rdb"
)

// itemsPerCommand is the book's REDIS_AOF_REWRITE_ITEMS_PER_CMD.
const itemsPerCommand = 64

// A Rewriter writes the commands that rebuild the keys it is given. It is the encoding
// half of the book's aof_rewrite (rewriteAppendOnlyFile).
//
// It has the methods of [rdb.Writer], under the same rules, so one interface covers both.
// It leaves out what no command can express: auxiliary fields and all hints.
type Rewriter struct {
	dst *bufio.Writer
	err error

	key       rdb.Key // being written; its Name is a copy
	bytesOwed int
	itemsOwed int
	batchOwed int // items that the command being written still lacks
	stream    streamState

	digits, line [48]byte // room for the text of a number or an ID, and for a header
}

// NewRewriter returns a Rewriter that writes to dst.
func NewRewriter(dst io.Writer) *Rewriter {
	return &Rewriter{dst: bufio.NewWriterSize(dst, bufferSize)}
}

// Aux writes nothing.
func (w *Rewriter) Aux(_, _ string) error { return w.ready() }

// Library writes a FUNCTION LOAD.
func (w *Rewriter) Library(source []byte) error {
	if w.ready() == nil {
		w.command("FUNCTION", 2)
		w.bulk([]byte("LOAD"))
		w.bulk(source)
	}
	return w.err
}

// SelectDB writes a SELECT.
func (w *Rewriter) SelectDB(db, _, _ int) error {
	if w.ready() == nil {
		w.command("SELECT", 1)
		w.integer(int64(db))
	}
	return w.err
}

// String writes a SET (rewrite_string).
func (w *Rewriter) String(key rdb.Key, value []byte) error {
	if err := w.BeginString(key, len(value)); err != nil {
		return err
	}
	return w.Piece(value)
}

// BeginString starts a SET of size bytes, which calls of Piece must then supply.
func (w *Rewriter) BeginString(key rdb.Key, size int) error {
	if size < 0 {
		return w.misuse("a length is out of range")
	}
	if w.beginKey(key) != nil {
		return w.err
	}
	w.command("SET", 2)
	w.bulk(key.Name)
	w.header('$', size)
	w.bytesOwed = size
	if size == 0 {
		w.endString()
	}
	return w.err
}

// Piece writes the next bytes of the string that BeginString started.
func (w *Rewriter) Piece(p []byte) error {
	if len(p) > w.bytesOwed {
		return w.misuse("more bytes than were announced")
	}
	w.write(p)
	w.bytesOwed -= len(p)
	if w.bytesOwed == 0 && len(p) > 0 {
		w.endString()
	}
	return w.err
}

func (w *Rewriter) endString() {
	w.endLine()
	w.endKey()
}

// Begin starts a collection of count items, at least one, which calls of Item
// must then supply. They become RPUSH, SADD, ZADD or HMSET commands, and an
// HPEXPIREAT for each field that expires. Or it starts a stream, for calls of Part.
//
// These are the book's rewrite_list, rewrite_set, rewrite_sorted_set and rewrite_hash.
func (w *Rewriter) Begin(key rdb.Key, count int) error {
	if key.Type == rdb.Stream {
		w.stream.open = w.beginKey(key) == nil
		return w.err
	}
	if name, _ := addCommand(key.Type); name == "" || count < 1 {
		return w.misuse("Begin needs a collection with items")
	}
	if w.beginKey(key) == nil {
		w.itemsOwed = count
	}
	return w.err
}

// Item writes the next item of the collection that Begin started.
func (w *Rewriter) Item(item rdb.Item) error {
	if w.itemsOwed == 0 {
		return w.misuse("more items than were announced")
	}
	if w.key.Type == rdb.ZSet && math.IsNaN(item.Score) {
		return w.misuse("a score is not a number")
	}
	if item.ExpireAt < 0 || item.ExpireAt != 0 && (w.key.Type != rdb.Hash || !w.key.HasFieldExpiry) {
		return w.misuse("an item's expiry time is negative, or its key does not have HasFieldExpiry")
	}
	w.beginItem()
	if w.key.Type == rdb.ZSet {
		w.bulk(number.AppendFloat(w.digits[:0], item.Score))
	}
	w.bulk(item.Member)
	if w.key.Type == rdb.Hash {
		w.bulk(item.Value)
	}
	if item.ExpireAt != 0 {
		w.expireField(item.Member, item.ExpireAt)
	}
	w.endItem()
	return w.err
}

func (w *Rewriter) expireField(field []byte, at int64) {
	w.command("HPEXPIREAT", 5)
	w.bulk(w.key.Name)
	w.integer(min(at, rdb.MaxFieldExpiry))
	w.words("FIELDS", "1")
	w.bulk(field)
}

// Close flushes the commands. It does not sync or close the destination.
func (w *Rewriter) Close() error {
	if w.ready() == nil {
		w.err = w.dst.Flush()
	}
	err := w.err
	_ = w.misuse("the file is closed") // for later calls
	return err
}

// addCommand returns the command that adds to a collection of type t, and how
// many arguments it takes for an item.
func addCommand(t rdb.Type) (name string, width int) {
	switch t {
	case rdb.List:
		return "RPUSH", 1
	case rdb.Set:
		return "SADD", 1
	case rdb.ZSet:
		return "ZADD", 2
	case rdb.Hash:
		return "HMSET", 2
	}
	return "", 0
}

func (w *Rewriter) beginKey(key rdb.Key) error {
	key.Name = append(w.key.Name[:0], key.Name...)
	w.key = key
	return w.ready()
}

// endKey writes the key's expiry time, if it has one (rewrite_expire_time).
func (w *Rewriter) endKey() {
	if w.key.HasExpiry {
		w.command("PEXPIREAT", 2)
		w.bulk(w.key.Name)
		w.integer(w.key.ExpireAt)
	}
}

func (w *Rewriter) beginItem() {
	if w.batchOwed == 0 {
		w.batchOwed = min(w.itemsOwed, itemsPerCommand)
		if w.key.HasFieldExpiry {
			w.batchOwed = 1 // so that an HPEXPIREAT can follow while the field is at hand
		}
		name, width := addCommand(w.key.Type)
		w.command(name, 1+width*w.batchOwed)
		w.bulk(w.key.Name)
	}
}

func (w *Rewriter) endItem() {
	w.batchOwed--
	w.itemsOwed--
	if w.itemsOwed == 0 {
		w.endKey()
	}
}

// ready returns nil if a new key may start.
func (w *Rewriter) ready() error {
	if w.itemsOwed > 0 || w.bytesOwed > 0 || w.stream.open {
		return w.misuse("the last value is not complete")
	}
	return w.err
}

func (w *Rewriter) misuse(reason string) error {
	if w.err == nil {
		w.err = errors.New("aof: " + reason)
	}
	return w.err
}

// command starts a command that has argc arguments after its name.
func (w *Rewriter) command(name string, argc int) {
	b := appendHeader(w.line[:0], '*', 1+argc)
	w.write(appendBulk(b, []byte(name)))
}

func (w *Rewriter) bulk(arg []byte) {
	w.header('$', len(arg))
	w.write(arg)
	w.endLine()
}

func (w *Rewriter) integer(n int64) { w.bulk(strconv.AppendInt(w.digits[:0], n, 10)) }

func (w *Rewriter) header(kind byte, n int) { w.write(appendHeader(w.line[:0], kind, n)) }

func (w *Rewriter) endLine() { w.write(append(w.line[:0], crlf...)) }

func (w *Rewriter) write(p []byte) {
	if w.err == nil {
		_, w.err = w.dst.Write(p)
	}
}
