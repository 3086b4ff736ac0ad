package persist

import (
	"slices"
	"strconv"
	"time"

	"github.com/rubricdb/rubric/internal/base/version"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/internal/sys/vfs"
	"github.com/rubricdb/rubric/rdb"
)

// BGSAVE (sections 10.1 and 10.2):
//
//  1. The command, or a save point in serverCron, starts a child process.
//  2. The child writes a snapshot of the data to a temporary file, and syncs it.
//  3. The server renames that file over the RDB file, and syncs the directory.
//  4. Only then does the save count: dirty is reduced and lastsave is set.
//
// SAVE writes the same file on the event loop, and so blocks all clients.

// retryDelay is the shortest wait before a failed background job is tried again.
const retryDelay = 5 * time.Second

type rdbState struct {
	run
	lastSave   time.Time
	savedDirty int // the keyspace's count of changes as of the last save
	begun      int // identifies the current BGSAVE; unlike count, it is never reset
}

// dirty returns the number of changes since the last save.
func (p *Persistence) dirty() int { return p.Keys.Dirty() - p.rdb.savedDirty }

func (p *Persistence) saveIsDue() bool {
	now := p.Clock.Now()
	if p.rdb.failures > 0 && now.Sub(p.rdb.started) < retryDelay {
		return false
	}
	// After a failure writes may be refused, so no save point would be reached. Retry anyway.
	if p.rdb.scheduled || p.rdb.failures > 0 && len(p.Config.Save) > 0 {
		return true
	}
	return slices.ContainsFunc(p.Config.Save, func(point config.SavePoint) bool {
		due := p.dirty() >= point.Changes && now.Sub(p.rdb.lastSave) > point.After
		if due {
			p.Log.Noticef("%d changes in %d seconds. Saving...", point.Changes, point.After/time.Second)
		}
		return due
	})
}

// spec describes a file to write with the current data, under a temporary name.
func (p *Persistence) spec(kind fileKind) snapshot.Spec {
	cfg, features := p.Config, p.values.Features()
	spec := snapshot.Spec{
		Path: p.tempPath(kind), RDB: p.values.Options(features), KeyDelayMicros: cfg.RDBKeySaveDelayMicros,
		IncrementalSync: cfg.RDBSaveIncrementalFsync, Libraries: p.Libraries.Sources(),
		Aux: [][2]string{
			{"redis-ver", cfg.Dialect.Version},
			{"rubric-ver", version.Rubric},
			{"redis-bits", strconv.Itoa(strconv.IntSize)},
			{"ctime", strconv.FormatInt(p.Clock.Now().Unix(), 10)},
			{"used-mem", strconv.Itoa(p.Keys.Store().Heap.Used())},
		},
	}
	if kind == aofFile {
		spec.IncrementalSync = cfg.AOFRewriteIncrementalFsync
		// Write commands instead of an RDB preamble in two more cases: with no keys,
		// because an empty file is shorter, and with functions or features that the
		// RDB version cannot hold.
		fits := features.MissingFrom(spec.RDB.Version) == 0 && (cfg.RDBVersion != rdb.BookVersion || len(spec.Libraries) == 0)
		spec.Commands = !cfg.AOFUseRDBPreamble || p.Keys.Len() == 0 || !fits
	}
	return spec
}

// rdbSave saves in the foreground.
func (p *Persistence) rdbSave() error { return p.rdbSaveAs(p.positioned(p.spec(rdbFile))) }

func (p *Persistence) rdbSaveAs(spec snapshot.Spec) error {
	p.cancelBackgroundSave() // the child's older data must not replace this save
	err := vfs.WriteAtomically(p.FS, spec.Path, p.path(rdbFile), func(f vfs.File) error {
		return p.values.WriteAll(f, spec)
	})
	if err != nil {
		p.Log.Warningf("Failed saving the DB: %v", err)
		return err
	}
	p.Log.Noticef("DB saved on disk")
	p.rdb.count++
	p.rdb.failures = 0
	p.saved(p.Keys.Dirty())
	return nil
}

func (p *Persistence) saved(dirty int) {
	p.rdb.savedDirty, p.rdb.lastSave = dirty, p.Clock.Peek()
	p.updateGuard()
}

func (p *Persistence) rdbSaveBackground() error {
	spec, path, dirty := p.positioned(p.spec(rdbFile)), p.path(rdbFile), p.Keys.Dirty()
	p.rdb.begin(p.Clock.Now())
	p.rdb.begun++
	job, err := p.Start(spec, func(err error) {
		p.job = nil
		if err == nil {
			err = vfs.Replace(p.FS, spec.Path, path)
		}
		if err != nil {
			p.backgroundSaveDoneHandler(dirty, err)
			return
		}
		p.syncDirInBackground(path, dirty)
	})
	if err != nil {
		p.backgroundSaveDoneHandler(dirty, err)
		return err
	}
	p.job = job
	p.Log.Noticef("Background saving started by pid %d", job.Pid())
	return nil
}

// syncDirInBackground is the last step of BGSAVE. The save counts only after it.
func (p *Persistence) syncDirInBackground(path string, dirty int) {
	thisSave := p.rdb.begun
	p.background.Go(func() {
		err := vfs.SyncDirOf(p.FS, path)
		p.Loop.Post(func() {
			if p.rdb.active && p.rdb.begun == thisSave {
				p.backgroundSaveDoneHandler(dirty, err)
			}
		})
	})
}

func (p *Persistence) backgroundSaveDoneHandler(dirty int, err error) {
	p.rdb.end(p.Clock.Now(), err)
	if err != nil {
		p.Log.Warningf("Background saving error: %v", err)
		p.updateGuard()
		return
	}
	p.Log.Noticef("Background saving terminated with success")
	p.saved(dirty)
}

func (p *Persistence) cancelBackgroundSave() {
	if p.rdb.active {
		p.cancelJob()
		p.rdb.active = false
	}
}

// flushed is called after FLUSHALL. As in Redis, it then saves an empty dump.
func (p *Persistence) flushed() {
	if p.loading.incomplete {
		return
	}
	p.cancelBackgroundSave()
	if len(p.Config.Save) > 0 {
		// The dump gets no replication position, because the FLUSHALL is not in the
		// stream yet. A failure is logged, and the save points try again.
		_ = p.rdbSaveAs(p.spec(rdbFile))
	}
}
