package persist

import (
	"errors"

	"github.com/rubricdb/rubric/rdb"
)

// Libraries are the function libraries, which are saved together with the keys.
type Libraries interface {
	// Sources returns the source code to save. Later changes do not affect the result.
	Sources() [][]byte
	// Load loads a library from a copy of source. If replace is true, it may replace
	// a library of the same name.
	Load(source []byte, replace bool) error
	Flush()
}

// noLibraries stands in for a server without functions.
type noLibraries struct{}

func (noLibraries) Sources() [][]byte       { return nil }
func (noLibraries) Load([]byte, bool) error { return errors.New("this server has no functions") }
func (noLibraries) Flush()                  {}

func (p *Persistence) loadLibrary(record *rdb.Record, merge bool) error {
	if err := p.Libraries.Load(record.Value, merge); err != nil {
		return &rdb.Error{Offset: record.Offset, Reason: "a library of functions does not load: " + err.Error()}
	}
	return nil
}

// emptyData removes all keys and libraries. Unlike FLUSHALL it leaves the files alone.
func (p *Persistence) emptyData(lazy bool) {
	for _, db := range p.Keys.DBs() {
		db.Flush(lazy)
	}
	p.Libraries.Flush()
}
