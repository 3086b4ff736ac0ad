package persist

import (
	"errors"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/sys/vfs"
)

// applyAppendOnly serves CONFIG SET appendonly.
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

// startAppendOnly starts the rewrite that makes the file. Until that has ended,
// writes are not on disk.
func (p *Persistence) startAppendOnly() error {
	if p.rewrite.active {
		p.cancelJob() // it has not been collecting the tail
	}
	p.enableAppendOnly()
	if p.busy() || p.inTransaction() {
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

// useAppendOnlyFile goes on with a file that has all the writes so far, synced.
func (p *Persistence) useAppendOnlyFile(file vfs.File, path string, size int64) {
	p.closeAppendOnlyFile()
	a := &p.aof
	a.file, a.path, a.lastSync = file, path, p.Clock.Now()
	a.size, a.syncedSize, a.baseSize, a.leftToSystem = size, size, size, 0
}

// appendOnlyFileIsOwed reports whether the AOF is on, but the next start would not
// find all the data in it: there is no file yet, or it cannot be trusted, or CONFIG
// SET dir has left it behind.
func (p *Persistence) appendOnlyFileIsOwed() bool {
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

// finishAppendOnlyFile leaves the file whole and synced for the next start. If
// hurried, it does what is quick and puts up with a failure.
func (p *Persistence) finishAppendOnlyFile(hurried bool) error {
	a := &p.aof
	if a.file != nil {
		p.Log.Noticef("Calling fsync() on the AOF file.")
		p.flush(config.FsyncAlways)
	}
	var err error
	if !hurried && (p.appendOnlyFileIsOwed() || a.writeErr != nil) {
		err = p.rewriteAppendOnlyFile()
	}
	p.Executor.ConfirmWrites(a.refusal())
	return err
}
