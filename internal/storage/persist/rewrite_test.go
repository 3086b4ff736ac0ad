package persist

import (
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/sys/vfs/vfstest"
)

const asCommands = always + " --aof-use-rdb-preamble no"

func TestARewriteReadsTheDataAndPutsAtMost64ItemsInACommand(t *testing.T) {
	r := start(t, asCommands)
	items := strings.Repeat(" x", 64)
	r.do("SET gone v PX 1;RPUSH list y" + items + " z z;LPOP list")
	r.Clock.Advance(time.Second)
	r.expect("BGREWRITEAOF", rewriting)
	r.settle()
	r.expectAOF("[SELECT 0] [RPUSH list" + items + "] [RPUSH list z z]")
}

func TestWritesDuringARewriteGoToBothFiles(t *testing.T) {
	r := start(t, asCommands)
	r.children.Hold = true
	r.do("SET a 1;INCR a;SELECT 1;SET b 1;BGREWRITEAOF;INCR b")
	r.children.Last.Start()
	r.turnUntil("the child", r.children.Last.Finished)
	r.do("DECR b")
	r.expectInfo("aof_rewrite_buffer_length:21")
	r.expectAOF("[SELECT 0] [SET a 1] [INCR a] [SELECT 1] [SET b 1] [SELECT 1] [INCR b] [DECR b]")
	r.settle()
	r.do("DEL b")
	r.expectAOF("[SELECT 1] [SET b 1] [SELECT 0] [SET a 2] [SELECT 1] [INCR b] [DECR b] [DEL b]")
}

func TestWritesThatARewriteOvertakesAreNotAppendedAgain(t *testing.T) {
	r := start(t, everysec)
	r.children.Hold = true
	release := r.stallNext(vfstest.Sync, syscall.EIO)
	r.do("INCR k")
	r.pass(time.Second)
	r.turnUntil("the sync", r.stalled.Load)
	r.expect("INCR k;BGREWRITEAOF;INCR k", ":2 "+rewriting+" :3")
	r.expectInfo("aof_buffer_length:65")
	r.children.Last.Release()
	r.turnUntil("the rewrite", func() bool { return !r.busy() })
	release() // its failure concerns the old file
	r.settle()
	r.expect("INCR k", ":4")
	r.restart(everysec).expect("GET k", "4")
}

func TestTheAutomaticRewriteWaitsForSizeAndGrowth(t *testing.T) {
	r := start(t, asCommands+" --auto-aof-rewrite-min-size 1000")
	r.children.Hold = true
	grow := func(n int, want string) {
		t.Helper()
		r.do("APPEND k " + strings.Repeat("x", n))
		r.pass(0)
		r.expectInfo(want)
		r.settle()
	}
	grow(900, "aof_rewrites:0")
	grow(100, "aof_rewrites:1")
	grow(900, "aof_rewrites:1")
	grow(200, "aof_rewrites:2")
	r.do("CONFIG SET auto-aof-rewrite-percentage 0")
	grow(9000, "aof_rewrites:2")
}

func TestFailingAutomaticRewritesGetRarer(t *testing.T) {
	r := start(t, always+" --auto-aof-rewrite-min-size 1")
	r.children.Err = syscall.EAGAIN
	r.do("INCR k")
	for range 40 {
		r.pass(time.Second)
	}
	r.expectInfo("aof_rewrites_consecutive_failures:4") // after 0, 5, 10 and 20 seconds
	r.expect("INCR k", ":2")
}

func TestTurningTheAOFOnAndOff(t *testing.T) {
	for name, requests := range map[string]string{
		"at rest":          "CONFIG SET appendonly yes",
		"during a save":    "BGSAVE;CONFIG SET appendonly yes",
		"during a rewrite": "BGREWRITEAOF;INCR k;DECR k;CONFIG SET appendonly yes",
		"in a transaction": "MULTI;INCR k;CONFIG SET appendonly yes;DECR k;EXEC",
		"twice":            "CONFIG SET appendonly yes;INCR k;CONFIG SET appendonly no;DECR k;CONFIG SET appendonly yes",
	} {
		t.Run(name, func(t *testing.T) {
			r := start(t, "--appendfsync always")
			r.do("INCR k;" + requests + ";INCR k")
			r.settle()
			r.pass(0)
			r.do("INCR k")
			r.settle()
			r.expect("INCR k;CONFIG SET appendonly no;INCR k", ":4 +OK :5")
			r.expectNoTemporaryFiles()
			r.afterPowerCut(always).expect("GET k", "4")
		})
	}
}

func TestTheAOFStaysOffIfNoChildCanBeStarted(t *testing.T) {
	r := start(t, "--appendfsync always")
	r.children.Err = syscall.EAGAIN
	r.expect("CONFIG SET appendonly yes", "(error) ERR CONFIG SET failed…")
	r.expect("CONFIG GET appendonly;INCR k", "[appendonly no] :1")
}

func TestAFlushOrAReloadDuringARewriteLosesNothing(t *testing.T) {
	for request, want := range map[string]string{"FLUSHALL": "1", "DEBUG RELOAD": "3", "DEBUG LOADAOF": "3", "SAVE": "3"} {
		r := start(t, always+" --save 900 1")
		r.children.Hold = true
		r.do("INCR k;BGREWRITEAOF;INCR k")
		r.expect(request+";INCR k", "+OK :"+want)
		r.settle()
		r.expectInfo("aof_rewrites:1", "aof_last_bgrewrite_status:ok")
		r.afterPowerCut(always).expect("GET k", want)
	}
}

func TestReloadingAnOlderDumpHasTheAOFRewritten(t *testing.T) {
	r := start(t, always)
	r.expect("SET k 1;SAVE;SET k text;DEBUG RELOAD NOSAVE;INCR k", "+OK +OK +OK +OK :2")
	r.pass(0)
	r.settle()
	r.afterPowerCut(always).expect("GET k", "2")
}

func TestTheAOFFollowsTheDirectory(t *testing.T) {
	for name, move := range map[string]func(*rig){
		"in the cron": func(r *rig) { r.pass(time.Second); r.settle() },
		"at shutdown": func(r *rig) { r.do("SHUTDOWN") },
	} {
		t.Run(name, func(t *testing.T) {
			r := start(t, always)
			r.expect("INCR k;BGREWRITEAOF;CONFIG SET dir "+shortTempDir(t)+";INCR k", ":1 "+rewriting+" +OK :2")
			r.settle()
			move(r)
			r.restart(always).expect("GET k", "2")
		})
	}
}
