package logging

import (
	"os"
	"path/filepath"
	"sync"
)

// A logFile opens its path anew for every line, as Redis does, so that logrotate can move
// the file away without telling the server.
//
// It keeps the last descriptor open, and closes it just before the next open. So
// a descriptor is always free, and the log still works when the process has run
// out of them.
type logFile struct {
	path string

	mu   sync.Mutex
	held *os.File
}

func newLogFile(path string) (*logFile, error) {
	// An absolute path keeps the log in one place when the server changes directory.
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	f := &logFile{path: path}
	return f, f.reopen()
}

func (f *logFile) reopen() (err error) {
	if f.held != nil {
		_ = f.held.Close()
	}
	f.held, err = os.OpenFile(f.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	return err
}

// Write appends one line. A line that cannot be written is lost, as in Redis.
func (f *logFile) Write(line []byte) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.reopen(); err != nil {
		return 0, err
	}
	return f.held.Write(line)
}
