package persist

import (
	"cmp"
	"errors"
	"io"
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/rubricdb/rubric/aof"
	"github.com/rubricdb/rubric/internal/command"
	"github.com/rubricdb/rubric/internal/config"
	"github.com/rubricdb/rubric/internal/resp"
	"github.com/rubricdb/rubric/internal/spool"
	"github.com/rubricdb/rubric/internal/vfs"
)

const (
	syncInterval = time.Second
	// A write would block behind a running sync, so under everysec it is put off,
	// but no longer than this.
	maxPostponement = 2 * time.Second
)

type aofState struct {
	enabled  bool
	file     vfs.File    // nil while the first rewrite has yet to make it
	buf      spool.Queue // aof_buf
	selected int         // the database of the last command fed, or -1

	size, syncedSize int64
	baseSize         int64 // after the last rewrite

	lastSync       time.Time
	syncing        bool // on another goroutine
	postponedSince time.Time
	delayedSyncs   int

	// After writeErr the bytes are still in buf, and are tried again. After
	// syncErr it is unknown what the file holds: the system may have dropped what
	// it could not write, and would call the next sync a success. Only a rewrite
	// from memory mends that.
	writeErr, syncErr error
	retryDue          bool
}

// refusal returns the error for writes while the file is failing, or nil.
func (a *aofState) refusal() error {
	err := cmp.Or(a.writeErr, a.syncErr)
	if err == nil {
		return nil
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		err = errno
	}
	reason := err.Error()
	return resp.Error("MISCONF Errors writing to the AOF file: " + strings.ToUpper(reason[:1]) + reason[1:])
}

// Feed takes an effect (feedAppendOnlyFile).
func (p *Persistence) Feed(db int, effect []byte) {
	if db != p.aof.selected {
		p.aof.selected = db
		p.feed(aof.AppendCommand(nil, []byte("SELECT"), strconv.AppendInt(nil, int64(db), 10)))
	}
	p.feed(effect)
}

func (p *Persistence) feed(b []byte) {
	if p.aof.file != nil {
		p.aof.buf.Append(b)
	}
	if p.rewrite.active && !p.job.AppendTail(b) {
		p.rewrite.buf.Append(b)
	}
}

// FlushAppendOnlyFile writes aof_buf, and syncs as appendfsync says. It runs
// before the replies of a turn leave, so under "always" one sync covers the writes
// of all clients. If it fails, none of them is acknowledged.
func (p *Persistence) FlushAppendOnlyFile() {
	if p.aof.file != nil && !p.postponeFlush() {
		p.flush(p.Config.AppendFsync)
	}
	p.Executor.ConfirmWrites(p.aof.refusal())
}

func (p *Persistence) postponeFlush() bool {
	a, now := &p.aof, p.Clock.Now()
	switch {
	case a.writeErr != nil:
		postpone := !a.retryDue
		a.retryDue = false
		return postpone
	case !a.syncing || a.buf.Len() == 0 || p.Config.AppendFsync != config.FsyncEverySec:
		return false
	case a.postponedSince.IsZero():
		a.postponedSince = now
		return true
	case now.Sub(a.postponedSince) < maxPostponement:
		return true
	default:
		a.delayedSyncs++
		p.Log.Noticef("Asynchronous AOF fsync is taking too long (disk is busy?). Writing without waiting for it.")
		return false
	}
}

func (p *Persistence) flush(policy config.FsyncPolicy) {
	a := &p.aof
	if p.Config.NoAppendFsyncOnRewrite && p.job != nil {
		policy = config.FsyncNo
	}
	a.postponedSince = time.Time{}
	end, err := writeAt(a.file, &a.buf, a.size)
	if err == nil && policy == config.FsyncAlways && end > a.syncedSize {
		err = p.syncNow(end)
	}
	if err == nil {
		a.size = end
		a.buf.Consume(a.buf.Len())
	} else {
		// The retry overwrites these bytes anyway, but a crash may come first.
		_ = a.file.Truncate(a.size)
	}
	p.setWriteError(err)
	if policy == config.FsyncEverySec && a.size > a.syncedSize && !a.syncing && p.Clock.Now().Sub(a.lastSync) >= syncInterval {
		p.syncInBackground()
	}
}

// writeAt writes a queue at an offset, and leaves it as it is.
func writeAt(f vfs.File, q *spool.Queue, offset int64) (end int64, err error) {
	for piece := range q.Pieces() {
		if len(piece) == 0 {
			continue
		}
		if _, err := f.WriteAt(piece, offset); err != nil {
			return 0, err
		}
		offset += int64(len(piece))
	}
	return offset, nil
}

func (p *Persistence) syncNow(end int64) error {
	a := &p.aof
	if err := a.file.Sync(); err != nil {
		if a.size > a.syncedSize { // more is in doubt than aof_buf can write again
			p.setSyncError(err)
		}
		return err
	}
	a.syncedSize, a.lastSync = end, p.Clock.Now()
	return nil
}

func (p *Persistence) syncInBackground() {
	a := &p.aof
	file, size := a.file, a.size
	a.syncing, a.lastSync = true, p.Clock.Now()
	go func() {
		err := file.Sync()
		p.Loop.Post(func() {
			a.syncing = false
			switch {
			case file != a.file:
			case err != nil:
				p.setSyncError(err)
			default:
				a.syncedSize = max(a.syncedSize, size)
			}
		})
	}()
}

func (p *Persistence) setWriteError(err error) {
	failed := p.aof.writeErr != nil
	if p.aof.writeErr = err; failed == (err != nil) {
		return
	}
	if err != nil {
		p.Log.Warningf("Error writing to the AOF file: %v. Writes are refused until it is solved.", err)
	} else {
		p.Log.Warningf("AOF write error looks solved, writes are accepted again.")
	}
	p.updateGuard()
}

func (p *Persistence) setSyncError(err error) {
	if p.aof.syncErr == nil {
		p.Log.Warningf("Error syncing the AOF file: %v. Writes are refused until it has been rewritten.", err)
	}
	p.aof.syncErr = err
	p.updateGuard()
}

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
		return errors.New("Unable to turn on AOF. Check server logs.") //nolint:staticcheck,revive // Redis's text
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
func (p *Persistence) useAppendOnlyFile(file vfs.File, size int64) {
	p.closeAppendOnlyFile()
	a := &p.aof
	a.file, a.size, a.syncedSize, a.baseSize, a.lastSync = file, size, size, size, p.Clock.Now()
}

func (p *Persistence) closeAppendOnlyFile() {
	a := &p.aof
	if a.file != nil {
		vfs.CloseInBackground(a.file)
	}
	a.buf.Free()
	a.file, a.writeErr, a.syncErr, a.postponedSince = nil, nil, nil, time.Time{}
	p.updateGuard()
}

func openForAppending(fs vfs.FS, path string) (vfs.File, int64, error) {
	file, err := fs.OpenFile(path, os.O_WRONLY)
	if err != nil {
		return nil, 0, err
	}
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, 0, errors.Join(err, file.Close())
	}
	return file, size, nil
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
	if a.enabled && !hurried && (a.file == nil || a.refusal() != nil) {
		err = p.rewriteAppendOnlyFile()
	}
	p.Executor.ConfirmWrites(a.refusal())
	return err
}
