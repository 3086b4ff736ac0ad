package snapshot

import (
	"errors"
	"io"
	"iter"
	"math"
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/rdb"
)

// A slice of a large value ends at whichever of these comes first.
const (
	sliceBytes = 64 << 10
	sliceSteps = 256
)

// A KeyWriter takes keys: an rdb.Writer, an aof.Rewriter, or the pipe to a child
// that has one of those.
type KeyWriter interface {
	String(key rdb.Key, value []byte) error
	BeginString(key rdb.Key, size int) error
	Piece(b []byte) error
	Blob(key rdb.Key, blob []byte) error
	Begin(key rdb.Key, count int) error
	Item(item rdb.Item) error
	Part(part rdb.Part) error
}

// Values converts between objects and their form in a file.
type Values struct {
	Keys   *keyspace.Keyspace
	Config *config.Config
}

// fileTypes returns the types of a file, by object.Type.
func fileTypes() [object.TypeStream + 1]rdb.Type {
	return [...]rdb.Type{
		object.TypeString: rdb.String, object.TypeList: rdb.List, object.TypeSet: rdb.Set,
		object.TypeZSet: rdb.ZSet, object.TypeHash: rdb.Hash, object.TypeStream: rdb.Stream,
	}
}

func (v Values) keyOf(o *object.Object) rdb.Key {
	key := rdb.Key{Name: o.Key(), Type: fileTypes()[o.Type()], HasExpiry: o.Volatile(), ExpireAt: o.ExpireAt()}
	switch policy := v.Config.MaxMemoryPolicy; {
	case policy.LFU():
		key.HasFreq, key.Freq = true, uint8(v.Keys.Frequency(o))
	case policy == config.AllKeysLRU || policy == config.VolatileLRU || policy.LRM():
		key.HasIdle, key.Idle = true, int64(v.Keys.IdleTime(o)/time.Second)
	}
	return key
}

// Write writes a whole key.
func (v Values) Write(w KeyWriter, o *object.Object) error {
	if o.Type() == object.TypeString && !o.IsLarge() {
		return w.String(v.keyOf(o), v.Keys.Store().StringView(o).Bytes())
	}
	if packed := o.Packed(); packed != nil {
		return w.Blob(v.keyOf(o), packed)
	}
	var value slicedValue
	err := v.begin(w, o, &value)
	for more := true; more && err == nil; {
		more, err = value.writeSlice(w)
	}
	value.close()
	return err
}

// A slicedValue is what is left to write of a long string, a collection or a stream.
type slicedValue struct {
	rest   []byte
	cursor object.Cursor

	nextSlice func() (error, bool) // of a stream
	stop      func()
}

func (s *slicedValue) close() {
	if s.cursor.Close(); s.stop != nil {
		s.stop()
	}
}

func (v Values) begin(w KeyWriter, o *object.Object, value *slicedValue) error {
	if o.Type() == object.TypeString {
		value.rest = v.Keys.Store().StringView(o).Bytes()
		return w.BeginString(v.keyOf(o), len(value.rest))
	}
	if o.Type() == object.TypeStream {
		value.nextSlice, value.stop = iter.Pull(streamSlices(w, o.Stream()))
		return w.Begin(v.keyOf(o), o.Stream().BlockCount())
	}
	value.cursor = object.NewCursor(o)
	return w.Begin(v.keyOf(o), o.Len())
}

func (s *slicedValue) writeSlice(w KeyWriter) (more bool, err error) {
	if s.nextSlice != nil {
		err, more = s.nextSlice()
		return more, err
	}
	if n := min(len(s.rest), sliceBytes); n > 0 {
		err, s.rest = w.Piece(s.rest[:n]), s.rest[n:]
		return len(s.rest) > 0, err
	}
	for steps, size := 0, 0; steps < sliceSteps && size < sliceBytes && err == nil; steps++ {
		if !s.cursor.Next(func(item object.Item) {
			size += len(item.Member) + len(item.Value)
			err = w.Item(rdb.Item{Member: item.Member, Value: item.Value, Score: item.Score})
		}) {
			return false, nil
		}
	}
	return true, err
}

// ErrRepeatedMember is the damage that an rdb.Reader leaves to its caller to find.
var ErrRepeatedMember = errors.New("a member is there twice")

// unsupported is the error for data that a file can hold, but an object cannot.
func unsupported(f rdb.Features) error { return errors.New("this server cannot hold " + f.String()) }

// Read makes an object, in the book's encoding, of the key that r has just given.
// It is in no database.
func (v Values) Read(r *rdb.Reader, record *rdb.Record, name []byte, expireAt int64) (*object.Object, error) {
	o, err := v.read(r, record, name, expireAt)
	if err != nil || !o.Embeddable() {
		return o, err
	}
	defer v.Keys.Store().Free(o)
	return v.Keys.Store().Embed(o), nil
}

func (v Values) read(r *rdb.Reader, record *rdb.Record, name []byte, expireAt int64) (*object.Object, error) {
	store, types := v.Keys.Store(), fileTypes()
	t := object.Type(slices.Index(types[:], record.Type))
	if t == object.TypeString {
		return store.NewString(name, record.Value, expireAt), nil
	}
	if t == object.TypeStream {
		return v.readStream(r, name, expireAt)
	}
	if record.Blob != nil {
		if o := store.NewPacked(t, name, record.Blob, expireAt); o != nil {
			return o, nil
		}
	}
	o := store.NewCollection(t, name, expireAt)
	// A ziplist takes the sign off -0. A sorted set that then outgrows it gets that back.
	var negativeZeros [][]byte
	for {
		item, err := r.Item()
		if err == nil && item.ExpireAt != 0 {
			err = unsupported(rdb.FieldExpiry)
		}
		if err == nil && !store.Add(o, object.Item{Member: item.Member, Value: item.Value, Score: item.Score}) {
			err = ErrRepeatedMember
		}
		if err == nil && item.Score == 0 && math.Signbit(item.Score) && o.Encoding() == object.EncodingZiplist {
			negativeZeros = append(negativeZeros, slices.Clone(item.Member))
		}
		store.EndCommand()
		if errors.Is(err, io.EOF) {
			for _, member := range negativeZeros {
				store.ZSet(o).Update(member, math.Copysign(0, -1))
			}
			return o, nil
		} else if err != nil {
			store.Free(o)
			return nil, err
		}
	}
}
