package object

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/zmalloc"
)

func newStringStore(t *testing.T) *Store {
	h, limits := zmalloc.NewHeap(), DefaultLimits()
	t.Cleanup(func() {
		if h.Used() != 0 {
			t.Errorf("%d bytes are left in the heap", h.Used())
		}
		h.Close()
	})
	return NewStore(h, &limits)
}

func TestStringsTakeTheSmallestEncodingAndKeepItWhenMoved(t *testing.T) {
	s := newStringStore(t)
	for value, want := range map[string]Encoding{
		"0": EncodingInt, "-9223372036854775808": EncodingInt,
		"": EncodingEmbstr, "-0": EncodingEmbstr, "01": EncodingEmbstr, "9223372036854775808": EncodingEmbstr,
		strings.Repeat("x", 39): EncodingEmbstr, strings.Repeat("x", 40): EncodingRaw,
	} {
		o := s.NewString(nil, []byte(value), Never)
		o.SetLRU(LRUMax)
		for keyLen := range 10 { // each padding of the slot
			key, when := strings.Repeat("k", keyLen), []int64{Never, 0}[keyLen%2]
			moved := s.Move(o, []byte(key), when)
			s.Free(o)
			o = moved
			if got := s.StringView(o).Bytes(); string(got) != value || string(o.Key()) != key ||
				o.Encoding() != want || o.Type() != TypeString || o.ExpireAt() != when || o.LRU() != LRUMax {
				t.Errorf("%q under %q is the %v %q, to expire at %d", value, key, o.Encoding(), got, o.ExpireAt())
			}
		}
		s.Free(o)
	}
}

func TestOverwriteGivesWhatNewStringWouldOrChangesNothing(t *testing.T) {
	s, long := newStringStore(t), strings.Repeat("x", 40)
	values := []string{"1", "22", "a", "b", "cc", long + "a", long + "b", long}
	for _, old := range values {
		for _, value := range values {
			o, want := s.NewString(nil, []byte(old), Never), old
			if o.Overwrite([]byte(value)) {
				want = value
			} else if old == value {
				t.Errorf("%q does not fit in its own place", old)
			}
			fresh := s.NewString(nil, []byte(want), Never)
			if got := s.StringView(o).Bytes(); string(got) != want || o.Encoding() != fresh.Encoding() {
				t.Errorf("%q over %q gives the %v %q", value, old, o.Encoding(), got)
			}
			s.Free(o)
			s.Free(fresh)
		}
	}
}

func TestLentDigitsLastUntilTheCommandEnds(t *testing.T) {
	s := newStringStore(t)
	first := s.itoa(12345)
	for n := range int64(scratchSize) {
		s.itoa(n)
	}
	if string(first) != "12345" {
		t.Errorf("they have become %q", first)
	}
}
