package rdb

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"
)

func TestLibraryPayload(t *testing.T) {
	want := [][]byte{[]byte("#!lua name=a\n"), bytes.Repeat([]byte("compressible "), 100), []byte("12")}
	payload := LibraryPayload(want, true)
	if got, err := ReadLibraryPayload(payload); err != nil || !slices.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := ReadLibraryPayload(payload[1:]); !errors.Is(err, ErrFooter) {
		t.Errorf("a wrong checksum gives %v", err)
	}
	for body, want := range map[string]error{
		"\xf5": io.ErrUnexpectedEOF, "\xf5\x80\x7f\xff\xff\xffabc": io.ErrUnexpectedEOF, "\xf5\x01a\x00": ErrNotLibrary,
	} {
		w := newWriter(Options{})
		w.buf = []byte(body)
		if _, err := ReadLibraryPayload(w.withFooter(0)); !errors.Is(err, want) {
			t.Errorf("%q gives %v, want %v", body, err, want)
		}
	}
}
