package persist

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/sys/vfs"
	"github.com/rubricdb/rubric/internal/sys/vfs/vfstest"
)

const (
	saving          = "+Background saving started"
	saveScheduled   = "+Background saving scheduled"
	rewriting       = "+Background append only file rewriting started"
	rewriteDeferred = "+Background append only file rewriting scheduled"
)

func refused(err error) string { return "(error) " + err.Error() }

func TestSaveBlocksAndBgsaveDoesNot(t *testing.T) {
	r := start(t, "")
	r.children.Hold = true
	r.expect("SET k 1;SAVE", "+OK +OK")
	r.afterPowerCut("").expect("GET k", "1")
	r.pass(time.Minute)
	r.expect("INCR k;BGSAVE;INCR k;LASTSAVE", ":2 "+saving+" :3 :1700000000")
	r.expectInfo("rdb_bgsave_in_progress:1", "rdb_changes_since_last_save:2")
	r.settle()
	r.expect("LASTSAVE", ":1700000060")
	r.expectInfo("rdb_bgsave_in_progress:0", "rdb_changes_since_last_save:1", "rdb_saves:2")
	r.afterPowerCut("").expect("GET k", "2")
}

func TestDuringBgsaveSavesAreRefusedAndARewriteIsDeferred(t *testing.T) {
	r := start(t, "")
	r.children.Hold = true
	r.expect("BGSAVE", saving)
	for _, request := range []string{"SAVE", "BGSAVE", "BGSAVE SCHEDULE"} {
		r.expect(request, refused(errSaving))
	}
	r.expect("BGREWRITEAOF", rewriteDeferred)
	r.pass(time.Second)
	r.expectInfo("aof_rewrite_scheduled:1", "aof_rewrite_in_progress:0")
	r.settle()
	r.pass(0)
	r.expectInfo("aof_rewrite_scheduled:0", "aof_rewrite_in_progress:1")
}

func TestDuringARewriteBgsaveIsRefusedUnlessScheduled(t *testing.T) {
	r := start(t, "")
	r.children.Hold = true
	r.expect("SET k v;BGREWRITEAOF", "+OK "+rewriting)
	r.expect("BGREWRITEAOF", refused(errRewriting))
	r.expect("BGSAVE", "(error) ERR Another child process is active…")
	r.expect("BGSAVE now", "(error) ERR syntax error")
	r.expect("BGSAVE SCHEDULE;SAVE", saveScheduled+" +OK")
	r.settle()
	r.pass(0)
	r.expectInfo("rdb_bgsave_in_progress:1", "aof_last_bgrewrite_status:ok")
	r.afterPowerCut(always).expect("GET k", "v")
}

func TestATransactionOnlySchedulesBackgroundWork(t *testing.T) {
	r := start(t, always)
	r.do("MULTI;INCR k;BGSAVE;BGREWRITEAOF;INCR k")
	r.expect("EXEC", "[:1 "+saveScheduled+" "+rewriteDeferred+" :2]")
	for _, field := range []string{"aof_rewrite_in_progress:1", "rdb_bgsave_in_progress:1"} {
		r.children.Hold = true
		r.pass(0)
		r.expectInfo(field)
		r.settle()
	}
	r.afterPowerCut(always).expect("GET k", "2")
}

func TestTheDefaultSavePoints(t *testing.T) {
	for _, c := range []struct {
		changes int
		after   time.Duration
	}{{1, 900}, {9, 900}, {10, 300}, {9999, 300}, {10000, 60}} {
		r := start(t, "")
		r.Config.Save, r.children.Hold = config.Default().Save, true
		r.do("RPUSH k" + strings.Repeat(" x", c.changes))
		r.pass(c.after * time.Second)
		r.expectInfo("rdb_saves:0", fmt.Sprint("rdb_changes_since_last_save:", c.changes))
		r.pass(time.Second)
		r.expectInfo("rdb_bgsave_in_progress:1")
		r.settle()
		r.pass(24 * time.Hour)
		r.expectInfo("rdb_saves:1", "rdb_changes_since_last_save:0")
	}
}

func TestAFailedBgsaveStopsWritesUntilOneSucceeds(t *testing.T) {
	r := start(t, "--save 900 1")
	r.children.Err = syscall.EAGAIN
	r.expect("SET k v;BGSAVE", "+OK (error) ERR")
	r.expect("SET k w", refused(errLastSaveFailed))
	r.expect("PING", refused(errLastSaveFailed))
	r.expect("GET k", "v")
	r.expect("CONFIG SET stop-writes-on-bgsave-error no;SET k w", "+OK +OK")
	r.expect("CONFIG SET stop-writes-on-bgsave-error yes;DEL k", "+OK (error) MISCONF…")
	r.children.Err = nil
	r.pass(retryDelay - time.Second)
	r.expectInfo("rdb_bgsave_in_progress:0", "rdb_last_bgsave_status:err")
	r.pass(time.Second)
	r.settle()
	r.expect("DEL k", ":1")
}

func TestAKilledChildLeavesThePreviousDump(t *testing.T) {
	r := start(t, "")
	r.children.Hold = true
	r.expect("SET k old;SAVE;SET k new;BGSAVE", "+OK +OK +OK "+saving)
	r.children.Last.Start()
	r.turnUntil("the child", r.children.Last.Finished)
	r.children.Last.Kill()
	r.settle()
	r.expectInfo("rdb_last_bgsave_status:err")
	r.expectNoTemporaryFiles()
	r.restart("").expect("GET k", "old")
}

func TestAnOlderBgsaveNeverReplacesANewerDump(t *testing.T) {
	for request, want := range map[string]string{"FLUSHALL": "nil", "DEBUG RELOAD": "new", "SHUTDOWN": "new"} {
		for phase, reach := range map[string]func(*rig){
			"begun": func(*rig) {},
			"written": func(r *rig) {
				r.children.Last.Start()
				r.turnUntil("the child", r.children.Last.Finished)
			},
			"renamed": func(r *rig) {
				r.children.Last.Release()
				r.turnUntil("the rename", func() bool { return r.job == nil })
			},
		} {
			t.Run(request+" "+phase, func(t *testing.T) {
				r := start(t, "--save 900 1")
				r.children.Hold = true
				r.expect("SET k old;BGSAVE", "+OK "+saving)
				reach(r)
				r.expect("SET k new;"+request, "+OK…")
				r.settle()
				r.expectNoTemporaryFiles()
				r.expectInfo("rdb_changes_since_last_save:0", "rdb_last_bgsave_status:ok")
				r.afterPowerCut("").expect("GET k", want)
			})
		}
	}
}

func TestBgsaveCancelLeavesThePreviousDump(t *testing.T) {
	r := start(t, "")
	r.children.Hold = true
	r.expect("SET k old;SAVE;SET k new;BGSAVE;BGSAVE CANCEL", "+OK +OK +OK "+saving+" +Background saving cancelled")
	r.settle()
	r.expect("BGSAVE CANCEL", "(error) ERR Background saving is currently not in progress or scheduled")
	r.do("MULTI;BGSAVE;BGSAVE CANCEL")
	r.expect("EXEC", "["+saveScheduled+" +Scheduled background saving cancelled]")
	r.settle()
	r.expectNoTemporaryFiles()
	r.restart("").expect("GET k", "old")
}

func TestTheEndOfACancelledBgsaveIsNotTakenForThatOfTheNext(t *testing.T) {
	r := start(t, "")
	release := r.stallNext(vfstest.SyncDir, nil)
	r.expect("BGSAVE", saving)
	r.turnUntil("the rename", func() bool { return r.job == nil })
	r.children.Hold = true
	r.expect("FLUSHALL;BGSAVE", "+OK "+saving)
	release()
	r.background.Wait()
	r.turn()
	r.expectInfo("rdb_bgsave_in_progress:1")
}

func TestShutdownSavesOrStaysUp(t *testing.T) {
	const staysUp = "(error) ERR Errors trying to SHUTDOWN. Check logs."
	for _, c := range []struct {
		settings, request string
		fault             error
		reply, after      string
	}{
		{"", "SHUTDOWN", nil, "", "nil"},
		{"", "SHUTDOWN SAVE", nil, "", "v"},
		{"--save 900 1", "SHUTDOWN", nil, "", "v"},
		{"--save 900 1", "SHUTDOWN NOSAVE", nil, "", "nil"},
		{"--save 900 1", "SHUTDOWN", syscall.EIO, staysUp, "nil"},
		{"--save 900 1", "SHUTDOWN FORCE", syscall.EIO, "", "nil"},
	} {
		r := start(t, c.settings)
		r.do("SET k v")
		r.failing(vfstest.Sync, "", c.fault)
		r.expect(c.request, c.reply)
		r.afterPowerCut("").expect("GET k", c.after)
	}
}

func TestTheDumpIsTheBooks(t *testing.T) {
	r := start(t, "--rdb-version 6 --rdbchecksum no")
	r.expect("SELECT 2;SET msg 123 PXAT 1700000000001;SET gone v PX 1;PEXPIRE msg 256", "+OK +OK +OK :1")
	r.pass(2 * time.Millisecond)
	r.do("SAVE")
	want := "REDIS0006\xfe\x02\xfc\x00\x69\xe5\xcf\x8b\x01\x00\x00\x00\x03msg\xc0\x7b\xff" + strings.Repeat("\x00", 8)
	if got := r.read(rdbFile); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	long := strings.Repeat("a", 100)
	for setting, plain := range map[string]bool{"yes": false, "no": true} {
		r.do("CONFIG SET rdbcompression " + setting + ";SET k " + long + ";SAVE")
		if strings.Contains(r.read(rdbFile), long) != plain {
			t.Errorf("with rdbcompression %s: %q", setting, r.read(rdbFile))
		}
	}
}

func TestStartUpRemovesOnlyStaleTemporaryFiles(t *testing.T) {
	r := newRig(t, vfstest.New(), shortTempDir(t), "")
	stays := map[string]bool{
		fmt.Sprintf("temp-%d-1.rdb", os.Getpid()):  false,
		"temp-999999999-7.aof.tail":                false,
		fmt.Sprintf("temp-%d-1.rdb", os.Getppid()): true,
		"temp-notes.rdb":                           true,
	}
	for name := range stays {
		must(t, vfstest.Image{name: ""}.Restore(r.Config.Dir))
	}
	must(t, r.Load())
	for name, want := range stays {
		if found, _ := exists(filepath.Join(r.Config.Dir, name)); found != want {
			t.Errorf("%s is there: %v", name, found)
		}
	}
}

// Starting at once would finish the cancelled walk over all keys in one stall.
func TestNoSnapshotStartsUntilACancelledOneHasWoundDown(t *testing.T) {
	r := start(t, "")
	r.expect("SET k 1", "+OK")
	must(t, r.SaveForReplicas(DumpForm{}, func(vfs.File, int64, error) {}))
	r.CancelTransfer()
	r.rdb.scheduled = true
	r.Cron()
	if r.rdb.active || !r.Busy() {
		t.Fatal("the next snapshot did not have to wait")
	}
	r.turnUntil("the walk to end", func() bool { return !r.Busy() })
	r.Cron()
	r.settle()
	r.expectInfo("rdb_saves:1")
}
