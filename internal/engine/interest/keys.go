package interest

import (
	"encoding/binary"

	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/zmalloc"
)

// Keys is a table whose names are keys. The book has one dict in each database. Here
// one table serves them all, and a name is the number of the database, then the key.
type Keys struct {
	*Table
	keys *keyspace.Keyspace
	name []byte // reused
}

const dbNumberSize = 4

// NewKeys returns an empty table for the keys of a keyspace.
func NewKeys(h *zmalloc.Heap, keys *keyspace.Keyspace) *Keys {
	return &Keys{Table: NewTable(h), keys: keys}
}

// Name returns the name that a key has in the table. It is valid until the next call.
func (k *Keys) Name(db *keyspace.DB, key []byte) []byte {
	name := append(binary.LittleEndian.AppendUint32(k.name, uint32(db.ID())), key...)
	k.name = resp.Reusable(name)
	return name
}

// KeyOf returns the key that a topic stands for. It is valid as long as the topic.
func (k *Keys) KeyOf(t *Topic) (db *keyspace.DB, key []byte) { return k.KeyNamed(t.Key()) }

// KeyNamed undoes Name. The key is a part of the name.
func (k *Keys) KeyNamed(name []byte) (db *keyspace.DB, key []byte) {
	return k.keys.DB(int(binary.LittleEndian.Uint32(name))), name[dbNumberSize:]
}
