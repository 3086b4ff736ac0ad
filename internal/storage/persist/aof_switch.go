package persist

import (
	"errors"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/sys/vfs"
)

// applyAppendOnly applies CONFIG SET appendonly.
func (p *Persistence) applyAppendOnly() error {
	switch {
	case p.loading.incomplete || p.Config.AppendOnly == p.aof.enabled:
		return nil // a load applies the setting when it ends
	case p.Config.AppendOnly:
		return p.startAppendOnly()
	default:
		p.stopAppendOnly()
		return nil
	}
}

// startAppendOnly turns the AOF on, and starts the rewrite that creates the file.
// Until that rewrite ends, writes are not on disk.
func (p *Persistence) startAppendOnly() error {
	if p.rewrite.active {
		p.cancelJob() // that rewrite has not been collecting the new writes
	}
	p.enableAppendOnly()
	if p.busy() || p.inTransaction() || !p.Keys.CanSnapshot() {
		p.rewrite.scheduled = true
		return nil
	}
	if p.rewriteAppendOnlyFileBackground() != nil {
		p.stopAppendOnly()
		return errors.New("Unable to turn on AOF. Check server logs.")
	}
	return nil
}

func (p *Persistence) enableAppendOnly() {
	p.aof.enabled = true
	p.Executor.SetSink(command.ToAOF, p)
}

func (p *Persistence) stopAppendOnly() {
	if p.rewrite.active {
		p.cancelJob()
	}
	if p.aof.file != nil {
		p.flush(config.FsyncAlways)
		p.Executor.ConfirmWrites(p.aof.refusal())
	}
	p.closeAppendOnlyFile()
	p.aof.enabled, p.rewrite.scheduled = false, false
	p.Executor.SetSink(command.ToAOF, nil)
}

// useAppendOnlyFile makes file the AOF. It must hold all the writes so far, and
// be synced.
func (p *Persistence) useAppendOnlyFile(file vfs.File, path string, size int64) {
	p.closeAppendOnlyFile()
	a := &p.aof
	a.file, a.path, a.lastSync = file, path, p.Clock.Now()
	a.size, a.syncedSize, a.baseSize, a.sizeWithoutSync = size, size, size, 0
	p.markWritten()
}

// appendOnlyFileIsIncomplete reports whether the AOF is on but needs a rewrite, because
// the next start would not find all the data in it. That is so if there is no
// file yet, if a sync has failed, or if CONFIG SET dir has changed the directory.
func (p *Persistence) appendOnlyFileIsIncomplete() bool {
	a := &p.aof
	return a.enabled && (a.file == nil || a.syncErr != nil || a.path != p.path(aofFile))
}

func (p *Persistence) closeAppendOnlyFile() {
	a := &p.aof
	if a.file != nil {
		vfs.CloseInBackground(a.file)
	}
	a.buf.Free()
	a.file, a.syncing, a.writeErr, a.syncErr, a.postponedSince = nil, nil, nil, nil, time.Time{}
	p.updateGuard()
}

// finishAppendOnlyFile makes the file complete and synced for the next start. If
// hurried is true, it only flushes aof_buf, and does not fail.
func (p *Persistence) finishAppendOnlyFile(hurried bool) error {
	a := &p.aof
	if a.file != nil {
		p.Log.Noticef("Calling fsync() on the AOF file.")
		p.flush(config.FsyncAlways)
	}
	var err error
	if !hurried && (p.appendOnlyFileIsIncomplete() || a.writeErr != nil) {
		err = p.rewriteAppendOnlyFile()
	}
	p.Executor.ConfirmWrites(a.refusal())
	return err
}
