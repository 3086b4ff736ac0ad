package persist

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/rubricdb/rubric/aof"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/storage/snapshot"
	"github.com/rubricdb/rubric/internal/sys/vfs"
)

const (
	// The clients are served after each read of this size.
	loadBufferSize = 256 << 10
	progressEvery  = 2 * time.Second
)

// ErrStopped is the error of a load during which the server was told to stop.
var ErrStopped = errors.New("stopped while loading")

type loadState struct {
	active bool
	// incomplete is true from start-up until a load has succeeded. Meanwhile nothing
	// is written to the files.
	incomplete bool

	started, reported time.Time
	total, loaded     int64 // bytes
	keys, expired     int
	position          Position
}

// Load loads the data at start-up (loadDataFromDisk), and opens the AOF if that
// is on. After an error the server must not start, and the files are untouched.
func (p *Persistence) Load() error {
	if p.Config.Dir == "" { // as inside a program that wants no files
		p.loading.incomplete = false
		return nil
	}
	p.removeStaleFiles()
	fromAOF := false
	if p.Config.AppendOnly {
		paths, own, err := p.findAppendOnlyFiles()
		if err != nil {
			return err
		}
		fromAOF = own
		if len(paths) > 0 {
			err = p.loadAppendOnlyFiles(paths, own)
		} else {
			err = p.loadDumpIfAny() // so that turning the AOF on does not empty the server
		}
		if err != nil {
			return err
		}
	} else if err := p.loadDumpIfAny(); err != nil {
		return err
	}
	p.loading.incomplete, p.rdb.savedDirty = false, p.Keys.Dirty()
	return p.openAppendOnlyFile(fromAOF)
}

func (p *Persistence) loadDumpIfAny() error {
	if found, err := exists(p.path(rdbFile)); !found {
		return err
	}
	p.restoring = p.history != nil
	defer func() { p.restoring = false }()
	return p.rdbLoad(p.path(rdbFile), false)
}

func exists(path string) (bool, error) {
	// Lstat, because a broken symbolic link does not mean that there is no data. A
	// disk may not be mounted.
	_, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil, err
}

// findAppendOnlyFiles returns Rubric's own AOF if it exists, and otherwise the
// files in the appendonlydir of Redis 7.
func (p *Persistence) findAppendOnlyFiles() (paths []string, own bool, err error) {
	path := p.path(aofFile)
	if own, err = exists(path); err != nil {
		return nil, false, err
	}
	redis7, err := p.redis7Files()
	if !own {
		return redis7, false, err
	}
	// Rubric never changes Redis's directory. If that is newer than Rubric's own
	// file, Redis has run here since, and only the operator knows which data is
	// wanted.
	if err == nil && len(redis7) > 0 && newer(redis7[len(redis7)-1], path) {
		return nil, false, fmt.Errorf("%s is newer than %s: move away the one that is out of date", filepath.Dir(redis7[0]), path)
	}
	return []string{path}, true, nil
}

func (p *Persistence) redis7Files() ([]string, error) {
	dir := filepath.Join(p.Config.Dir, p.Config.AppendDirname)
	manifest, err := os.Open(filepath.Join(dir, p.Config.AppendFilename+".manifest"))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer manifest.Close()
	paths, err := aof.ParseManifest(manifest)
	if err != nil {
		return nil, fmt.Errorf("cannot load %s: %w", manifest.Name(), err)
	}
	for i, name := range paths {
		paths[i] = filepath.Join(dir, name)
	}
	return paths, nil
}

func newer(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && infoA.ModTime().After(infoB.ModTime())
}

// openAppendOnlyFile opens the AOF for appending. If the data was not loaded from
// it, a new one is written.
func (p *Persistence) openAppendOnlyFile(loaded bool) error {
	if !p.Config.AppendOnly {
		return nil
	}
	p.enableAppendOnly()
	if !loaded {
		p.Log.Noticef("Creating the append only file %s", p.Config.AppendFilename)
		return p.rewriteAppendOnlyFile()
	}
	path := p.path(aofFile)
	file, size, err := openWithSize(p.FS, path, os.O_WRONLY)
	if err != nil {
		return err
	}
	p.useAppendOnlyFile(file, path, size)
	// The previous server may have been killed after a write or a rename, but before
	// the sync.
	return errors.Join(file.Sync(), vfs.SyncDirOf(p.FS, path))
}

// load calls read for each file. Meanwhile the server is in the loading state,
// and clients get -LOADING.
func (p *Persistence) load(paths []string, expiry keyspace.ExpiryMode, read func(f *loadedFile) error) error {
	now, wasIncomplete := p.Clock.Peek(), p.loading.incomplete
	p.loading = loadState{active: true, incomplete: true, started: now, reported: now}
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			p.loading.total += info.Size()
		}
	}
	p.Executor.SetLoading(true)
	previous := p.Keys.SetExpiryMode(expiry)
	defer func() {
		p.Keys.SetExpiryMode(previous)
		p.Executor.SetLoading(false)
		p.loading.active, p.loading.incomplete = false, wasIncomplete
		p.Keys.EndLoad()
	}()

	for _, path := range paths {
		if err := p.loadFile(path, read); errors.Is(err, ErrStopped) {
			p.Log.Warningf("Loading was stopped.")
			wasIncomplete = true
			return ErrStopped
		} else if err != nil {
			return fmt.Errorf("cannot load %s: %w", path, err)
		}
	}
	return nil
}

// A loadedFile is a file that is being loaded.
type loadedFile struct {
	*bufio.Reader
	path string
	size int64
}

func (p *Persistence) loadFile(path string, read func(f *loadedFile) error) error {
	file, size, err := openWithSize(p.FS, path, os.O_RDONLY)
	if err != nil {
		return err
	}
	defer file.Close()
	content := progressReader{p, io.NewSectionReader(file, 0, size)}
	return read(&loadedFile{bufio.NewReaderSize(content, loadBufferSize), path, size})
}

// A progressReader serves the clients between two reads of the file.
type progressReader struct {
	p    *Persistence
	file io.Reader
}

func (r progressReader) Read(b []byte) (int, error) {
	if err := r.p.loadingProgress(); err != nil {
		return 0, err
	}
	n, err := r.file.Read(b[:min(len(b), loadBufferSize)])
	r.p.loading.loaded += int64(n)
	return n, err
}

func (p *Persistence) loadingProgress() error {
	if l, now := &p.loading, p.Clock.Peek(); now.Sub(l.reported) >= progressEvery {
		l.reported = now
		p.Log.Noticef("Loading: %.0f%% of %d bytes, %d keys so far", l.percent(), l.total, p.Keys.Len())
	}
	if p.WhileLoading() {
		return ErrStopped
	}
	return nil
}

func (l *loadState) percent() float64 { return 100 * float64(l.loaded) / float64(max(l.total, 1)) }

// delayLoading waits for key-load-delay.
func (p *Persistence) delayLoading() error {
	if p.Config.KeyLoadDelayMicros == 0 {
		return nil
	}
	snapshot.Delay(p.Config.KeyLoadDelayMicros)
	return p.loadingProgress()
}

func (p *Persistence) logLoaded(from string) {
	p.Log.Noticef("DB loaded from %s: %.3f seconds", from, p.Clock.Peek().Sub(p.loading.started).Seconds())
}

// Loading reports whether a load is in progress.
func (p *Persistence) Loading() bool { return p.loading.active }
