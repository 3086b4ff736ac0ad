package rdb

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
	"testing/iotest"
)

func TestRoundTrip(t *testing.T) {
	for seed := range uint64(48) {
		options := Options{Version: DefaultVersion, Compress: seed&1 != 0, Checksum: seed&2 != 0}
		if seed&4 != 0 {
			options.Version = BookVersion
		}
		most := []int{40, 2000, 200_000}[seed/8%3]
		want := sampleKeys(seed, most)
		var src io.Reader = bytes.NewReader(writeFile(t, options, want))
		if seed >= 24 {
			src = bufio.NewReaderSize(iotest.HalfReader(src), 16)
		}
		got, err := readKeys(NewReader(src))
		if err != nil || len(got) != len(want) {
			t.Fatalf("seed %d: %d keys of %d, %v", seed, len(got), len(want), err)
		}
		for i, w := range want {
			if options.Version == BookVersion {
				w.Idle, w.HasIdle, w.Freq, w.HasFreq = 0, false, 0, false
			}
			g := got[i]
			if fmt.Sprint(g.db, g.Key) != fmt.Sprint(w.db, w.Key) || !bytes.Equal(g.blob, w.blob) || g.content() != w.content() {
				t.Fatalf("seed %d, key %d: got %.300s, want %.300s", seed, i, g.content(), w.content())
			}
		}
	}
}

// The file is the one that section 10.4 takes apart with od.
func TestBookExample(t *testing.T) {
	var file bytes.Buffer
	w := NewWriter(&file, Options{Version: BookVersion, Compress: true, Checksum: true})
	err := errors.Join(w.Aux("a", "b"), w.SelectDB(0, 1, 0),
		w.String(Key{Name: []byte("MSG"), HasIdle: true}, []byte("HELLO")), w.Close())
	want := "REDIS0006\376\000\000\003MSG\005HELLO\377\207z=\304fTL\343"
	if err != nil || file.String() != want {
		t.Errorf("got %q, %v; want %q", file.String(), err, want)
	}
}

func TestCallsOutOfTurnFail(t *testing.T) {
	list := Key{Type: List}
	for name, calls := range map[string]func(w *Writer) error{
		"too few items":  func(w *Writer) error { return errors.Join(w.Begin(list, 2), w.Item(Item{})) },
		"too many items": func(w *Writer) error { return w.Item(Item{}) },
		"too few bytes":  func(w *Writer) error { return w.BeginString(Key{}, 1) },
		"too many bytes": func(w *Writer) error { return w.Piece([]byte("x")) },
		"no items":       func(w *Writer) error { return w.Begin(list, 0) },
		"string blob":    func(w *Writer) error { return w.Blob(Key{}, nil) },
		"negative db":    func(w *Writer) error { return w.SelectDB(-1, 0, 0) },
		"closed":         (*Writer).Close,
		"NaN": func(w *Writer) error {
			return errors.Join(w.Begin(Key{Type: ZSet}, 1), w.Item(Item{Score: math.NaN()}))
		},
	} {
		w := NewWriter(io.Discard, Options{})
		if first := calls(w); w.Close() == nil {
			t.Errorf("%s: Close succeeded after %v", name, first)
		}
	}
	if NewWriter(io.Discard, Options{Version: 9}).Close() == nil {
		t.Error("version 9 was written")
	}
}

// A flakyWriter spoils its nth write only.
type flakyWriter struct {
	n   int
	err error
}

func (f *flakyWriter) Write(p []byte) (int, error) {
	f.n--
	if f.n == 0 {
		return len(p) - 1, f.err
	}
	return len(p), nil
}

func TestWriteErrorSticks(t *testing.T) {
	full := errors.New("disk full")
	for n := 1; n <= 3; n++ {
		for cause, want := range map[error]error{full: full, nil: io.ErrShortWrite} {
			w := NewWriter(&flakyWriter{n, cause}, Options{})
			_ = w.String(Key{}, make([]byte, 2*bufferSize)) // Close must repeat its error
			if err := w.Close(); !errors.Is(err, want) {
				t.Errorf("write %d: got %v, want %v", n, err, want)
			}
		}
	}
}

func TestNoAllocationPerKey(t *testing.T) {
	var keys []stored
	for seed := range uint64(100) {
		keys = append(keys, sampleKeys(seed, 100)...)
	}
	options := Options{Compress: true, Checksum: true}
	file := writeFile(t, options, keys)
	writing := testing.AllocsPerRun(1, func() {
		w := NewWriter(io.Discard, options)
		for _, s := range keys {
			if err := s.save(w); err != nil {
				t.Fatal(err)
			}
		}
	})
	reading := testing.AllocsPerRun(1, func() {
		if err := skipKeys(NewReader(bytes.NewReader(file))); err != nil {
			t.Fatal(err)
		}
	})
	if writing > 50 || reading > 50 {
		t.Errorf("%d keys took %v allocations to write and %v to read", len(keys), writing, reading)
	}
}

// eachValueKind runs bench with functions that write n keys of 100 bytes.
func eachValueKind(b *testing.B, bench func(b *testing.B, write func(dst io.Writer, n int))) {
	for name, alphabet := range map[string]int{"random": 256, "hex": 16, "constant": 1} {
		rng, pool := rand.New(rand.NewPCG(1, 0)), make([]byte, 1<<20+100)
		for i := range pool {
			pool[i] = byte('a' + rng.IntN(alphabet))
		}
		b.Run(name, func(b *testing.B) {
			bench(b, func(dst io.Writer, n int) {
				w, key := NewWriter(dst, Options{Compress: true, Checksum: true}), []byte("key:")
				for i := range n {
					key = strconv.AppendInt(key[:4], int64(i), 10)
					_ = w.String(Key{Name: key}, pool[i*100%(1<<20):][:100]) // checked by Close
				}
				if err := w.Close(); err != nil {
					b.Fatal(err)
				}
			})
		})
	}
}

func BenchmarkWrite(b *testing.B) {
	eachValueKind(b, func(b *testing.B, write func(io.Writer, int)) { write(io.Discard, b.N) })
}

func BenchmarkRead(b *testing.B) {
	eachValueKind(b, func(b *testing.B, write func(io.Writer, int)) {
		const keys = 50_000
		var file bytes.Buffer
		write(&file, keys)
		b.ResetTimer()
		for done := 0; done < b.N; done += keys {
			if err := skipKeys(NewReader(bytes.NewReader(file.Bytes()))); err != nil {
				b.Fatal(err)
			}
		}
	})
}
