package persist

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/sys/vfs/vfstest"
)

const diskFull = "(error) MISCONF Errors writing to the AOF file: No space left on device"

func (r *rig) expectAOF(want string) {
	r.t.Helper()
	if got := commandtest.Show([]byte(r.read(aofFile))); got != want {
		r.t.Errorf("the AOF has\n%s\nwant\n%s", got, want)
	}
}

func TestWritesAreAppendedInProtocolForm(t *testing.T) {
	r := start(t, neverSync)
	r.do("SET k v PX 5;GET k;DEL missing;SELECT 3;MULTI;INCR a;INCR b;EXEC")
	r.pass(time.Second)
	r.do("SELECT 0;GET k")
	r.expectAOF("[SELECT 0] [SET k v PXAT 1700000000005] [SELECT 3] [MULTI] [INCR a] [INCR b] [EXEC] [SELECT 0] [DEL k]")
}

func TestAlwaysSyncsOnceForAllClientsOfATurnBeforeAnyReply(t *testing.T) {
	r := start(t, always)
	conns, syncs := []*conn{r.conn, r.connect(), r.connect()}, 0
	r.disk.SetHook(func(op vfstest.Op) error {
		if op.Kind == vfstest.Sync {
			syncs++
		}
		for _, c := range conns {
			if early := c.received(); early != "" {
				t.Errorf("%s came before the %s", early, op.Kind)
			}
		}
		return nil
	})
	for i, c := range conns {
		c.send(fmt.Sprintf("INCR k%d;INCR k%d", i, i))
	}
	r.turn()
	for _, c := range conns {
		if got := c.received(); got != ":1 :2" {
			t.Errorf("got %s", got)
		}
	}
	r.expect("GET k0", "2")
	if syncs != 1 {
		t.Errorf("%d syncs", syncs)
	}
	r.afterPowerCut(always).expect("MGET k0 k1 k2", "[2 2 2]")
}

func TestEverysecSyncsOnceASecondAndNoNever(t *testing.T) {
	for settings, want := range map[string]int64{everysec: 3, neverSync: 0} {
		r := start(t, settings)
		syncs := r.count(vfstest.Sync)
		for range 30 {
			r.do("INCR k")
			r.pass(100 * time.Millisecond)
			r.settle()
		}
		r.pass(time.Minute) // with nothing to sync
		r.settle()
		if syncs.Load() != want {
			t.Errorf("%s: %d syncs, want %d", settings, syncs.Load(), want)
		}
	}
}

func TestEverysecPostponesAWriteBehindASlowSyncForTwoSeconds(t *testing.T) {
	r := start(t, everysec)
	defer r.stallNext(vfstest.Sync, nil)()
	r.expect("INCR k", ":1")
	r.pass(time.Second)
	r.expect("INCR k", ":2") // so the sync is not on the loop
	r.pass(2*time.Second - time.Millisecond)
	r.expectAOF("[SELECT 0] [INCR k]")
	r.expectInfo("aof_pending_bio_fsync:1", "aof_delayed_fsync:0")
	r.pass(time.Millisecond)
	r.expectAOF("[SELECT 0] [INCR k] [INCR k]")
	r.expectInfo("aof_delayed_fsync:1", "aof_buffer_length:0")
}

func TestAFailedFlushRefusesTheWritesOfItsTurnAndNothingElse(t *testing.T) {
	r := start(t, always)
	other := r.connect()
	r.failing(vfstest.Write, "", vfstest.Short{Err: syscall.ENOSPC})
	other.send("CLIENT REPLY SKIP;INCR quiet;ECHO hi;MULTI;INCR n;EXEC")
	r.expect("ECHO a;SADD s x;ECHO b;SADD s x;LPUSH s x;ECHO c",
		"a "+diskFull+" b "+diskFull+" (error) WRONGTYPE Operation against a key holding the wrong kind of value c")
	if got := other.received(); got != "hi +OK +QUEUED "+diskFull {
		t.Errorf("got %s", got)
	}
	r.expectAOF("")
	r.expect("DEL s;PING;SCARD s", diskFull+" "+diskFull+" :1")
	r.expectInfo("aof_last_write_status:err")

	// What was refused so late has happened in memory, and the file catches up.
	r.disk.SetHook(nil)
	r.pass(0)
	r.expect("INCR n", ":2")
	r.afterPowerCut(always).expect("MGET n quiet;SCARD s", "[2 1] :1")
}

func TestARefusalInTheMiddleOfALongCommandKeepsTheRepliesApart(t *testing.T) {
	r := start(t, always)
	r.failing(vfstest.Write, "appendonly.aof", syscall.ENOSPC)
	r.send("MULTI;INCR k;EXEC;MULTI;INCR k;DEBUG RELOAD;EXEC;ECHO end")
	r.turn()
	if got, want := r.received(), "+OK +QUEUED "+diskFull+" +OK +QUEUED +QUEUED "+diskFull+" end"; got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
}

func TestALaterSyncDoesNotHideTheFailureOfOneInTheBackground(t *testing.T) {
	for _, request := range []string{"SHUTDOWN", "CONFIG SET appendfsync always;INCR k"} {
		r := start(t, everysec)
		release := r.stallNext(vfstest.Sync, syscall.EIO)
		r.expect("INCR k", ":1")
		r.pass(time.Second)
		release()
		r.background.Wait()
		r.send(request)
		r.Loop.ProcessFileEvents() // ahead of the sync's report
		r.writeReplies()
		if got := r.received(); !r.stopping && !strings.Contains(got, "MISCONF") {
			t.Errorf("%s: got %s", request, got)
		}
		if r.stopping {
			r.afterPowerCut(always).expect("GET k", "1")
		}
	}
}

func TestNoAppendfsyncOnRewriteSparesOnlyTheSyncsOfATurn(t *testing.T) {
	r := start(t, always+" --no-appendfsync-on-rewrite yes")
	r.children.Hold = true
	r.expect("INCR k", ":1")
	r.expect("BGSAVE;INCR k", saving+" :2")
	r.afterPowerCut(always).expect("GET k", "1")
	r.expect("CONFIG SET appendonly no", "+OK")
	r.afterPowerCut(always).expect("GET k", "2")
}

func TestShutdownDuringAReloadStillStoresTheAOF(t *testing.T) {
	r := start(t, neverSync)
	r.expect("INCR k", ":1")
	r.WhileLoading = func() bool {
		r.stopping = r.Shutdown(0) == nil
		return r.stopping
	}
	r.do("DEBUG RELOAD")
	r.afterPowerCut(always).expect("GET k", "1")
}

func TestAFailedSyncCutsOffOnlyWhatWasMeantToBeSynced(t *testing.T) {
	r := start(t, neverSync)
	r.do("INCR old")
	r.do("CONFIG SET appendfsync everysec;INCR new")
	r.failing(vfstest.Sync, "appendonly.aof", syscall.ENOSPC)
	r.Clock.Advance(time.Second)
	r.turn()
	r.settle()
	r.expect("INCR new", diskFull)
	r.expectAOF("[SELECT 0] [INCR old]")
	r.disk.SetHook(nil)
	r.pass(0)
	r.settle()
	r.expect("INCR new", ":2")
	r.restart(always).expect("MGET old new", "[1 2]")
}
