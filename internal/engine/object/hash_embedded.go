package object

import "github.com/rubricdb/rubric/zmalloc"

// embeddedLimit is the longest ziplist that is kept inside its object.
const embeddedLimit = 128

// An embeddedHash is a ziplistHash whose ziplist is in the object's own block, as an
// embstr's bytes are. It cannot change: the first write moves it out with Unembed.
//
// Many small hashes are records that are written once and then only read. This saves
// a tenth of their memory. OBJECT ENCODING calls them ziplists, which they are.
type embeddedHash struct{ ziplistHash }

func (embeddedHash) traits() traits {
	return traits{typ: TypeHash, encoding: EncodingZiplist, embedded: true}
}

func (v embeddedHash) clone(s *Store, key []byte, expireAt int64) *Object {
	return s.newEmbedded(key, v.packed(), expireAt)
}

func (embeddedHash) dispose(*zmalloc.Heap, int, int) (int, bool) { return 0, true }
func (embeddedHash) memoryUsage(*zmalloc.Heap, int) int          { return 0 }
func (embeddedHash) compact(*zmalloc.Heap)                       {}

// Embeddable reports whether Embed applies to o.
func (o *Object) Embeddable() bool {
	return o.kind() == kindZiplistHash && len(o.ziplist().Bytes()) <= embeddedLimit
}

// Embed returns an embedded copy of a hash.
func (s *Store) Embed(o *Object) *Object { return s.newEmbedded(o.Key(), o.Packed(), o.ExpireAt()) }

// Unembed returns a copy of an embedded hash that can change.
func (s *Store) Unembed(o *Object) *Object {
	return newObject(s, o.Key(), o.ExpireAt(), kindZiplistHash, ziplistHash{ziplistValue{o}}.pairs().Clone(s.Heap))
}

func (s *Store) newEmbedded(key, packed []byte, expireAt int64) *Object {
	o := s.alloc(key, expireAt, kindEmbeddedHash, len(packed))
	copy(o.entry.Tail(len(packed)), packed)
	return o
}
