package aof

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/rdb"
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

func TestLongArgumentsReadAlikeThroughBuffers(t *testing.T) {
	long := strings.Repeat("v", 3*bufferSize)
	sound := encode("PING", "MSET a "+long+" b 1 c x"+long, "SET k "+long, "PING")
	first := len(encode("PING", "MSET a "+long)) // near the end of the first long argument
	files := []string{
		sound,
		"*2\r\n$3\r\nDEL\r\n$900000\r\nv\r\n" + strings.Repeat(encode("PING"), 9000), // a length runs over commands
	}
	for _, cut := range []int{bufferSize, 2 * bufferSize, first - 2, first - 1, first, first + 9, first + 2*bufferSize} {
		files = append(files, sound[:cut], sound[:cut]+strings.Repeat("\x00", 4*bufferSize), sound[:cut]+"?"+sound[cut:])
	}
	for i, file := range files {
		plain, r, live := NewReader(strings.NewReader(file), 0), NewReader(strings.NewReader(file), 0), 0
		r.UseBuffers(func(int) rdb.Buffer {
			live++
			return &testBuffer{live: &live}
		})
		want, wantErr := readAll(plain)
		got, err := readAll(r)
		if !slices.Equal(got, want) || fmt.Sprint(err) != fmt.Sprint(wantErr) || r.Offset() != plain.Offset() {
			t.Errorf("file %d: %d commands and %v at %d, want %d and %v at %d", i, len(got), err, r.Offset(), len(want), wantErr, plain.Offset())
		}
		if live != 0 || len(r.buf) > bufferSize {
			t.Errorf("file %d: %d Buffers are not released, and the Reader's own has %d bytes", i, live, len(r.buf))
		}
	}
}
