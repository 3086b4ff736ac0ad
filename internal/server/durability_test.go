package server

import (
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/storage/snapshot/snapshottest"
	"github.com/rubricdb/rubric/internal/sys/vfs/vfstest"
)

// Package persist tries every fault. This is about its place in the loop.
func TestAReplyWaitsForTheDiskAndTheCronRetriesIt(t *testing.T) {
	cfg, disk := socketConfig(t), vfstest.New()
	cfg.AppendOnly, cfg.AppendFsync, cfg.AOFUseRDBPreamble = true, config.FsyncAlways, false
	path := filepath.Join(cfg.Dir, cfg.AppendFilename)
	s := startOn(t, cfg, System{FS: disk, Spawn: (&snapshottest.Spawner{FS: disk}).Spawn})
	expectStored := func(key string) {
		t.Helper()
		s.expect("SET "+key+" v", "+OK")
		if stored := disk.PowerCut()[path]; strings.Count(stored, key) != 1 {
			t.Errorf("after SET %s a power cut leaves %q", key, stored)
		}
	}
	expectStored("first")

	disk.SetHook(func(op vfstest.Op) error {
		if op.Kind == vfstest.Sync {
			return syscall.EIO
		}
		return nil
	})
	s.expect("SET refused v", "-MISCONF Errors writing to the AOF file: Input/output error")
	disk.SetHook(nil)
	s.awaitInfo("aof_last_write_status", "ok")
	expectStored("second")

	s.expect("BGREWRITEAOF", "+Background append only file rewriting started")
	expectStored("third")
	s.awaitInfo("aof_rewrite_in_progress", "0")
	expectStored("fourth")
}
