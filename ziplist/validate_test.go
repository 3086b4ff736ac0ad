package ziplist

import (
	"encoding/binary"
	"slices"
	"strings"
	"testing"
)

func TestValidateRejects(t *testing.T) {
	for _, c := range []struct{ block, want string }{
		{"", "too few"},
		{"0c000000 0a000000 0000 ff", "zlbytes"},
		{"0b000000 0a000000 0000 00", "not zlend"},
		{"0b000000 0b000000 0000 ff", "zltail"},
		{"0b000000 0a000000 0100 ff", "zllen"},
		{"0f000000 0a000000 0200 00f1 02f1 ff", "zltail"},
		{"0c000000 0a000000 0000 ff ff", "starts with zlend"},
		{"0d000000 0a000000 0100 01f1 ff", "previous length"},
		{"0f000000 0c000000 0200 00f1 03f1 ff", "previous length"},
		{"0d000000 0a000000 0100 00c1 ff", "unknown encoding"},
		{"0d000000 0a000000 0100 00ff ff", "unknown encoding"},
		{"0c000000 0a000000 0100 00 ff", "past the end"},
		{"0e000000 0a000000 0100 fe0000 ff", "past the end"},
		{"0d000000 0a000000 0100 0001 ff", "past the end"},
		{"0d000000 0a000000 0100 0040 ff", "past the end"},
		{"0e000000 0a000000 0100 00c000 ff", "past the end"},
		{"0f000000 0a000000 0100 00800000 ff", "past the end"},
		{"11000000 0a000000 0100 0080ffffffff ff", "past the end"},
	} {
		_, err := FromBytes(newHeap(t), unhex(t, c.block))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want an error about %q", c.block, err, c.want)
		}
	}
}

func TestValidateAcceptsLooseForms(t *testing.T) {
	for name, block := range map[string]string{
		"uncounted":            "0d000000 0a000000 ffff 00f1 ff",
		"wide previous length": "13000000 0c000000 0200 00f1 fe02000000f1 ff",
		"wide string length":   "12000000 0a000000 0100 00800000000178 ff",
	} {
		if err := Validate(unhex(t, block)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// FuzzValidate checks that whatever is accepted can be read and changed.
func FuzzValidate(f *testing.F) {
	h := newHeap(f)
	big := strings.Repeat("x", 251)
	for _, values := range [][]string{{}, {"a", "", "5"}, {"-100", "1000", "100000", "100000000", "10000000000"}, {big, "1", big[1:]}} {
		f.Add(slices.Clone(listOf(f, h, values...).Bytes()))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if Validate(b) != nil && len(b) >= emptySize {
			// Chance rarely gets the size right, and the entries lie behind that check.
			b = slices.Clone(b)
			binary.LittleEndian.PutUint32(b, uint32(len(b)))
		}
		z, err := FromBytes(h, b)
		if err != nil {
			return
		}
		defer z.Free(h)
		want := texts(b)
		check(t, &z, want)
		z.PushHead(h, []byte(big))
		z.PushTail(h, []byte("tail"))
		z.Delete(h, z.Index(1))
		check(t, &z, slices.Concat([]string{big}, append(want, "tail")[1:]))
	})
}
