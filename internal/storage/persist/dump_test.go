package persist

import (
	"bytes"
	"encoding/binary"
	"hash/crc64"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

const footerSize = 2 + 8

func newDumpServer(t testing.TB) *commandtest.Server {
	s := commandtest.New(t)
	datatype.Register(&s.Executor.Table)
	p := New(Parts{Starter: snapshot.Starter{Keys: s.Keys, Config: s.Config}, Executor: s.Executor, Clock: s.Clock})
	s.Executor.Register(0, p.dumpCommands()...)
	return s
}

func dumpOf(s *commandtest.Server, key string) []byte {
	_, bulk, _ := bytes.Cut(s.Raw([]byte("DUMP"), []byte(key)), []byte("\r\n"))
	return bulk[:len(bulk)-len("\r\n")]
}

// restore takes the arguments around the payload as words.
func restore(s *commandtest.Server, keyAndTTL string, payload []byte, options string) string {
	args := slices.Concat(bytes.Fields([]byte("RESTORE "+keyAndTTL)), [][]byte{payload}, bytes.Fields([]byte(options)))
	return commandtest.Show(s.Raw(args...))
}

func TestRestoreAndItsEffects(t *testing.T) {
	s := newDumpServer(t)
	s.Do("SET k v")
	payload := dumpOf(s, "k")
	shown := commandtest.Show(s.Raw([]byte("DUMP"), []byte("k")))
	s.Record()
	for _, c := range []struct{ keyAndTTL, options, reply, effect string }{
		{"k 0", "", "(error) BUSYKEY Target key name already exists.", ""},
		{"a -1", "", "(error) ERR Invalid TTL value, must be >= 0", ""},
		{"a 0", "FREQ 1 IDLETIME 1", "(error) ERR syntax error", ""},
		{"a 0", "IDLETIME 100", "+OK", "RESTORE a 0 " + shown + " IDLETIME 100"},
		{"b 5000", "", "+OK", "RESTORE b 1700000005000 " + shown + " ABSTTL"},
		{"c 1", "ABSTTL", "+OK", ""},
		{"k 1", "ABSTTL REPLACE", "+OK", "DEL k"},
	} {
		if got := restore(s, c.keyAndTTL, payload, c.options); got != c.reply {
			t.Errorf("%v: got %s", c, got)
		}
		s.ExpectEffects(slices.DeleteFunc([]string{c.effect}, func(e string) bool { return e == "" })...)
	}
	s.Run(`
		OBJECT IDLETIME a => :100
		PTTL b => :5000
		MGET a b c k => [v v nil nil]
		DUMP k => nil`)
	payload[1]++
	if got := restore(s, "c 0", payload, ""); got != "(error) ERR DUMP payload version or checksum are wrong" {
		t.Errorf("got %s", got)
	}
}

// seal gives a value the footer that lets it in.
func seal(value []byte) []byte {
	payload := append(slices.Clone(value), 12, 0)
	const jones = 0x95AC9329AC4BC9B5
	return binary.LittleEndian.AppendUint64(payload, ^crc64.Update(^uint64(0), crc64.MakeTable(jones), payload))
}

func addRestoreSeeds(f *testing.F) {
	s, long := newDumpServer(f), strings.Repeat("ab", 40)
	for _, request := range []string{
		"SET k 12345", "SET k " + long, "RPUSH k a 1 70000", "RPUSH k a " + long, "SADD k 1 2 70000", "SADD k a b",
		"HSET k a 1 b c", "HSET k a 1 b " + long, "ZADD k 1 a 2.5 b inf c", "ZADD k 1 a -inf " + long,
	} {
		for _, s.Config.RDBVersion = range []int{6, 10} {
			s.Run("DEL k\n" + request)
			payload := dumpOf(s, "k")
			f.Add(payload[:len(payload)-footerSize])
		}
	}
	// What only other versions write: a zipmap, a quicklist, and listpacks.
	const listpack = "\x0c\x0c\x00\x00\x00\x02\x00\x81a\x02\x01\x01\xff"
	const ziplist = "\x0e\x0e\x00\x00\x00\x0a\x00\x00\x00\x01\x00\x00\x01a\xff"
	for _, value := range []string{
		"\x09\x07\x01\x01a\x01\x00b\xff", "\x0e\x02" + ziplist + ziplist,
		"\x10" + listpack, "\x11" + listpack, "\x14" + listpack, "\x12\x02\x02" + listpack + "\x01\x01x",
	} {
		if got := restore(s, "k 0", seal([]byte(value)), "REPLACE"); got != "+OK" {
			f.Errorf("%q: %s", value, got)
		}
		f.Add([]byte(value))
	}
}

func FuzzRestore(f *testing.F) {
	addRestoreSeeds(f)
	uses := map[string]string{
		"+string": "GET k\nAPPEND k x\nSETRANGE k 3 y",
		"+list":   "LRANGE k 0 -1\nLINDEX k -1\nLINSERT k BEFORE a b\nLSET k 0 %s\nLREM k -1 1\nRPOP k 2",
		"+set":    "SMEMBERS k\nSADD k 5000000000\nSREM k 1\nSRANDMEMBER k -3\nSADD k %s\nSPOP k 2",
		"+hash":   "HGETALL k\nHSET k a new\nHDEL k b\nHRANDFIELD k -3 WITHVALUES\nHSET k %s v",
		"+zset":   "ZRANGE k -inf +inf BYSCORE WITHSCORES\nZADD k 2 a\nZRANK k b\nZPOPMAX k\nZADD k 0 %s\nZREMRANGEBYRANK k 0 1",
	}
	s := newDumpServer(f) // one for all inputs, since making it costs more than they do
	do := func(request string) string { return commandtest.Show(s.Raw(bytes.Fields([]byte(request))...)) }
	do("FLUSHDB")
	empty := s.Heap.Used()
	f.Fuzz(func(t *testing.T, value []byte) {
		defer func() {
			err := s.Keys.Audit()
			do("FLUSHDB")
			if err != nil || s.Heap.Used() != empty {
				t.Errorf("audit: %v; %d bytes have leaked", err, s.Heap.Used()-empty)
			}
		}()
		if got := restore(s, "k 0", seal(value), ""); got != "+OK" {
			if got != "(error) ERR Bad data format" || s.Keys.Len() != 0 {
				t.Errorf("got %s, and %d keys", got, s.Keys.Len())
			}
			return
		}
		must(t, s.Keys.Audit())
		got, db := restore(s, "copy 0", dumpOf(s, "k"), ""), s.Keys.DB(0)
		if got != "+OK" || db.Peek([]byte("copy")).Len() != db.Peek([]byte("k")).Len() {
			t.Fatalf("its own dump: %s", got)
		}
		for request := range strings.Lines(strings.ReplaceAll(uses[do("TYPE k")], "%s", strings.Repeat("x", 100))) {
			if got := do(request); strings.HasPrefix(got, "(error)") {
				t.Errorf("%s: %s", request, got)
			}
		}
	})
}
