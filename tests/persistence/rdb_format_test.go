package persistence

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/aof"
	"github.com/rubricdb/rubric/internal/storage/check"
	"github.com/rubricdb/rubric/rdb"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

// These tests hold the packages rdb and aof against Redis. No Rubric server runs.

// formatData describes keys, by "db:name", in a form that ignores encodings.
type formatData map[string]string

func (d formatData) add(db int, name, typ string, expireAt int64, items []string) {
	if typ != "list" {
		slices.Sort(items)
	}
	d[fmt.Sprintf("%d:%s", db, name)] = fmt.Sprintf("%s %d %q", typ, expireAt, items)
}

func (d formatData) expect(t *testing.T, want formatData) {
	t.Helper()
	if len(d) != len(want) {
		t.Errorf("got %d keys, want %d", len(d), len(want))
	}
	for key := range want {
		if d[key] != want[key] {
			t.Errorf("%q: got %.200s, want %.200s", key, d[key], want[key])
		}
	}
}

// formatDataOfRedis asks a server for all it has.
func formatDataOfRedis(c *harness.Client) formatData {
	d := formatData{}
	for db := 15; db >= 0; db-- {
		c.Must("SELECT", strconv.Itoa(db))
		for _, key := range c.Must("KEYS", "*").Strings() {
			typ := c.Must("TYPE", key).Text
			if typ == "stream" {
				d.add(db, key, typ, c.Must("PEXPIRETIME", key).Int, formatStreamOfRedis(c, key))
				continue
			}
			flat := c.Must(map[string][]string{
				"string": {"MGET", key}, "list": {"LRANGE", key, "0", "-1"}, "set": {"SMEMBERS", key},
				"zset": {"ZRANGE", key, "0", "-1", "WITHSCORES"}, "hash": {"HGETALL", key},
			}[typ]...).Strings()
			items := flat
			if typ == "hash" || typ == "zset" {
				items = nil
				for pair := range slices.Chunk(flat, 2) {
					if score, _ := strconv.ParseFloat(pair[1], 64); typ == "zset" {
						pair[1] = fmt.Sprint(score)
					}
					items = append(items, pair[0]+"="+pair[1])
				}
			}
			d.add(db, key, typ, c.Must("PEXPIRETIME", key).Int, items)
		}
	}
	return d
}

// formatDataOfFile reads the keys that have not expired.
func formatDataOfFile(file []byte) (formatData, error) {
	d, r := formatData{}, rdb.NewReader(bytes.NewReader(file))
	for {
		record, err := r.Next()
		if errors.Is(err, io.EOF) {
			return d, nil
		} else if err != nil {
			return d, err
		}
		expireAt := int64(-1)
		if record.HasExpiry {
			expireAt = record.ExpireAt
		}
		if record.Kind == rdb.KindKey && (!record.HasExpiry || expireAt > time.Now().UnixMilli()) {
			d.add(record.DB, string(record.Name), record.Type.String(), expireAt, formatItems(r, record))
		}
	}
}

func formatItems(r *rdb.Reader, record *rdb.Record) (items []string) {
	switch record.Type {
	case rdb.String:
		return []string{string(record.Value)}
	case rdb.Stream:
		return formatStreamOfFile(r)
	}
	for item, err := r.Item(); err == nil; item, err = r.Item() {
		switch record.Type {
		case rdb.Hash:
			items = append(items, fmt.Sprintf("%s=%s", item.Member, item.Value))
		case rdb.ZSet:
			items = append(items, fmt.Sprintf("%s=%v", item.Member, item.Score))
		default:
			items = append(items, string(item.Member))
		}
	}
	return items
}

// A formatWriter is an *rdb.Writer or an *aof.Rewriter.
type formatWriter interface {
	Aux(name, value string) error
	SelectDB(db, keys, expires int) error
	String(key rdb.Key, value []byte) error
	BeginString(key rdb.Key, size int) error
	Piece(p []byte) error
	Begin(key rdb.Key, count int) error
	Item(item rdb.Item) error
	Part(part rdb.Part) error
	Blob(key rdb.Key, blob []byte) error
	Close() error
}

// formatCopy writes all that r gives to w, and each key in the form it came in.
func formatCopy(w formatWriter, r *rdb.Reader) error {
	for {
		record, err := r.Next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
		case record.Kind == rdb.KindAux:
			err = w.Aux(string(record.Name), string(record.Value))
		case record.Kind == rdb.KindDB:
			err = errors.Join(w.SelectDB(record.DB, record.Keys, record.Expires), w.SelectDB(record.DB, 1, 0))
		case record.Blob != nil:
			err = w.Blob(record.Key, record.Blob)
		case record.Type == rdb.Stream:
			err = formatCopyParts(w, r, record)
		case record.Type != rdb.String:
			err = formatCopyItems(w, r, record.Key)
		case len(record.Value) > 100_000:
			err = errors.Join(w.BeginString(record.Key, len(record.Value)), w.Piece(record.Value[:9]), w.Piece(record.Value[9:]))
		default:
			err = w.String(record.Key, record.Value)
		}
		if err != nil {
			return err
		}
	}
}

func formatCopyItems(w formatWriter, r *rdb.Reader, key rdb.Key) error {
	var items []rdb.Item
	for item, err := r.Item(); err == nil; item, err = r.Item() {
		item.Member, item.Value = bytes.Clone(item.Member), bytes.Clone(item.Value)
		items = append(items, item)
	}
	err := w.Begin(key, len(items))
	for _, item := range items {
		err = w.Item(item)
	}
	return err
}

// formatRedis starts a Redis that validates in depth and reloads on request.
func formatRedis(t *testing.T, args ...string) (*harness.Server, *harness.Client) {
	s := harness.Redis(t, append(args, "--enable-debug-command", "yes", "--sanitize-dump-payload", "yes")...)
	return s, s.Client()
}

func formatLoad(t *testing.T, s *harness.Server, c *harness.Client, file []byte) formatData {
	t.Helper()
	if err := os.WriteFile(filepath.Join(s.Dir, "dump.rdb"), file, 0o600); err != nil {
		t.Fatal(err)
	}
	c.Must("DEBUG", "RELOAD", "NOSAVE")
	return formatDataOfRedis(c)
}

// expectFormatsReachRedis copies file into both versions and into commands, and
// has Redis load each.
func expectFormatsReachRedis(t *testing.T, s *harness.Server, c *harness.Client, file []byte, want formatData) {
	t.Helper()
	var book, current, plain, commands bytes.Buffer
	oldest := rdb.BookVersion
	if want.hasStream() {
		oldest = rdb.DefaultVersion
	}
	for _, w := range []formatWriter{
		rdb.NewWriter(&book, rdb.Options{Version: oldest, Compress: true, Checksum: true}),
		rdb.NewWriter(&current, rdb.Options{Compress: true, Checksum: true}),
		rdb.NewWriter(&plain, rdb.Options{}),
		aof.NewRewriter(&commands),
	} {
		if err := errors.Join(formatCopy(w, rdb.NewReader(bytes.NewReader(file))), w.Close()); err != nil {
			t.Fatal(err)
		}
	}
	for _, copied := range [][]byte{book.Bytes(), current.Bytes(), plain.Bytes()} {
		formatLoad(t, s, c, copied).expect(t, want)
		if out, err := exec.Command(harness.Tool(t, "redis-check-rdb"), filepath.Join(s.Dir, "dump.rdb")).CombinedOutput(); err != nil {
			t.Errorf("redis-check-rdb: %v\n%s", err, out)
		}
	}
	c.Must("FLUSHALL")
	c.SendRaw(commands.String() + harness.Encode([]string{"PING"}))
	for reply := c.Read(); reply.Text != "PONG"; reply = c.Read() {
		if reply.IsError() {
			t.Errorf("a rewritten command failed: %v", reply)
		}
	}
	formatDataOfRedis(c).expect(t, want)
}

func TestFormatOfSampleFiles(t *testing.T) {
	t.Parallel()
	paths, _ := filepath.Glob(filepath.Join(harness.Shared(t, "rdb"), "*.rdb"))
	if len(paths) == 0 {
		t.Fatal("no sample files")
	}
	refused := map[string]string{
		"redis_40_with_module.rdb": "module", "redis_60_with_module_aux.rdb": "module",
	}
	s, c := formatRedis(t)
	for _, path := range paths {
		t.Log(path)
		file, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		got, err := formatDataOfFile(file)
		if reason := refused[filepath.Base(path)]; reason != "" {
			if !errors.Is(err, errors.ErrUnsupported) || !strings.Contains(err.Error(), reason) {
				t.Errorf("got %v, want a refusal of a %s", err, reason)
			}
			continue
		} else if err != nil {
			t.Fatal(err)
		}
		if !isNewerThanRedis(file) {
			got.expect(t, formatLoad(t, s, c, file))
		}
		expectFormatsReachRedis(t, s, c, file, got)
	}
}

// fillForFormats makes values in all the encodings of Redis 7.0.
func fillForFormats(c *harness.Client) {
	rng := rand.New(rand.NewPCG(1, 0))
	text := func(n int) string {
		b, alphabet := make([]byte, n), 1<<rng.IntN(9)
		for i := range b {
			b[i] = byte('a' + rng.IntN(alphabet))
		}
		return string(b)
	}
	integer := func() string { return fmt.Sprint(int64(rng.Uint64()) >> rng.IntN(64)) }
	var commands [][]string
	for _, size := range []int{1, 60, 700} {
		for i := range size {
			member, n := []string{integer(), text(rng.IntN(60))}[i%2], strconv.Itoa(size)
			score := []string{fmt.Sprint(rng.NormFloat64()), integer(), "inf", "-inf", "5e-324"}[i%5]
			commands = append(commands, []string{"RPUSH", "list" + n, member}, []string{"SADD", "set" + n, member},
				[]string{"SADD", "intset" + n, integer()}, []string{"ZADD", "zset" + n, score, member},
				[]string{"HSET", "hash" + n, member, integer()})
		}
	}
	// The sizes straddle the widths of lengths, in files and in listpacks.
	for _, n := range []int{0, 20, 21, 63, 64, 125, 126, 4095, 4096, 16377, 16378, 16379, 16383, 16384, 200_000} {
		commands = append(commands, []string{"SET", fmt.Sprint("text", n), text(n)}, []string{"RPUSH", "long", text(n)},
			[]string{"SET", integer(), integer(), "PXAT", "99999999999999"})
	}
	c.Pipeline(commands...)
	c.Must("DEBUG", "QUICKLIST-PACKED-THRESHOLD", "100")
	c.Must("RPUSH", "plain", "a", text(300), "b")
	c.Must("MOVE", "list60", "9")
}

func TestFormatOfFilesFromRedis(t *testing.T) {
	t.Parallel()
	for _, policy := range []string{"allkeys-lru", "allkeys-lfu"} {
		s, c := formatRedis(t, "--maxmemory-policy", policy, "--list-compress-depth", "1")
		fillForFormats(c)
		c.Must("SAVE")
		file, err := os.ReadFile(filepath.Join(s.Dir, "dump.rdb"))
		if err != nil {
			t.Fatal(err)
		}
		got, err := formatDataOfFile(file)
		if err != nil {
			t.Fatal(err)
		}
		want := formatDataOfRedis(c)
		got.expect(t, want)
		expectFormatsReachRedis(t, s, c, file, want)
	}
}

func TestFormatOfPayloads(t *testing.T) {
	t.Parallel()
	_, c := formatRedis(t)
	fillForFormats(c)
	want := formatDataOfRedis(c)
	for _, version := range []int{rdb.BookVersion, rdb.DefaultVersion} {
		for _, key := range c.Must("KEYS", "*").Strings() {
			r, err := rdb.OpenPayload([]byte(c.Must("DUMP", key).Text))
			if err != nil {
				t.Fatal(key, err)
			}
			payload, err := rdb.AppendPayload(nil, rdb.Options{Version: version, Compress: true},
				func(w *rdb.Writer) error { return formatCopy(w, r) })
			if err != nil {
				t.Fatal(key, err)
			}
			expireAt := max(c.Must("PEXPIRETIME", key).Int, 0)
			c.Must("RESTORE", key, fmt.Sprint(expireAt), string(payload), "REPLACE", "ABSTTL")
		}
		formatDataOfRedis(c).expect(t, want)
	}
}

func TestFormatOfAppendOnlyDirFromRedis(t *testing.T) {
	t.Parallel()
	s, c := formatRedis(t, "--appendonly", "yes", "--aof-timestamp-enabled", "yes", "--appendfilename", "two words.aof")
	c.Must("SET", "k", "v")
	c.Must("BGREWRITEAOF")
	harness.Eventually(t, "the rewrite is over", func() bool { return c.Info("aof_rewrite_in_progress") == "0" })
	c.Pipeline([]string{"MULTI"}, []string{"INCR", "n"}, []string{"DEL", "k"}, []string{"EXEC"})
	s.Stop()
	var out strings.Builder
	sound, err := check.Run(&out, filepath.Join(s.Dir, "appendonlydir"), false)
	if err != nil || !sound || !strings.Contains(out.String(), "string: keys=1") || !strings.Contains(out.String(), "commands: 5") {
		t.Errorf("got %v, %v and\n%s", sound, err, &out)
	}
}
