package persist

import (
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

// Busy reports whether a child runs, a cancelled snapshot is winding down or a load is
// under way. A transfer must wait for that.
func (p *Persistence) Busy() bool { return p.busy() || p.Keys.Snapshotting() || p.loading.incomplete }

// SaveForReplicas starts a snapshot into a file, which done gets without a name.
func (p *Persistence) SaveForReplicas(withoutKeys bool, done func(file vfs.File, size int64, err error)) error {
	spec := p.transferSpec(withoutKeys)
	return p.startTransfer(spec, func(err error) {
		if err != nil {
			done(nil, 0, err)
			return
		}
		defer p.FS.Remove(spec.Path) //nolint:errcheck // the next start would
		done(openWithSize(p.FS, spec.Path, os.O_RDONLY))
	})
}

// StreamForReplicas starts a snapshot that goes to no disk, and returns the pipe
// to read it from. What came through it was whole if done gets no error.
func (p *Persistence) StreamForReplicas(withoutKeys bool, done func(error)) (pipe int, err error) {
	spec := p.transferSpec(withoutKeys)
	if pipe, spec.Output, err = snapshot.OutputPipe(); err != nil {
		return -1, err
	}
	if err := p.startTransfer(spec, done); err != nil {
		return -1, errors.Join(err, unix.Close(pipe))
	}
	return pipe, nil
}

func (p *Persistence) transferSpec(withoutKeys bool) snapshot.Spec {
	spec := p.spec(rdbFile)
	// A replica that started from a position without its keys would never get them.
	if spec.WithoutKeys = withoutKeys; !withoutKeys {
		spec = p.positioned(spec)
	}
	spec.RDB.Version = rdb.DefaultVersion // the book's has no room for a position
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

// TransferHoldsUpWriters reports whether a client waits for that snapshot to get on.
func (p *Persistence) TransferHoldsUpWriters() bool {
	return p.transferDone != nil && p.job.HasWaiters()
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
