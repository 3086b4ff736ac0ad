package debug

import (
	"crypto/sha1"
	"crypto/subtle"
	"encoding/binary"
	"encoding/hex"
	"fmt"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/object"
)

func digestSubcommands() []command.DebugSubcommand {
	return []command.DebugSubcommand{
		{Name: "digest", Run: digestAll, Arity: 2, Summary: "Reply a fingerprint of all data, the same that Redis gives for it."},
		{Name: "digest-value", Run: digestValues, Arity: -2, Syntax: "[<key> ...]", Summary: "Reply a fingerprint of each value."},
	}
}

// A digest is a fingerprint that depends on the data alone, and not on its
// encoding or on the order within a hash table. The digest of no data is all
// zeros.
type digest [sha1.Size]byte

// add mixes b into the digest, in a way that does not depend on the order of the calls.
func (d *digest) add(b []byte) {
	sum := sha1.Sum(b)
	subtle.XORBytes(d[:], d[:], sum[:])
}

// chain mixes b into the digest, in a way that depends on the order of the calls.
func (d *digest) chain(b []byte) {
	d.add(b)
	*d = sha1.Sum(d[:])
}

func (d *digest) chainNumber(n int) { d.chain(binary.BigEndian.AppendUint32(nil, uint32(n))) }

func (d *digest) addPair(first, second []byte, expires bool) {
	var pair digest
	pair.chain(first)
	pair.chain(second)
	if expires {
		pair.add([]byte("!!hexpire!!"))
	}
	d.add(pair[:])
}

// chainValue mixes in a type, a value, and whether there is an expiry time. The
// time itself is left out, since two servers rarely agree on it.
func (d *digest) chainValue(c *command.Call, o *object.Object) {
	store, appendScore := c.Keyspace().Store(), number.AppendFloat
	if c.Config().Dialect.ShortFloats {
		appendScore = number.AppendGrisu
	}
	d.chainNumber(int(o.Type())) // the types have Redis's numbers
	switch o.Type() {
	case object.TypeString:
		d.chain(store.StringView(o).Bytes())
	case object.TypeList:
		for element := range store.ListView(o).All() {
			d.chain(element)
		}
	case object.TypeSet:
		for member := range store.SetView(o).All() {
			d.add(member)
		}
	case object.TypeZSet:
		var digits [32]byte
		for member, score := range store.ZSetView(o).All() {
			d.addPair(member, appendScore(digits[:0], score), false)
		}
	case object.TypeHash:
		for item := range store.Items(o) {
			d.addPair(item.Member, item.Value, item.ExpireAt != 0)
		}
	case object.TypeStream:
		d.chainEntries(o.Stream())
	}
	if o.Volatile() {
		d.add([]byte("!!expire!!"))
	}
}

// chainEntries mixes in the entries of a stream. As in Redis, consumer groups are
// left out.
func (d *digest) chainEntries(s *entries.Stream) {
	var room entries.Digits
	for e := range s.Range(entries.ID{}, entries.MaxID()) {
		d.chain(fmt.Appendf(nil, "%d.%d", e.ID.Ms, e.ID.Seq))
		for range e.Fields {
			name, value := e.Next(&room)
			d.chain(name)
			d.chain(value)
		}
	}
}

// digestAll includes the keys that have expired but are not yet removed.
func digestAll(c *command.Call) error {
	var all digest
	visit := func(o *object.Object) {
		var key digest
		key.chain(o.Key())
		key.chainValue(c, o)
		all.add(key[:])
	}
	for _, db := range c.Keyspace().DBs() {
		if db.Len() == 0 {
			continue
		}
		all.chainNumber(db.ID())
		for cursor := db.Scan(0, visit); cursor != 0; {
			cursor = db.Scan(cursor, visit)
		}
	}
	return c.Reply.Status(hex.EncodeToString(all[:]))
}

func digestValues(c *command.Call) error {
	keys := c.Args[2:]
	c.Reply.Array(len(keys))
	for _, key := range keys {
		var value digest
		if o := c.DB.Peek(key); o != nil {
			value.chainValue(c, o)
		}
		c.Reply.Status(hex.EncodeToString(value[:]))
	}
	return nil
}
