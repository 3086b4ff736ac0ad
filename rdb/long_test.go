package rdb

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
)

// A testBuffer spoils its bytes when it is released.
type testBuffer struct {
	bytes.Buffer
	live *int
}

func (b *testBuffer) Release() {
	clear(b.Bytes())
	*b.live--
}

// withBuffers makes r use Buffers, and counts those that are made and not yet released.
func withBuffers(r *Reader) (made, live *int) {
	made, live = new(int), new(int)
	r.UseBuffers(func(int) Buffer {
		*made++
		*live++
		return &testBuffer{live: live}
	})
	return made, live
}

// longText has literals, near and far references, and long runs.
func longText(size int) []byte {
	rng, s := rand.New(rand.NewPCG(1, 0)), []byte("a")
	for len(s) < size {
		from := max(len(s)-1-rng.IntN(lzfMaxDistance), 0)
		for i := range rng.IntN(600) {
			s = append(s, s[from+i])
		}
		for range rng.IntN(70) {
			s = append(s, byte(rng.Uint32()))
		}
	}
	return s[:size]
}

func TestLongStringsGoToBuffers(t *testing.T) {
	long := longText(3 * longString)
	items := []Item{{Member: long, Value: long[1:]}, {Member: []byte("short")}, {Member: long[2:]}}
	want := []stored{
		{value: longText(2*lzfPiece + 1)},
		{Key: Key{Type: List}, items: items},
		{Key: Key{Type: Hash}, items: items},
		{Key: Key{Type: List}, blob: ziplistOf(string(long), "short"), items: items[:2]},
	}
	for _, compress := range []bool{false, true} {
		file := writeFile(t, Options{Compress: compress, Checksum: true}, want)
		if compress && len(file) > len(want[0].value) {
			t.Errorf("the compressed file has %d bytes", len(file))
		}
		for _, window := range []int{16, bufferSize} {
			r := NewReader(bufio.NewReaderSize(bytes.NewReader(file), window))
			made, live := withBuffers(r)
			got, err := readKeys(r)
			if err != nil || *made != 7 || *live != 0 {
				t.Fatalf("%d Buffers were made and %d not released, %v", *made, *live, err)
			}
			for i := range want {
				if got[i].content() != want[i].content() {
					t.Errorf("key %d differs (compress %v, window %d)", i, compress, window)
				}
			}
		}
	}
}

func TestLongStringsAreNotCopiedWhole(t *testing.T) {
	value := longText(8 << 20)
	save := func(w *Writer) error { return w.String(Key{}, value) }
	for _, options := range []Options{{}, {Compress: true}} {
		file := writeFile(t, options, []stored{{value: value}})
		for name, run := range map[string]func() error{
			"writing a file": func() error {
				w := NewWriter(io.Discard, options)
				return errors.Join(save(w), w.Close())
			},
			"writing a payload": func() error { return WritePayload(io.Discard, options, save) },
			"checking a file": func() error {
				r := NewReader(bytes.NewReader(file))
				r.DiscardValues()
				return skipKeys(r)
			},
		} {
			var err error
			if n := allocated(func() { err = run() }); n > 2<<20 || err != nil {
				t.Errorf("%s with %+v allocated %d bytes, %v", name, options, n, err)
			}
		}
	}
}

func TestWritePayloadEqualsAppendPayload(t *testing.T) {
	for _, s := range sampleKeys(3, 200_000) {
		var got bytes.Buffer
		want, _ := AppendPayload(nil, Options{}, s.save)
		if err := WritePayload(&got, Options{}, s.save); err != nil || !bytes.Equal(got.Bytes(), want) {
			t.Errorf("%.60s: %v", s.content(), err)
		}
	}
}

func TestDamagedLongStringFailsAlikeInPieces(t *testing.T) {
	file := writeFile(t, Options{Compress: true}, []stored{{value: longText(2 * longString)}})
	files := [][]byte{
		file[:len(file)/2],
		[]byte(header + "\x00\x01k\xc3\x02" + gib + "\x00a" + trailer),
		[]byte(header + "\x00\x01k" + gib + strings.Repeat("x", 100_000)),
	}
	for rng := rand.New(rand.NewPCG(2, 0)); len(files) < 200; {
		spoilt := bytes.Clone(file)
		spoilt[rng.IntN(1+rng.IntN(len(file)))] = byte(rng.Uint32())
		files = append(files, spoilt)
	}
	for i, file := range files {
		want, wantErr := readKeys(NewReader(bytes.NewReader(file)))
		r := NewReader(bytes.NewReader(file))
		_, live := withBuffers(r)
		got, err := readKeys(r)
		if (err == nil) != (wantErr == nil) || err != nil && err.Error() != wantErr.Error() || *live != 0 {
			t.Errorf("file %d: got %v, want %v; %d Buffers are not released", i, err, wantErr, *live)
		} else if err == nil && !bytes.Equal(got[0].value, want[0].value) {
			t.Errorf("file %d: the values differ", i)
		}
	}
}
