package persist

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"

	"golang.org/x/sys/unix"
)

// A fileKind is RDB or AOF. Its value is also the extension of the temporary files.
type fileKind string

const (
	rdbFile fileKind = "rdb"
	aofFile fileKind = "aof"
)

func (p *Persistence) path(kind fileKind) string {
	if kind == aofFile {
		return filepath.Join(p.Config.Dir, p.Config.AppendFilename)
	}
	return filepath.Join(p.Config.Dir, p.Config.DBFilename)
}

// tempPath returns a new temporary name on each call, because a killed child may
// still be writing to the previous one.
func (p *Persistence) tempPath(kind fileKind) string {
	p.tempFiles++
	return filepath.Join(p.Config.Dir, fmt.Sprintf("temp-%d-%d.%s", os.Getpid(), p.tempFiles, kind))
}

// removeStaleFiles removes the temporary files that dead servers have left. Those
// of a live server that shares the directory stay.
func (p *Persistence) removeStaleFiles() {
	temporary := regexp.MustCompile(`^temp-(?:rewriteaof-(?:bg-)?)?(\d+)(?:-\d+)?\.(?:rdb|aof)(?:\.aside|\.tail)?$`)
	entries, _ := os.ReadDir(p.Config.Dir) // loading will report a bad directory
	for _, entry := range entries {
		name := entry.Name()
		match := temporary.FindStringSubmatch(name)
		if match == nil || name == p.Config.DBFilename || name == p.Config.AppendFilename {
			continue
		}
		// A file with this process's own pid is stale too: in a container each run may
		// have the same pid.
		if pid, _ := strconv.Atoi(match[1]); pid == os.Getpid() || errors.Is(unix.Kill(pid, 0), unix.ESRCH) {
			if p.FS.Remove(filepath.Join(p.Config.Dir, name)) == nil {
				p.Log.Noticef("Removed the stale temporary file %s", name)
			}
		}
	}
}
