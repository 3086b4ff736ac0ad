package persist

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/sys/vfs/vfstest"
)

// startOn returns a server that has tried to load one file.
func startOn(t *testing.T, name, content, settings string) (*rig, error) {
	dir := shortTempDir(t)
	must(t, vfstest.Image{name: content}.Restore(dir))
	r := newRig(t, vfstest.New(), dir, settings)
	return r, r.Load()
}

func TestStartUpPrefersTheAOFButDoesNotStartEmptyWithoutOne(t *testing.T) {
	r := start(t, "")
	r.do("SET k dump;SAVE")
	r = r.restart(always)
	r.expect("GET k;SET k aof", "dump +OK")
	r = r.restart(always)
	r.expect("GET k", "aof")
	r.expectInfo("rdb_changes_since_last_save:0")
	r.restart("").expect("GET k", "dump")
}

func TestARestartRenewsNoTimeToLive(t *testing.T) {
	for _, settings := range []string{"", always} {
		r := start(t, settings)
		r.do("SET short v EX 5;SET long v EX 60;SET kept v EX 5;PERSIST kept;SAVE")
		r.kill()
		r = newRig(t, r.disk, r.Config.Dir, settings)
		r.Clock.Advance(10 * time.Second)
		must(t, r.Load())
		r.expect("TTL short;TTL long;TTL kept", ":-2 :50 :-1")
	}
}

func TestStartUpSyncsWhatAKilledServerHadNot(t *testing.T) {
	r := start(t, always)
	r.failing(vfstest.SyncDir, "", syscall.EIO)
	r.do("INCR k;BGREWRITEAOF")
	r.settle()
	r.disk.SetHook(nil)
	r = r.restart(always)
	r.expect("INCR k", ":2")
	r.afterPowerCut(always).expect("GET k", "2")
}

func TestAnAOFCutAtAnyByteLoadsItsWholeCommandsAndGoesOn(t *testing.T) {
	r := start(t, always)
	r.do("INCR k")
	first := len(r.read(aofFile))
	r.do("MULTI;INCR k;INCR k;EXEC")
	whole := r.read(aofFile)
	for size := range len(whole) {
		cut, err := startOn(t, "appendonly.aof", whole[:size], always)
		must(t, err)
		want := 1 + min(size/first, 1)
		cut.expect("INCR k", fmt.Sprint(":", want))
		cut.expect("DEBUG LOADAOF;GET k", fmt.Sprint("+OK ", want))
		cut.kill()
	}
}

func TestABadFileStopsStartUpAndIsLeftAsItIs(t *testing.T) {
	r := start(t, always)
	r.do("SET a 1;SET b 2;SAVE")
	dump, log := r.read(rdbFile), r.read(aofFile)
	for _, c := range []struct{ name, content, settings, want string }{
		{"dump.rdb", dump[:len(dump)-9], "", "offset"},
		{"dump.rdb", dump[:len(dump)-1] + string(dump[len(dump)-1]^1), always, "offset"},
		{"appendonly.aof", strings.Replace(log, "$1\r\na", "?1\r\na", 1), always, "offset 36"},
		{"appendonly.aof", log[:len(log)-1], always + " --aof-load-truncated no", "rubric-check --fix"},
		{"appendonly.aof", log + "*1\r\n$8\r\nSHUTDOWN\r\n", always, "no command for an AOF"},
		{"appendonly.aof", log + "*2\r\n$4\r\nLPOP\r\n$1\r\na\r\n", always, "WRONGTYPE"},
	} {
		bad, err := startOn(t, c.name, c.content, c.settings+" --save 900 1")
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %s", c.content, err, c.want)
		}
		must(t, bad.Shutdown(0))
		bad.kill()
		if entries, _ := os.ReadDir(bad.Config.Dir); len(entries) != 1 || bad.read(rdbFile)+bad.read(aofFile) != c.content {
			t.Errorf("%q was not left alone: %v", c.content, entries)
		}
	}
}

func TestClientsAreToldOfALoad(t *testing.T) {
	r := start(t, "")
	r.do("SET k v;SAVE")
	r.kill()
	r = newRig(t, r.disk, r.Config.Dir, "")
	r.send("GET k;CONFIG SET appendonly yes")
	must(t, r.Load())
	if got := r.received(); got != refused(command.ErrLoading)+" +OK" {
		t.Errorf("got %s", got)
	}
	r.afterPowerCut(always).expect("GET k", "v")
}
