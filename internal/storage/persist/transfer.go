package persist

import (
	"cmp"
	"errors"
	"io"
	"os"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/internal/sys/vfs"
	"github.com/rubricdb/rubric/rdb"
)

// This file makes the dump that a master sends to its replicas. It takes the place
// of a BGSAVE while it runs, but leaves the server's own dump alone.

var errTransferCancelled = errors.New("the snapshot was cancelled")

// A DumpForm is the kind of dump that a replica asks for.
type DumpForm struct {
	Version     int  // 0 for the lowest Redis version that holds the data
	WithoutKeys bool // only the functions

	NoCompression, NoChecksum bool
}

// Features returns what the data needs beyond RDB version 10.
func (p *Persistence) Features() rdb.Features { return p.values.Features() }

// Busy reports whether a child is running, a cancelled snapshot is still ending,
// or a load is in progress. A transfer cannot start meanwhile.
func (p *Persistence) Busy() bool { return p.busy() || p.Keys.Snapshotting() || p.loading.incomplete }

// SaveForReplicas starts writing a snapshot to a temporary file. done receives
// the open file, whose name is then removed.
func (p *Persistence) SaveForReplicas(form DumpForm, done func(file vfs.File, size int64, err error)) error {
	spec := p.transferSpec(form)
	return p.startTransfer(spec, func(err error) {
		if err != nil {
			done(nil, 0, err)
			return
		}
		defer p.FS.Remove(spec.Path) //nolint:errcheck // if this fails, the next start removes it
		done(openWithSize(p.FS, spec.Path, os.O_RDONLY))
	})
}

// StreamForReplicas starts a diskless snapshot, and returns the pipe to read it
// from. The bytes from the pipe are a complete dump only if done gets no error.
func (p *Persistence) StreamForReplicas(form DumpForm, done func(error)) (pipe int, err error) {
	spec := p.transferSpec(form)
	pipe, spec.Output, err = snapshot.OutputPipe()
	if err != nil {
		return -1, err
	}
	if err := p.startTransfer(spec, done); err != nil {
		return -1, errors.Join(err, unix.Close(pipe))
	}
	return pipe, nil
}

func (p *Persistence) transferSpec(form DumpForm) snapshot.Spec {
	spec := p.spec(rdbFile)
	// A dump without keys gets no position. A replica that continued from it would
	// never receive the keys.
	spec.WithoutKeys = form.WithoutKeys
	if !form.WithoutKeys {
		spec = p.positioned(spec)
	}
	// The setting rdb-version is about this server's files, not about what a replica reads.
	spec.RDB.Version = cmp.Or(form.Version, p.Features().MinVersion())
	spec.RDB.Compress = spec.RDB.Compress && !form.NoCompression
	spec.RDB.Checksum = spec.RDB.Checksum && !form.NoChecksum
	return spec
}

func (p *Persistence) startTransfer(spec snapshot.Spec, done func(error)) error {
	job, err := p.Start(spec, func(err error) {
		p.job, p.transferDone = nil, nil
		done(err)
	})
	if err == nil {
		p.job, p.transferDone = job, done
		p.Log.Noticef("Background RDB transfer started by pid %d", job.Pid())
	}
	return err
}

// CancelTransfer ends the snapshot for replicas, if one is running. Its done gets an error.
func (p *Persistence) CancelTransfer() {
	if p.transferDone != nil {
		p.cancelJob()
	}
}

func openWithSize(fs vfs.FS, path string, flag int) (vfs.File, int64, error) {
	file, err := fs.OpenFile(path, flag)
	if err != nil {
		return nil, 0, err
	}
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, 0, errors.Join(err, file.Close())
	}
	return file, size, nil
}
