package rdb

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

// One compressor serves all the strings, so its table is full of stale places.
func TestLZFRoundTrip(t *testing.T) {
	rng, c := rand.New(rand.NewPCG(1, 0)), new(compressor)
	for i := range 600 {
		src := bytes.Repeat(randomString(rng, 40_000), 1+rng.IntN(4))
		compressed, got := c.compress(nil, src), make([]byte, len(src))
		if !decompress(got, compressed) || !bytes.Equal(got, src) || decompressedSize(compressed) != len(src) {
			t.Fatalf("string %d, of %d bytes, did not come back", i, len(src))
		}
	}
}

func TestLZFReachesItsFullDistanceAndNoFurther(t *testing.T) {
	for distance, found := range map[int]bool{lzfMaxDistance: true, lzfMaxDistance + 1: false} {
		const phrase = "said once, then again"
		src := []byte(phrase + string(make([]byte, distance-len(phrase))) + phrase)
		compressed, got := new(compressor).compress(nil, src), make([]byte, len(src))
		if !decompress(got, compressed) || !bytes.Equal(got, src) || (bytes.Count(compressed, []byte("then")) == 1) != found {
			t.Errorf("distance %d: got %q", distance, compressed)
		}
	}
}

func TestLZFRefusesBadData(t *testing.T) {
	for src, size := range map[string]int{
		"\x01a":         2,  // a literal is cut short
		"\x00a\x20":     4,  // so is a reference
		"\x00a\xe0\x00": 10, // and a long one
		"\x00a\x20\x01": 4,  // reaches before the start
		"\x00a\x20\x00": 3,  // gives too much
		"\x00a":         2,  // gives too little
	} {
		if decompress(make([]byte, size), []byte(src)) {
			t.Errorf("%q passed", src)
		}
	}
}
