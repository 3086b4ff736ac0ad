package persist

import (
	"errors"
	"fmt"
	"io"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/sys/vfs"
	"github.com/rubricdb/rubric/rdb"
	"github.com/rubricdb/rubric/zmalloc"
)

// An IncomingDump is the RDB file that a replica receives from its master. It is
// written to a temporary file and verified there, so that an incomplete or
// corrupt transfer does not destroy the replica's data.
type IncomingDump struct {
	p    *Persistence
	path string
	file vfs.File
	size int64
}

// NewIncomingDump returns an empty IncomingDump. The caller must end it with Load
// or Discard.
func (p *Persistence) NewIncomingDump() (*IncomingDump, error) {
	path := p.tempPath(rdbFile)
	file, err := vfs.Create(p.FS, path)
	if err != nil {
		return nil, err
	}
	return &IncomingDump{p: p, path: path, file: file}, nil
}

// Append adds bytes.
func (d *IncomingDump) Append(b []byte) error {
	n, err := d.file.Write(b)
	d.size += int64(n)
	return err
}

// Verify checks the whole file and syncs it, in a goroutine. It then calls done
// on the event loop.
func (d *IncomingDump) Verify(done func(error)) {
	databases, keep := len(d.p.Keys.DBs()), d.p.keepsIncomingDump()
	d.p.background.Go(func() {
		synced := make(chan error, 1)
		go func() {
			var err error
			if keep {
				err = d.file.Sync()
			}
			synced <- err
		}()
		err := errors.Join(verify(io.NewSectionReader(d.file, 0, d.size), databases), <-synced)
		d.p.Loop.Post(func() { done(err) })
	})
}

func verify(file *io.SectionReader, databases int) error {
	buffers := &buffers{heap: zmalloc.NewHeap()} // the server's heap belongs to the loop
	defer buffers.heap.Close()
	r := rdb.NewReader(file)
	r.UseBuffers(buffers.new)
	r.DiscardValues()
	for {
		record, err := r.Next()
		switch {
		case errors.Is(err, io.EOF) && r.Offset() < file.Size():
			return fmt.Errorf("offset %d: bytes follow the end of the dump", r.Offset())
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case record.DB >= databases:
			return errNoSuchDatabase(record, databases)
		}
	}
}

// Discard removes the file.
func (d *IncomingDump) Discard() {
	_ = d.p.FS.Remove(d.path) // if this fails, the next start removes it
	vfs.CloseInBackground(d.file)
}

// Load replaces all data with that of a verified dump, and returns the database
// that its stream had selected. It calls tick now and then. After an error the
// server is empty.
//
// The file then becomes the server's own RDB file. If the AOF is on, it becomes
// the AOF instead, as an RDB preamble with no commands yet. So there is a valid
// AOF at every moment.
func (d *IncomingDump) Load(tick func()) (db int, err error) {
	p := d.p
	defer d.Discard()
	p.cancelJob() // the child is saving data that is about to be replaced
	if p.aof.file != nil {
		p.flush(config.FsyncNo)
	}
	p.Executor.ConfirmWrites(p.aof.refusal())
	p.emptyData(p.Config.Replication.LazyFlush)

	whileLoading := p.WhileLoading
	p.WhileLoading = func() bool {
		tick()
		// Serve no clients during a tiny load. Tools that have just made a replica of an
		// empty master do not expect -LOADING.
		const unnoticed = 32 << 10
		quick := p.loading.total < unnoticed && p.Config.KeyLoadDelayMicros == 0
		return !quick && whileLoading()
	}
	err = p.rdbLoad(d.path, false)
	p.WhileLoading = whileLoading

	switch {
	case errors.Is(err, ErrStopped):
		return 0, err
	case err != nil:
		p.emptyData(false)
		if p.aof.enabled {
			p.setSyncError(err) // the AOF does not match the data until it is rewritten
		}
	default:
		d.install()
	}
	_ = p.applyAppendOnly() // in case it was set meanwhile; a failure is logged
	return p.loading.position.DB, err
}

func (d *IncomingDump) install() {
	p := d.p
	if !p.keepsIncomingDump() {
		return
	}
	err := d.file.Sync() // this is quick, unless the settings have changed since Verify
	switch {
	case p.aof.enabled:
		p.aof.selected, p.rewrite.scheduled = -1, !p.Config.AOFUseRDBPreamble
		if err == nil {
			err = p.installRewrite(d.path, p.path(aofFile))
		}
		if err != nil {
			p.setSyncError(err)
		}
	case err == nil:
		if err = vfs.Replace(p.FS, d.path, p.path(rdbFile)); err == nil {
			err = vfs.SyncDirOf(p.FS, p.path(rdbFile))
		}
		if err == nil {
			p.saved(p.Keys.Dirty())
		}
	}
	if err != nil {
		p.Log.Warningf("Failed keeping the master's dump: %v", err)
	}
}

func (p *Persistence) keepsIncomingDump() bool {
	return p.aof.enabled || len(p.Config.Save) > 0 || !p.Config.Replication.DeleteSyncFiles && p.Config.Dir != ""
}
