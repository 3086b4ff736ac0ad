package persistence

import (
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/storage/check"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

// The exit code tells which allocator was refused.
const (
	inZmalloc = 1
	inRuntime = 2
)

// A glutton's nth request takes more memory, too little at a time to be refused.
type glutton struct {
	room    int
	request func(n int) []string
	exits   []int
}

// feed pushes 0, 1, 2 and so on to a list, each in a transaction with a request of the
// glutton's, until the server is gone.
func (g glutton) feed(t *testing.T, c *harness.Client, w *crashWriter) {
	t.Helper()
	for range 1000 {
		push := []string{"RPUSH", "log", strconv.Itoa(w.sent)}
		w.sent++
		replies, err := c.Conn.Pipeline([]string{"MULTI"}, push, g.request(w.sent), []string{"EXEC"})
		if err != nil {
			return
		}
		if results := replies[3].Elems; len(results) != 2 || results[1].IsError() {
			t.Fatalf("request %d got %.200s", w.sent, replies[3])
		}
		w.acknowledged++
	}
	t.Fatal("the server has outlived its memory")
}

func expectSoundFile(t *testing.T, dir, name string) {
	t.Helper()
	var out strings.Builder
	if sound, err := check.Run(&out, filepath.Join(dir, name), false); !sound || err != nil {
		t.Errorf("rubric-check %s: %v\n%s", name, err, &out)
	}
}

func TestRefusedMemoryLeavesTheFilesWhole(t *testing.T) {
	t.Parallel()
	value := strings.Repeat("v", 500<<10)
	for name, g := range map[string]glutton{
		"values": {8 << 20, func(n int) []string { return []string{"SET", strconv.Itoa(n), value} }, []int{inZmalloc, inRuntime}},
		"zmalloc": {24 << 20, func(n int) []string {
			return []string{"SETRANGE", strconv.Itoa(n), "15000000", "x"}
		}, []int{inZmalloc}},
		"Go heap": {2 << 20, func(n int) []string {
			return []string{"EVAL", "local t = {} for i = 1, ARGV[1] ^ 2 do t[i] = ('x'):rep(50000) end", "0", strconv.Itoa(n)}
		}, []int{inRuntime}},
	} {
		for _, during := range []string{"nothing", "BGSAVE", "BGREWRITEAOF"} {
			t.Run(name+" during "+during, func(t *testing.T) {
				s := harness.Rubric(t, "--appendonly", "yes", "--appendfsync", "always", "--save", "900 1")
				c, w := s.Client(), &crashWriter{db: "0"}
				c.Must("SET", "saved", "earlier")
				c.Must("SAVE")
				dump := string(harness.ReadFile(t, s.Dir, harness.DumpName))
				if during != "nothing" {
					startStalledChild(t, s, during)
				}
				harness.LeaveRoom(t, s, g.room)
				g.feed(t, c, w)
				// The runtime does not always say why: its collector may just fault.
				if code := s.Wait(); !slices.Contains(g.exits, code) || code == inZmalloc && !strings.Contains(s.Log(), "out of memory") {
					t.Fatalf("exit code %d, want one of %d for lack of memory", code, g.exits)
				}

				expectSoundFile(t, s.Dir, harness.AOFName)
				expectSoundFile(t, s.Dir, harness.DumpName)
				if string(harness.ReadFile(t, s.Dir, harness.DumpName)) != dump {
					t.Error("the dump has changed")
				}
				s.Restart()
				c = s.Client()
				c.Expect(harness.BulkReply("earlier"), "GET", "saved")
				if n := w.survivors(t, c); w.acknowledged == 0 || n < w.acknowledged || n > w.sent {
					t.Errorf("%d writes are left; %d were acknowledged and %d sent", n, w.acknowledged, w.sent)
				}
				s.Kill() // and not wait for a save
			})
		}
	}
}
