package rdb

import (
	"bytes"
	"errors"
)

// A library of functions is stored as its source, which begins with its name. In
// a file the libraries come before the databases. A payload of FUNCTION DUMP is
// any number of them, and the footer of a payload.
//
//	| FUNCTION | source |

// ErrNotLibrary is the error for a payload that holds something else.
var ErrNotLibrary = errors.New("rdb: the payload holds something other than libraries")

// Library writes the source of a library of functions. The book's version has no
// place for one, and fails.
func (w *Writer) Library(source []byte) error {
	if w.version == BookVersion {
		w.misuse("version 6 cannot hold a library of functions")
	}
	if w.readyInFile() {
		w.saveLibrary(source)
	}
	return w.spill()
}

func (w *Writer) saveLibrary(source []byte) {
	w.saveByte(opFunction)
	w.saveString(source)
}

// LibraryPayload returns the payload of FUNCTION DUMP, in the default version.
func LibraryPayload(sources [][]byte, compress bool) []byte {
	w := newWriter(Options{Compress: compress})
	for _, source := range sources {
		w.saveLibrary(source)
	}
	return w.withFooter(0)
}

// ReadLibraryPayload returns copies of the sources in a payload. Its errors are
// [ErrFooter], [ErrNotLibrary], and an [*Error] for bad data.
func ReadLibraryPayload(p []byte) (sources [][]byte, err error) {
	r, err := OpenPayload(p)
	if err != nil {
		return nil, err
	}
	for r.Offset() < int64(len(p)-footerSize) && r.status() == nil {
		if r.in.loadByte() != opFunction {
			return nil, ErrNotLibrary
		}
		sources = append(sources, bytes.Clone(r.in.loadString(&r.value, asName)))
	}
	return sources, r.status()
}
