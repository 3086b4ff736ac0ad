package debug

import (
	"fmt"
	"strconv"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/rdb"
)

// keySubcommands are the subcommands that create or examine keys. Examining a key
// does not count as an access, and does not expire it.
func keySubcommands() []command.DebugSubcommand {
	return []command.DebugSubcommand{
		{
			Name: "populate", Run: populate, Arity: -3, Syntax: "<count> [<prefix> [<size>]]",
			Summary: "Set the missing ones of key:0, key:1 and so on to strings. The AOF is not told.",
		},
		{Name: "object", Run: describeObject, Arity: 3, Syntax: "<key>", Summary: "Show how a value is kept."},
		{Name: "sdslen", Run: sdslen, Arity: 3, Syntax: "<key>", Summary: "Show the length and the room of a string."},
	}
}

func populate(c *command.Call) error {
	if len(c.Args) > 5 {
		return c.SubcommandError()
	}
	count, err := command.IntAtLeast(c.Args[2], 0, command.ErrNotPositive)
	prefix, size := "key", 0
	if len(c.Args) > 3 {
		prefix = string(c.Args[3])
	}
	if len(c.Args) > 4 && err == nil {
		size, err = command.IntAtLeast(c.Args[4], 0, command.ErrNotPositive)
	}
	if err != nil {
		return err
	}
	if size > c.MaxStringLen() {
		return resp.Error("ERR string exceeds maximum allowed size (proto-max-bulk-len)")
	}

	key, value, sized := []byte(prefix+":"), []byte("value:"), make([]byte, size)
	for i := range int64(count) {
		key = strconv.AppendInt(key[:len(prefix)+1], i, 10)
		if c.DB.Lookup(key) != nil {
			continue
		}
		value = strconv.AppendInt(value[:len("value:")], i, 10)
		if size == 0 {
			c.DB.SetString(key, nil, value, object.Never)
		} else {
			copy(sized, value) // each value is at least as long as the last, so it overwrites all of it
			c.DB.SetString(key, nil, sized, object.Never)
		}
		// As in Redis 7.0, WATCH notices the key, but dirty does not grow and there is no
		// keyspace event.
		c.ChangedMany(0, key, 0, "")
	}
	return c.Reply.OK()
}

func describeObject(c *command.Call) error {
	o := c.DB.Peek(c.Args[2])
	if o == nil {
		return command.ErrNoSuchKey
	}
	length, err := serializedLength(c, o)
	if err != nil {
		return err
	}
	return c.Reply.Status(fmt.Sprintf("Value at:%p refcount:1 encoding:%v serializedlength:%d lru:%d lru_seconds_idle:%d",
		o, o.Encoding(), length, o.LRU(), c.Keyspace().IdleTime(o)/time.Second))
}

// serializedLength returns the size of a value in an RDB file.
func serializedLength(c *command.Call, o *object.Object) (int, error) {
	const framing = 1 + 2 + 8 // a payload's type, version and checksum
	values := snapshot.Values{Keys: c.Keyspace(), Config: c.Config()}
	var size byteCounter
	err := rdb.WritePayload(&size, values.Options(values.FeaturesOf(o)), func(w *rdb.Writer) error { return values.Write(w, o) })
	return int(size) - framing, err
}

// A byteCounter is a writer that only counts.
type byteCounter int

func (n *byteCounter) Write(p []byte) (int, error) {
	*n += byteCounter(len(p))
	return len(p), nil
}

// sdslen is DEBUG SDSLEN. An embstr shares one block with its key, and that block
// is reported as the key's.
func sdslen(c *command.Call) error {
	o, store := c.DB.Peek(c.Args[2]), c.Keyspace().Store()
	if o == nil {
		return command.ErrNoSuchKey
	}
	if o.Encoding() != object.EncodingRaw && o.Encoding() != object.EncodingEmbstr {
		return resp.Error("ERR Not an sds encoded string.")
	}
	value, block := store.StringView(o), store.BlockSize(o)
	return c.Reply.Status(fmt.Sprintf(
		"key_sds_len:%d, key_sds_avail:0, key_zmalloc: %d, val_sds_len:%d, val_sds_avail:%d, val_zmalloc: %d",
		len(o.Key()), block, value.Len(), value.Avail(), store.MemoryUsage(o, 1)-block))
}
