package snapshot

import (
	"errors"
	"io"
	"math"
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/rdb"
)

// wholeString is the longest string that is written in one piece.
const wholeString = 512 << 10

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
	key.HasFieldExpiry = o.NextFieldExpiry() != 0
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
	store := v.Keys.Store()
	if o.Type() == object.TypeString {
		return v.writeString(w, o)
	}
	if packed := o.Packed(); packed != nil {
		return w.Blob(v.keyOf(o), packed)
	}
	if err := v.begin(w, o); err != nil {
		return err
	}
	if o.Type() == object.TypeStream {
		for part := range partsOf(entries.ImageOf(o.Stream())) {
			if err := w.Part(part); err != nil {
				return err
			}
		}
		return nil
	}
	for item := range store.Items(o) {
		if err := w.Item(rdb.Item(item)); err != nil {
			return err
		}
	}
	return nil
}

func (v Values) writeString(w KeyWriter, o *object.Object) error {
	value := v.Keys.Store().StringView(o).Bytes()
	if len(value) <= wholeString {
		return w.String(v.keyOf(o), value)
	}
	err := v.begin(w, o)
	for piece := range slices.Chunk(value, sliceBytes) {
		if err == nil {
			err = w.Piece(piece)
		}
	}
	return err
}

// begin writes what comes before the pieces of a string, the items of a collection or
// the parts of a stream.
func (v Values) begin(w KeyWriter, o *object.Object) error {
	switch o.Type() {
	case object.TypeString:
		return w.BeginString(v.keyOf(o), v.Keys.Store().StringView(o).Len())
	case object.TypeStream:
		return w.Begin(v.keyOf(o), o.Stream().BlockCount())
	case object.TypeList, object.TypeSet, object.TypeZSet, object.TypeHash:
	}
	return w.Begin(v.keyOf(o), o.Len())
}

// ErrRepeatedMember is the damage that an rdb.Reader leaves to its caller to find.
var ErrRepeatedMember = errors.New("a member is there twice")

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
		if err == nil && !store.Add(o, object.Item(item)) {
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
