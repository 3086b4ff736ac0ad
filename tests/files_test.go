package tests

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// What the tests of persistence do to a server's files, and ask about them.

const (
	dumpName = "dump.rdb"
	aofName  = "appendonly.aof"
)

func readServerFile(t *testing.T, dir, name string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func writeServerFile(t *testing.T, dir, name string, content []byte) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
		t.Fatal(err)
	}
}

// filesUnder returns the content of each file under a directory, by its path from there.
func filesUnder(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = string(readServerFile(t, dir, name))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func expectFilesUnchanged(t *testing.T, dir string, before map[string]string) {
	t.Helper()
	if after := filesUnder(t, dir); !maps.Equal(after, before) {
		t.Errorf("the files have changed\nfrom %.60q\n  to %.60q", before, after)
	}
}

func temporaryFiles(dir string) []string {
	paths, _ := filepath.Glob(filepath.Join(dir, "temp-*"))
	return paths
}

// expectFailedLoad starts a server that would save if it got the chance. It must
// give up, with the mentions in its last words, and leave its files as they are.
func expectFailedLoad(t *testing.T, s *harness.Server, args []string, mentions ...string) {
	t.Helper()
	before := filesUnder(t, s.Dir)
	s.Launch(append([]string{"--save", "1 1"}, args...)...)
	if s.WaitReady(s.Port.Addr()) == nil {
		t.Fatal("the server has started")
	}
	if code := s.Wait(); code != 1 {
		t.Errorf("exit code %d", code)
	}
	log := strings.TrimSpace(s.Log())
	lastLine := log[strings.LastIndex(log, "\n")+1:]
	for _, want := range mentions {
		if !strings.Contains(lastLine, want) {
			t.Errorf("no mention of %q in %q", want, lastLine)
		}
	}
	expectFilesUnchanged(t, s.Dir, before)
}

// awaitBackgroundWork waits until no save or rewrite is running or scheduled.
func awaitBackgroundWork(t *testing.T, c *harness.Client) {
	t.Helper()
	harness.Eventually(t, "no save or rewrite is under way", func() bool {
		info := c.Must("INFO", "persistence").Text
		return !strings.Contains(info, "_in_progress:1") && !strings.Contains(info, "_scheduled:1")
	})
}

// inBackground runs BGSAVE or BGREWRITEAOF to its successful end.
func inBackground(t *testing.T, c *harness.Client, command string) {
	t.Helper()
	c.Must(command)
	awaitBackgroundWork(t, c)
	if info := c.Must("INFO", "persistence").Text; strings.Contains(info, "_status:err") {
		t.Fatalf("%s failed:\n%s", command, info)
	}
}

// stallChildren makes each child take longer over one key than a test lasts.
func stallChildren(c *harness.Client) { c.Must("CONFIG", "SET", "rdb-key-save-delay", "600000000") }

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
