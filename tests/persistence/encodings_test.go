package persistence

import (
	"strings"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// fillWithEveryEncoding stores each type in each of the book's encodings. The
// files in testdata were made from it, so it must not change.
func fillWithEveryEncoding(c *harness.Client) {
	long := strings.Repeat("compressible ", 8)
	for _, command := range [][]string{
		{"MSET", "text", "hello", "", "no name", "empty", "", "binary\x00", "\x00\xff\r\n", "long", long},
		{"MSET", "int8", "-7", "int16", "30000", "int32", "2000000000", "int64", "-9223372036854775808"},
		{"SET", "volatile", "until 2999", "PXAT", "32472144000123"},
		{"RPUSH", "list:ziplist", "a", "1", "-70000", ""},
		{"RPUSH", "list:linkedlist", "a", long, "1"},
		{"HSET", "hash:ziplist", "a", "1", "2", "b"},
		{"HSET", "hash:hashtable", "a", long, "2", ""},
		{"SADD", "set:intset", "3", "-1", "5000000000"},
		{"SADD", "set:hashtable", "a", "1", ""},
		{"ZADD", "zset:ziplist", "1", "a", "0.1", "b", "-inf", "c"},
		{"ZADD", "zset:skiplist", "1e-300", long, "inf", "b", "-2.5", "c"},
		{"SELECT", "9"},
		{"RPUSH", "volatile", "in another database"},
		{"PEXPIREAT", "volatile", "32472144000456"},
		{"SELECT", "0"},
	} {
		c.Must(command...)
	}
}
