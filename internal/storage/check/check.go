// Package check is rubric-check, the counterpart of the book's redis-check-dump and
// redis-check-aof. It verifies the files of chapters 10 and 11 without a server, sums
// up what they hold, and cuts off the torn tail of an AOF.
//
// The only commands that it knows are MULTI, EXEC and DISCARD. So it finds faults in
// the format of an AOF, but not commands that a server would refuse.
package check

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/rubricdb/rubric/aof"
	"github.com/rubricdb/rubric/rdb"
)

const bufferSize = 64 << 10

// Run checks the RDB file, AOF, manifest or appendonlydir at path, prints what
// it finds to out, and reports whether all is sound. With fix it first repairs
// an AOF whose only fault is a torn tail. An error means that there is no verdict.
func Run(out io.Writer, path string, fix bool) (sound bool, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return false, err
	}
	if info.IsDir() || filepath.Ext(path) == manifestExt {
		if fix {
			return false, errors.New("--fix takes a single AOF; an appendonlydir is only verified")
		}
		return checkDirectory(out, path, info.IsDir())
	}
	f, err := checkFile(out, path)
	switch {
	case err != nil:
		return false, err
	case f.torn() != nil && fix:
		err = cutTail(out, path, f.torn().Offset, f.size)
		return err == nil, err
	case f.torn() != nil:
		fmt.Fprintln(out, "Run again with --fix to keep a copy and cut the tail off.")
	case f.fault != nil && fix:
		fmt.Fprintln(out, "Nothing was changed: --fix cuts only the torn tail of an AOF.")
	}
	return f.fault == nil, nil
}

// findings are what one file holds, as far as its first fault.
type findings struct {
	size     int64
	snapshot *snapshot // nil without an RDB part
	log      *commandLog
	ignored  int64 // bytes after the end of an RDB file
	fault    error // an *rdb.Error or an *aof.Error
}

func (f *findings) torn() *aof.Error {
	if e, ok := errors.AsType[*aof.Error](f.fault); ok && e.Torn {
		return e
	}
	return nil
}

func checkFile(out io.Writer, path string) (*findings, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	f := &findings{size: info.Size()}
	f.fault = f.read(bufio.NewReaderSize(file, bufferSize), filepath.Ext(path) == ".rdb")
	if err, ok := errors.AsType[*os.PathError](f.fault); ok {
		return nil, err
	}
	f.print(out, path)
	return f, nil
}

// read tells the format by the content if it can, and otherwise by the name. So a dump
// that has become all zeros is not taken for a torn AOF.
func (f *findings) read(in *bufio.Reader, namedRDB bool) error {
	preamble, err := aof.HasPreamble(in)
	if err != nil {
		return err
	}
	var offset int64
	if preamble || namedRDB && !atCommand(in) {
		r := rdb.NewReader(in)
		f.snapshot = newSnapshot()
		if err := f.snapshot.read(r); err != nil {
			return err
		}
		offset = r.Offset()
		if offset == f.size || namedRDB && !atCommand(in) {
			f.ignored = f.size - offset
			return nil
		}
	}
	f.log = new(commandLog)
	return f.log.read(aof.NewReader(in, offset))
}

func atCommand(in *bufio.Reader) bool {
	next, _ := in.Peek(1)
	return string(next) == "*" || string(next) == "#"
}

func (f *findings) print(out io.Writer, path string) {
	fmt.Fprintf(out, "%s: %s, %d bytes\n", path, f.format(), f.size)
	if f.snapshot != nil {
		f.snapshot.print(out)
	}
	if f.log != nil {
		fmt.Fprintf(out, "  commands: %d\n", f.log.commands)
	}
	if f.ignored > 0 {
		fmt.Fprintf(out, "  bytes after the end, which a server ignores: %d\n", f.ignored)
	}
	switch {
	case f.fault == nil:
		fmt.Fprintln(out, "OK")
	case f.torn() != nil:
		fmt.Fprintf(out, "TORN at %v (%d bytes)\n", f.fault, f.size-f.torn().Offset)
	case errors.Is(f.fault, errors.ErrUnsupported):
		fmt.Fprintf(out, "UNSUPPORTED at %v\n", f.fault)
	default:
		fmt.Fprintf(out, "DAMAGED at %v\n", f.fault)
	}
}

func (f *findings) format() string {
	switch {
	case f.snapshot == nil:
		return "AOF"
	case f.log != nil:
		return fmt.Sprintf("AOF with a preamble in RDB version %d", f.snapshot.version)
	case f.snapshot.version == 0:
		return "RDB"
	default:
		return fmt.Sprintf("RDB version %d", f.snapshot.version)
	}
}
