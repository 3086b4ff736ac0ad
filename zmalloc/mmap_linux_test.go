package zmalloc

import (
	"bytes"
	"fmt"
	"os"
	"testing"
)

func residentMB(t *testing.T) int {
	statm, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		t.Skip(err)
	}
	var mapped, resident int
	if _, err := fmt.Sscan(string(statm), &mapped, &resident); err != nil {
		t.Fatal(err)
	}
	return resident * os.Getpagesize() >> 20
}

func TestTrimLowersResidentMemory(t *testing.T) {
	const count, size = 16 << 10, 4096 // 64 MB
	for name, keepEvery := range map[string]int{"whole segments": count, "pages between live blocks": 500} {
		t.Run(name, func(t *testing.T) {
			h := newHeap(t)
			blocks := make([][]byte, count)
			for i := range blocks {
				blocks[i] = h.AllocBytes(size)
				blocks[i][0] = 1
			}
			for i, b := range blocks {
				if i%keepEvery != 0 {
					h.FreeBytes(b)
				}
			}
			before := residentMB(t)
			trimRound(h)
			trimRound(h)
			if after := residentMB(t); before-after < 40 {
				t.Errorf("resident memory went from %d to %d MB", before, after)
			}
			for i := 0; i < count; i += keepEvery {
				if blocks[i][0] != 1 {
					t.Errorf("live block %d was given back", i)
				}
				h.FreeBytes(blocks[i])
			}
		})
	}
}

func TestABigBlockTakesMemoryOnlyWhenTouched(t *testing.T) {
	h, before := newHeap(t), residentMB(t)
	p := h.AllocZeroed(256 << 20)
	if grown := residentMB(t) - before; grown > 16 {
		t.Errorf("an untouched block takes %d MB", grown)
	}
	h.Free(p)
}

func TestScatteredWritesToANewTableAreCheap(t *testing.T) {
	const size = 64 << 20
	h, before := newHeap(t), residentMB(t)
	p := h.AllocZeroed(size)
	table := bytesAt(p, size)
	for i := 0; i < size; i += hugePageSize {
		table[i] = 1
	}
	if grown := residentMB(t) - before; grown > 16 {
		t.Errorf("%d writes have had %d MB zeroed", size/hugePageSize, grown)
	}
	trimRound(h)
	if ones := bytes.Count(table, []byte{1}); ones != size/hugePageSize || len(h.small) > 0 {
		t.Errorf("%d of the writes are left, and %d blocks have small pages", ones, len(h.small))
	}
	h.Free(p)
}
