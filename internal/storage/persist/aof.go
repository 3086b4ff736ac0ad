package persist

import (
	"cmp"
	"errors"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/rubricdb/rubric/aof"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/storage/spool"
	"github.com/rubricdb/rubric/internal/sys/vfs"
)

// How a write reaches the AOF (section 11.1):
//
//  1. Feed appends the command to aof_buf.
//  2. Before the event loop sleeps, and before any reply is sent,
//     FlushAppendOnlyFile writes aof_buf to the file.
//  3. appendfsync says when the file is synced to the disk: at once (always),
//     once a second on another goroutine (everysec), or when the system chooses
//     (no).
//
// While writing or syncing fails, write commands are refused with MISCONF.

const (
	syncInterval = time.Second
	// A write to the file would block while a sync is running. Under everysec the
	// write is postponed, for at most this long.
	maxPostponement = 2 * time.Second
)

type aofState struct {
	enabled  bool
	file     vfs.File    // nil until the first rewrite has created it
	path     string      // the path of file
	buf      spool.Queue // aof_buf
	selected int         // the database of the last command fed, or -1

	size, syncedSize int64
	baseSize         int64 // the size after the last rewrite
	sizeWithoutSync  int64 // the size after the last write under appendfsync no

	fed             int64 // see aof_synced.go
	written, synced AOFMark

	lastSync       time.Time
	syncing        *backgroundSync // nil unless a sync is running
	postponedSince time.Time
	delayedSyncs   int

	// After a writeErr the bytes are still in buf, and the write is tried again.
	// After a syncErr the content of the file is unknown: the system may have dropped
	// the bytes that it could not write, and would still report the next sync as a
	// success. So the file is not used again, and a rewrite from memory replaces it.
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

// Feed appends a propagated command to aof_buf (feedAppendOnlyFile). During a
// rewrite it also goes to the new file.
func (p *Persistence) Feed(db int, effect []byte) {
	p.aof.fed++
	if db != p.aof.selected && db != command.AnyDB {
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

// FlushAppendOnlyFile writes aof_buf to the file, and syncs as appendfsync says
// (flushAppendOnlyFile). It runs before the replies of this turn of the event
// loop are sent. So under "always" one sync covers the writes of all clients, and
// if it fails, none of them is acknowledged.
func (p *Persistence) FlushAppendOnlyFile() {
	if p.aof.file != nil && !p.postponeFlush() {
		p.flush(p.fsyncPolicy())
	}
	p.Executor.ConfirmWrites(p.aof.refusal())
}

func (p *Persistence) fsyncPolicy() config.FsyncPolicy {
	if p.Config.NoAppendFsyncOnRewrite && p.job != nil {
		return config.FsyncNo
	}
	return p.Config.AppendFsync
}

func (p *Persistence) postponeFlush() bool {
	a, now := &p.aof, p.Clock.Now()
	switch {
	case a.writeErr != nil:
		postpone := !a.retryDue
		a.retryDue = false
		return postpone
	case a.syncing == nil || a.buf.Len() == 0 || p.Config.AppendFsync != config.FsyncEverySec:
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
	a.postponedSince = time.Time{}
	if policy == config.FsyncAlways {
		p.awaitSync() // the system reports a failure only once, and that sync may have received it
	}
	if a.syncErr != nil {
		a.buf.Free()
		return
	}
	end, err := writeAt(a.file, &a.buf, a.size)
	if err == nil && policy == config.FsyncAlways && end > a.syncedSize {
		err = p.syncNow(end)
	}
	if err == nil {
		if policy == config.FsyncNo && end > a.size {
			a.sizeWithoutSync = end
		}
		a.size = end
		a.buf.Consume(a.buf.Len())
		p.markWritten()
	} else {
		// Remove what was partly written. The retry would overwrite it, but a crash may
		// come first.
		_ = a.file.Truncate(a.size)
	}
	p.setWriteError(err)
	if policy == config.FsyncEverySec && a.size > a.syncedSize && a.syncing == nil && p.Clock.Now().Sub(a.lastSync) >= syncInterval {
		p.syncInBackground()
	}
}

// writeAt writes the bytes of a queue at an offset. It does not consume them.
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
		if a.size > a.syncedSize { // earlier writes, which are no longer in aof_buf, may be lost too
			p.syncFailed(err)
		}
		return err
	}
	a.syncedSize, a.lastSync = end, p.Clock.Now()
	return nil
}

// A backgroundSync is a sync that runs on another goroutine.
type backgroundSync struct {
	size   int64
	mark   AOFMark
	result chan error
}

func (p *Persistence) syncInBackground() {
	a := &p.aof
	file, sync := a.file, &backgroundSync{size: a.size, mark: a.written, result: make(chan error, 1)}
	a.syncing, a.lastSync = sync, p.Clock.Now()
	p.background.Go(func() {
		sync.result <- file.Sync()
		p.Loop.Post(func() {
			if a.syncing == sync {
				p.awaitSync()
			}
		})
	})
}

// awaitSync waits for the background sync, if one is running, and handles its result.
func (p *Persistence) awaitSync() {
	a := &p.aof
	if a.syncing == nil {
		return
	}
	if err := <-a.syncing.result; err != nil {
		p.syncFailed(err)
	} else {
		a.syncedSize, a.synced = a.syncing.size, a.syncing.mark
	}
	a.syncing = nil
}

// syncFailed truncates the writes since the last successful sync, which the disk
// may not have. After a restart they could read as a hole of zeros, and a file
// with a hole does not load. Writes made under appendfsync no are kept, because
// they may span hours.
func (p *Persistence) syncFailed(err error) {
	a := &p.aof
	a.size = max(a.syncedSize, a.sizeWithoutSync)
	_ = a.file.Truncate(a.size)
	p.setSyncError(err)
}

func (p *Persistence) setWriteError(err error) {
	failed := p.aof.writeErr != nil
	p.aof.writeErr = err
	if failed == (err != nil) {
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
		p.Log.Warningf("The AOF file is not safe on disk: %v. Writes are refused until it has been rewritten.", err)
	}
	p.aof.syncErr = err
	p.updateGuard()
}
