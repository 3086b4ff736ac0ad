package rdb

import (
	stdcrc "hash/crc64"
	"math/rand/v2"
	"testing"
)

func TestCRC64(t *testing.T) {
	if got := crc64(0, []byte("123456789")); got != 0xe9c6d914c4b8d9ca {
		t.Errorf("the check value is %#x", got)
	}
	data := make([]byte, 200)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	// The standard library inverts the sum before and after; Redis does not.
	want := ^stdcrc.Update(^uint64(0), stdcrc.MakeTable(jones), data)
	for split := range data {
		if got := crc64(crc64(0, data[:split]), data[split:]); got != want {
			t.Errorf("split at %d: got %#x, want %#x", split, got, want)
		}
	}
}

func BenchmarkCRC64(b *testing.B) {
	data := make([]byte, bufferSize)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	b.SetBytes(bufferSize)
	for b.Loop() {
		crc64(0, data)
	}
}
