package persist

import (
	"errors"
	"os"
	"time"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/storage/spool"
	"github.com/rubricdb/rubric/internal/sys/vfs"
)

// An AOF rewrite (section 11.3):
//
//  1. A child process writes a snapshot of the data to a temporary file.
//  2. Meanwhile each new write goes to aof_buf as usual, and also to the child,
//     which puts it after the snapshot.
//  3. When the child has ended, the server appends the last few writes, which it
//     has kept in the rewrite buffer (aof_rewrite_buf_blocks).
//  4. The server syncs the new file and renames it over the old one.
//
// The book keeps all the new writes in the rewrite buffer and appends them in
// step 3, which stalls the server for long. The old file is appended to the whole
// time, so a crash at any point leaves one complete file.

const maxRewriteBackoff = time.Hour

type rewriteState struct {
	run
	buf spool.Queue
}

// inTransaction reports whether the running command is inside EXEC or a script.
// Some writes may then be in the data but not yet propagated, and a rewrite that
// began now would contain them twice.
func (p *Persistence) inTransaction() bool {
	c := p.Executor.Current()
	return c != nil && c.Nested()
}

// rewriteIsNeeded reports whether the AOF must be rewritten to be complete, and
// the last attempt was at least a second ago.
func (p *Persistence) rewriteIsNeeded() bool {
	return p.appendOnlyFileIsIncomplete() && p.Clock.Now().Sub(p.rewrite.started) >= time.Second
}

// rewriteIsWorthwhile reports whether the file has grown enough for an automatic rewrite.
func (p *Persistence) rewriteIsWorthwhile() bool {
	a, cfg := &p.aof, p.Config
	if a.file == nil || cfg.AutoAOFRewritePercentage == 0 || a.size <= int64(cfg.AutoAOFRewriteMinSize) {
		return false
	}
	// On a full disk, each attempt also makes writes to the old file fail. So wait
	// longer after each failure.
	if n := p.rewrite.failures; n > 0 && p.Clock.Now().Sub(p.rewrite.started) < min(retryDelay<<min(n-1, 10), maxRewriteBackoff) {
		return false
	}
	growth := a.size*100/max(a.baseSize, 1) - 100
	if growth < int64(cfg.AutoAOFRewritePercentage) {
		return false
	}
	p.Log.Noticef("Starting automatic rewriting of AOF on %d%% growth", growth)
	return true
}

func (p *Persistence) rewriteAppendOnlyFileBackground() error {
	spec, path := p.spec(aofFile), p.path(aofFile)
	spec.Tail = p.aof.enabled
	p.rewrite.begin(p.Clock.Now())
	job, err := p.Start(spec, func(err error) {
		if err == nil {
			err = p.installRewrite(spec.Path, path)
		}
		p.backgroundRewriteDoneHandler(err)
	})
	if err != nil {
		p.backgroundRewriteDoneHandler(err)
		return err
	}
	p.job, p.aof.selected = job, -1 // the writes after the snapshot must start with a SELECT
	p.Log.Noticef("Background append only file rewriting started by pid %d", job.Pid())
	return nil
}

func (p *Persistence) backgroundRewriteDoneHandler(err error) {
	p.job = nil
	p.rewrite.buf.Free()
	p.rewrite.end(p.Clock.Now(), err)
	if err != nil {
		p.Log.Warningf("Background AOF rewrite terminated with error: %v", err)
		if p.aof.enabled && p.aof.file == nil && p.Config.AppendFsync == config.FsyncAlways {
			p.setSyncError(err) // otherwise writes would still be acknowledged, with no file at all
		}
		return
	}
	p.Log.Noticef("Background AOF rewrite finished successfully")
}

// rewriteAppendOnlyFile rewrites in the foreground, for start-up and shutdown.
func (p *Persistence) rewriteAppendOnlyFile() error {
	spec := p.spec(aofFile)
	err := vfs.WriteSynced(p.FS, spec.Path, func(f vfs.File) error { return p.values.WriteAll(f, spec) })
	if err == nil {
		p.aof.selected = -1
		err = p.installRewrite(spec.Path, p.path(aofFile))
	}
	if err != nil {
		p.Log.Warningf("Failed writing the AOF: %v", err)
	}
	return err
}

// installRewrite appends the rewrite buffer to the new file, and puts that in the
// place of the old one.
func (p *Persistence) installRewrite(temp, path string) error {
	file, size, err := openWithSize(p.FS, temp, os.O_WRONLY)
	if err != nil {
		return errors.Join(err, p.FS.Remove(temp))
	}
	if p.rewrite.buf.Len() > 0 {
		if size, err = writeAt(file, &p.rewrite.buf, size); err == nil {
			err = file.Sync()
		}
	}
	if err == nil {
		err = vfs.Replace(p.FS, temp, path)
	}
	if err != nil {
		_ = p.FS.Remove(temp)
		vfs.CloseInBackground(file)
		return err
	}
	// The new file is now in place. It already has everything that aof_buf holds.
	err = vfs.SyncDirOf(p.FS, path)
	if !p.aof.enabled {
		return errors.Join(err, file.Close())
	}
	p.useAppendOnlyFile(file, path, size)
	if err != nil {
		p.setSyncError(err)
	}
	return err
}
