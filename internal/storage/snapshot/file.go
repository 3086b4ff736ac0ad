package snapshot

import (
	"io"
	"os"

	"github.com/rubricdb/rubric/aof"
	"github.com/rubricdb/rubric/internal/sys/vfs"
	"github.com/rubricdb/rubric/rdb"
)

// syncEvery is how much is written between incremental syncs. They keep the last
// sync short, and with it those of the AOF, which would queue behind it.
const syncEvery = 32 << 20

// A Spec says what file to make.
type Spec struct {
	Path string `json:"-"` // JSON would mangle a path that is not UTF-8

	// Commands asks for the commands that rebuild the keys, in place of an RDB.
	Commands bool
	RDB      rdb.Options
	Aux      [][2]string
	// Libraries are the sources of functions. They reach the child through the pipe.
	Libraries [][]byte `json:"-"`
	// WithoutKeys asks a job for only what is not a key.
	WithoutKeys bool
	// Tail says that AppendTail will be called.
	Tail bool

	// Output, if set, takes the bytes in place of a file, and is closed in the end.
	// Path then only names the scratch files.
	Output *os.File `json:"-"`

	IncrementalSync bool
	KeyDelayMicros  int // see Delay

	killed <-chan struct{} // ends a delay, for a child that is a goroutine
}

// A format is an rdb.Writer or an aof.Rewriter.
type format interface {
	KeyWriter
	Aux(name, value string) error
	Library(source []byte) error
	SelectDB(db, keys, expires int) error
	Close() error
}

// A fileWriter writes keys of any database, in any order.
type fileWriter struct {
	format
	db    int
	sizes map[int][2]int // of the databases that are yet to be selected
}

func newFileWriter(dst io.Writer, spec Spec) *fileWriter {
	w := &fileWriter{db: -1, sizes: map[int][2]int{}}
	if spec.Commands {
		w.format = aof.NewRewriter(dst)
	} else {
		w.format = rdb.NewWriter(dst, spec.RDB)
	}
	for _, field := range spec.Aux {
		_ = w.Aux(field[0], field[1]) // errors stick until Close
	}
	return w
}

// expect notes the size of a database, which lets a loader size its tables.
func (w *fileWriter) expect(db, keys, volatile int) { w.sizes[db] = [2]int{keys, volatile} }

// use says which database the next key is in.
func (w *fileWriter) use(db int) error {
	if db == w.db {
		return nil
	}
	sizes := w.sizes[db]
	delete(w.sizes, db)
	w.db = db
	return w.SelectDB(db, sizes[0], sizes[1])
}

// A syncingWriter syncs its file as it goes, if asked to.
type syncingWriter struct {
	file     vfs.File
	enabled  bool
	unsynced int
}

func (w *syncingWriter) Write(b []byte) (int, error) {
	n, err := w.file.Write(b)
	w.unsynced += n
	if err == nil && w.enabled && w.unsynced >= syncEvery {
		w.unsynced, err = 0, w.file.Sync()
	}
	return n, err
}

// WriteAll writes all keys without a child, and so holds up the loop, as SAVE does.
func (v Values) WriteAll(file vfs.File, spec Spec) error {
	w := newFileWriter(&syncingWriter{file: file, enabled: spec.IncrementalSync}, spec)
	for _, source := range spec.Libraries {
		if err := w.Library(source); err != nil {
			return err
		}
	}
	for _, db := range v.Keys.DBs() {
		if db.Len() > 0 {
			w.expect(db.ID(), db.Len(), db.VolatileLen())
		}
		for o := range db.ToSave() {
			if err := w.use(db.ID()); err != nil {
				return err
			}
			if err := v.Write(w.format, o); err != nil {
				return err
			}
		}
	}
	return w.Close()
}
