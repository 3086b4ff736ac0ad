package persist

import (
	"errors"
	"fmt"
	"io"

	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/rdb"
)

// minKeySize is the fewest bytes that a key takes in a file. It limits how much
// room is reserved when a corrupt file claims a huge number of keys.
const minKeySize = 4

// rdbLoad loads a dump. With merge, its keys replace those that exist.
func (p *Persistence) rdbLoad(path string, merge bool) error {
	err := p.load([]string{path}, keyspace.RemoveExpired, func(f *loadedFile) error {
		_, err := p.readRDB(f, merge)
		return err
	})
	if err == nil {
		p.Log.Noticef("Done loading RDB, keys loaded: %d, keys expired: %d.", p.loading.keys, p.loading.expired)
		p.logLoaded("disk")
	}
	return err
}

// readRDB reads a dump or the preamble of an AOF, and returns where it ends.
func (p *Persistence) readRDB(f *loadedFile, merge bool) (end int64, err error) {
	r := rdb.NewReader(f.Reader)
	buffers := p.newBuffers()
	defer buffers.close()
	r.UseBuffers(buffers.new)
	believable := int(f.size / minKeySize)
	for {
		record, err := r.Next()
		if errors.Is(err, io.EOF) {
			return r.Offset(), nil
		} else if err != nil {
			return 0, err
		}
		if record.DB >= len(p.Keys.DBs()) {
			return 0, errNoSuchDatabase(record, len(p.Keys.DBs()))
		}
		switch db := p.Keys.DB(record.DB); record.Kind {
		case rdb.KindAux:
			p.noteAux(record)
		case rdb.KindDB:
			keys := min(record.Keys, believable)
			believable -= keys
			db.Reserve(keys, min(record.Expires, keys))
		case rdb.KindLibrary:
			if err := p.loadLibrary(record, merge); err != nil {
				return 0, err
			}
		case rdb.KindKey:
			if err := p.loadKey(db, r, record, buffers, merge); err != nil {
				return 0, err
			}
		}
	}
}

func errNoSuchDatabase(record *rdb.Record, databases int) error {
	return fmt.Errorf("offset %d: the file uses database %d, but the setting databases is %d", record.Offset, record.DB, databases)
}

func (p *Persistence) loadKey(db *keyspace.DB, r *rdb.Reader, record *rdb.Record, buffers *buffers, merge bool) error {
	expireAt := object.Never
	if record.HasExpiry {
		// While an AOF is loading, no key counts as expired: a later command in it may
		// extend the key's life.
		expireAt = max(record.ExpireAt, 0)
		if db.IsDue(expireAt) {
			p.loading.expired++
			p.Executor.PropagateDeletion(db.ID(), record.Name, p.Config.LazyFreeExpire) // replicas may still have it
			return nil
		}
	}
	o, err := p.readValue(r, record, buffers, record.Name, expireAt)
	if err == nil && !db.Load(o, merge) {
		p.Keys.Store().Free(o)
		err = errors.New("the key is there twice")
	}
	if err != nil {
		if _, placed := errors.AsType[*rdb.Error](err); !placed {
			err = &rdb.Error{Offset: record.Offset, Key: record.Name, Reason: err.Error()}
		}
		return err
	}
	if record.HasIdle {
		p.Keys.SetIdleTime(o, record.Idle)
	}
	if record.HasFreq {
		p.Keys.SetFrequency(o, record.Freq)
	}
	p.loading.keys++
	return p.delayLoading()
}
