package rdb

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/rubricdb/rubric/intset"
	"github.com/rubricdb/rubric/ziplist"
	"github.com/rubricdb/rubric/zmalloc"
)

// A stored is a key with its content, and the form to write it in.
type stored struct {
	Key
	db     int
	value  []byte
	items  []Item
	parts  []Part
	blob   []byte
	pieces bool
}

func (s stored) save(w *Writer) error {
	switch {
	case s.blob != nil:
		return w.Blob(s.Key, s.blob)
	case s.pieces:
		half := len(s.value) / 2
		return errors.Join(w.BeginString(s.Key, len(s.value)), w.Piece(s.value[:half]), w.Piece(s.value[half:]))
	case s.Type == String:
		return w.String(s.Key, s.value)
	case s.Type == Stream:
		err := w.Begin(s.Key, slices.IndexFunc(s.parts, func(p Part) bool { return p.Kind != PartBlock }))
		for _, part := range s.parts {
			err = w.Part(part)
		}
		return err
	}
	err := w.Begin(s.Key, len(s.items))
	for _, item := range s.items {
		err = w.Item(item)
	}
	return err
}

// content spells out the value, so that two can be compared.
func (s stored) content() string {
	text := fmt.Appendf(nil, "%s %q", s.Type, s.value)
	for _, item := range s.items {
		text = fmt.Appendf(text, " %s", item.Member)
		switch s.Type {
		case Hash:
			text = fmt.Appendf(text, "=%s", item.Value)
		case ZSet:
			text = fmt.Appendf(text, "=%v", item.Score)
		}
		if item.ExpireAt != 0 {
			text = fmt.Appendf(text, "@%d", item.ExpireAt)
		}
	}
	for _, part := range s.parts {
		text = fmt.Appendf(text, " %v", part)
	}
	return string(text)
}

func writeFile(t testing.TB, options Options, keys []stored) []byte {
	t.Helper()
	var file bytes.Buffer
	w := NewWriter(&file, options)
	err := w.Aux("redis-ver", "7.0.15")
	for _, s := range keys {
		err = errors.Join(err, w.SelectDB(s.db, 2, 1), s.save(w))
	}
	if err = errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func readKeys(r *Reader) (keys []stored, err error) {
	for {
		record, err := r.Next()
		switch {
		case errors.Is(err, io.EOF):
			return keys, nil
		case err != nil:
			return keys, err
		case record.Kind != KindKey:
			continue
		}
		s := stored{Key: record.Key, db: record.DB, value: bytes.Clone(record.Value), blob: bytes.Clone(record.Blob)}
		if err := s.readContent(r); !errors.Is(err, io.EOF) {
			return keys, err
		}
		if s.Type != String && s.Type != Stream && (len(s.items) == 0 || record.Len != -1 && record.Len != len(s.items)) {
			panic(fmt.Sprintf("Len is %d for %d items", record.Len, len(s.items)))
		}
		s.Name = bytes.Clone(record.Name)
		keys = append(keys, s)
	}
}

func (s *stored) readContent(r *Reader) error {
	for s.Type == Stream {
		part, err := r.Part()
		if err != nil {
			return err
		}
		part.Bytes = bytes.Clone(part.Bytes)
		s.parts = append(s.parts, part)
	}
	for {
		item, err := r.Item()
		if err != nil {
			return err
		}
		s.items = append(s.items, Item{bytes.Clone(item.Member), bytes.Clone(item.Value), item.Score, item.ExpireAt})
	}
}

func skipKeys(r *Reader) error {
	for {
		if _, err := r.Next(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

func ziplistOf(entries ...string) []byte {
	h := zmalloc.NewHeap()
	defer h.Close()
	z := ziplist.New(h)
	for _, e := range entries {
		z.PushTail(h, []byte(e))
	}
	return bytes.Clone(z.Bytes())
}

func intsetOf(values ...int64) []byte {
	h := zmalloc.NewHeap()
	defer h.Close()
	var s intset.Set
	for _, v := range values {
		s.Add(h, v)
	}
	return bytes.Clone(s.Bytes())
}

// randomString mixes integers of all widths with more or less compressible text.
func randomString(rng *rand.Rand, most int) []byte {
	if rng.IntN(3) == 0 {
		return strconv.AppendInt(nil, int64(rng.Uint64())>>rng.IntN(64), 10)
	}
	s, alphabet := make([]byte, rng.IntN(1+most>>rng.IntN(8))), 1<<rng.IntN(9)
	for i := range s {
		s[i] = byte('0' + rng.IntN(alphabet))
	}
	return s
}

// sampleKeys has every type in every form, with strings of up to most bytes.
func sampleKeys(seed uint64, most int) []stored {
	rng := rand.New(rand.NewPCG(seed, 0))
	pairs := []Item{{[]byte("a"), []byte("-2"), -2, 0}, {[]byte("7"), []byte("1.5"), 1.5, 0}}
	keys := []stored{
		{value: randomString(rng, most)},
		{value: bytes.Repeat([]byte("ab"), most/2)},
		{value: randomString(rng, most), pieces: true},
		{Key: Key{Type: List}, blob: ziplistOf("a", "7"), items: pairs},
		{Key: Key{Type: Hash}, blob: ziplistOf("a", "-2", "7", "1.5"), items: pairs},
		{Key: Key{Type: ZSet}, blob: ziplistOf("a", "-2", "7", "1.5"), items: pairs},
		{Key: Key{Type: Set}, blob: intsetOf(-70000, 7), items: []Item{{Member: []byte("-70000")}, pairs[1]}},
	}
	scores := []float64{math.Inf(-1), math.Inf(1), math.Copysign(0, -1), 0.1, 5e-324, math.MaxFloat64, 42}
	for t := List; t <= Hash; t++ {
		s := stored{Key: Key{Type: t}}
		for range 1 + rng.IntN(5) {
			s.items = append(s.items, Item{randomString(rng, most), randomString(rng, most), scores[rng.IntN(len(scores))], 0})
		}
		keys = append(keys, s)
	}
	for i := range keys {
		s := &keys[i]
		s.Name, s.db = randomString(rng, most), rng.IntN(100)
		switch rng.IntN(4) {
		case 0:
			s.ExpireAt, s.HasExpiry = rng.Int64(), true
		case 1:
			s.Idle, s.HasIdle = rng.Int64()>>rng.IntN(63), true
		case 2:
			s.Freq, s.HasFreq = uint8(rng.IntN(256)), true
		}
	}
	return keys
}
