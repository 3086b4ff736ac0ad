package check

import (
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"maps"
	"slices"

	"github.com/rubricdb/rubric/rdb"
)

// maxAuxShown bounds the report: old files keep every cached script as a field.
const maxAuxShown = 16

// A snapshot sums up an RDB file, and looks for repeated keys and members, which rdb.Reader does not.
type snapshot struct {
	version   int
	aux       []string
	libraries int
	features  rdb.Features // that the keys use
	types     [rdb.Stream + 1]struct{ keys, items int }
	databases map[int]*database
	seeds     [2]maphash.Seed
}

type database struct {
	keys    names
	expires int
}

// names is a set of 128-bit hashes, so that its size does not depend on the
// length of the names. At that width a collision is not a practical concern.
type names map[[2]uint64]struct{}

func newSnapshot() *snapshot {
	return &snapshot{
		databases: map[int]*database{},
		seeds:     [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()},
	}
}

// add reports whether name is new to set.
func (s *snapshot) add(set names, name []byte) bool {
	before := len(set)
	set[[2]uint64{maphash.Bytes(s.seeds[0], name), maphash.Bytes(s.seeds[1], name)}] = struct{}{}
	return len(set) > before
}

func (s *snapshot) read(r *rdb.Reader) error {
	r.DiscardValues()
	for {
		record, err := r.Next()
		s.version = r.Version()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
		case record.Kind == rdb.KindKey:
			err = s.readKey(r, record)
		case record.Kind == rdb.KindLibrary:
			s.libraries++
		case record.Kind == rdb.KindAux && len(s.aux) < maxAuxShown:
			s.aux = append(s.aux, fmt.Sprintf("%.40q = %.60q", record.Name, record.Value))
		}
		if err != nil {
			return err
		}
	}
}

func (s *snapshot) readKey(r *rdb.Reader, record *rdb.Record) error {
	db := s.databases[record.DB]
	if db == nil {
		db = &database{keys: names{}}
		s.databases[record.DB] = db
	}
	if !s.add(db.keys, record.Name) {
		return repeated(record, fmt.Sprintf("database %d has this key twice", record.DB))
	}
	if record.HasExpiry {
		db.expires++
	}
	s.types[record.Type].keys++
	switch record.Type {
	case rdb.String:
		return nil
	case rdb.Stream:
		return s.readParts(r)
	default:
		return s.readItems(r, record)
	}
}

func (s *snapshot) readParts(r *rdb.Reader) error {
	for {
		part, err := r.Part()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case part.Kind == rdb.PartState:
			s.types[rdb.Stream].items += part.Entries
		case part.Kind == rdb.PartNacks:
			s.features |= rdb.Nacks
		case part.Kind == rdb.PartIdempotency:
			s.features |= rdb.Idempotency
		}
	}
}

func (s *snapshot) readItems(r *rdb.Reader, record *rdb.Record) error {
	members := names{}
	for {
		item, err := r.Item()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if record.Type != rdb.List && record.Blob == nil && !s.add(members, item.Member) {
			return repeated(record, fmt.Sprintf("a %s has %.200q twice", record.Type, item.Member))
		}
		if item.ExpireAt != 0 {
			s.features |= rdb.FieldExpiry
		}
		s.types[record.Type].items++
	}
}

func repeated(record *rdb.Record, reason string) error {
	return &rdb.Error{Offset: record.Offset, Key: append([]byte{}, record.Name...), Reason: reason}
}

func (s *snapshot) print(out io.Writer) {
	for _, field := range s.aux {
		fmt.Fprintf(out, "  aux %s\n", field)
	}
	if s.libraries > 0 {
		fmt.Fprintf(out, "  function libraries: %d\n", s.libraries)
	}
	total := 0
	for _, number := range slices.Sorted(maps.Keys(s.databases)) {
		db := s.databases[number]
		total += len(db.keys)
		fmt.Fprintf(out, "  db%d: keys=%d expires=%d\n", number, len(db.keys), db.expires)
	}
	for t, count := range s.types {
		if count.items > 0 {
			fmt.Fprintf(out, "  %s: keys=%d items=%d\n", rdb.Type(t), count.keys, count.items)
		} else if count.keys > 0 {
			fmt.Fprintf(out, "  %s: keys=%d\n", rdb.Type(t), count.keys)
		}
	}
	if s.features != 0 {
		fmt.Fprintf(out, "  needs Redis's version %d for %v\n", s.features.MinVersion(), s.features)
	}
	fmt.Fprintf(out, "  keys: %d\n", total)
}
