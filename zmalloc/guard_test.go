//go:build invariants

package zmalloc

import (
	"bytes"
	"strings"
	"testing"
	"unsafe"
)

func TestGuardFillsNewAndFreedBlocks(t *testing.T) {
	h := newHeap(t)
	b := h.AllocBytes(40)
	if bytes.Count(b, []byte{junkByte}) != len(b) {
		t.Errorf("a new block holds %x", b)
	}
	h.FreeBytes(b)
	h.Free(h.Alloc(40))
	if bytes.Count(b, []byte{poisonByte}) != len(b) {
		t.Errorf("a freed block holds %x", b)
	}
}

func TestGuardCatchesMisuse(t *testing.T) {
	for name, test := range map[string]struct {
		misuse func(*Heap, unsafe.Pointer)
		want   string
	}{
		"double free":   {func(h *Heap, p unsafe.Pointer) { h.Free(p); h.Free(p) }, "not live"},
		"interior free": {func(h *Heap, p unsafe.Pointer) { h.Free(unsafe.Add(p, 8)) }, "not live"},
		"write after free": {func(h *Heap, p unsafe.Pointer) {
			h.Free(p)
			bytesAt(p, 40)[39] = 1
			for range quarantineBlocks {
				h.Free(h.Alloc(8))
			}
		}, "written after it was freed"},
	} {
		h := NewHeap()
		if got := panicOf(func() { test.misuse(h, h.Alloc(40)) }); !strings.Contains(got, test.want) {
			t.Errorf("%s: panic: %s", name, got)
		}
		h.Close()
	}
}
