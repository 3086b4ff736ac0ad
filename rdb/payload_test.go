package rdb

import (
	"bytes"
	"encoding/binary"
	"errors"
	"testing"
)

func seal(body string, version uint16) []byte {
	p := binary.LittleEndian.AppendUint16([]byte(body), version)
	return binary.LittleEndian.AppendUint64(p, crc64(0, p))
}

func restore(p []byte) (stored, error) {
	r, err := OpenPayload(p)
	if err != nil {
		return stored{}, err
	}
	keys, err := readKeys(r)
	if err != nil {
		return stored{}, err
	}
	return keys[0], nil
}

func TestPayloadRoundTrip(t *testing.T) {
	for _, options := range []Options{{Compress: true}, {Version: BookVersion}} {
		for _, want := range sampleKeys(3, 200_000) {
			p, err := AppendPayload([]byte("kept"), options, want.save)
			if err != nil || !bytes.HasPrefix(p, []byte("kept")) {
				t.Fatalf("got %.20q, %v", p, err)
			}
			if got, err := restore(p[4:]); err != nil || got.content() != want.content() {
				t.Errorf("got %.100s, %v; want %.100s", got.content(), err, want.content())
			}
		}
	}
}

func TestPayloadHoldsOneValue(t *testing.T) {
	for name, save := range map[string]func(w *Writer) error{
		"none":       func(*Writer) error { return nil },
		"two":        func(w *Writer) error { return errors.Join(w.String(Key{}, nil), w.String(Key{}, nil)) },
		"incomplete": func(w *Writer) error { return w.Begin(Key{Type: Set}, 1) },
		"database":   func(w *Writer) error { return w.SelectDB(0, 0, 0) },
	} {
		if p, err := AppendPayload(nil, Options{}, save); err == nil || p != nil {
			t.Errorf("%s: got %q, %v", name, p, err)
		}
	}
}

func TestBadFooter(t *testing.T) {
	good := seal("\x00\x05hello", DefaultVersion)
	bad := [][]byte{seal("\x00\x05hello", lastRedisVersion+1), seal("\x00\x05hello", ValkeyVersion-1), seal("\x00\x05hello", ValkeyVersion+1)}
	for i := range good {
		flipped := bytes.Clone(good)
		flipped[i] ^= 1
		bad = append(bad, good[:i], flipped)
	}
	for _, p := range bad {
		if _, err := restore(p); !errors.Is(err, ErrFooter) {
			t.Errorf("%q: got %v", p, err)
		}
	}
}

func TestBadPayloadData(t *testing.T) {
	for _, body := range []string{"", "\xff", "\x00\x05hell", "\x00\x01ab", "\x02\x00", "\x0a" + str(ziplistOf()), "\x00" + huge, "\x0f"} {
		if _, err := restore(seal(body, DefaultVersion)); !errors.As(err, new(*Error)) {
			t.Errorf("%q: got %v", body, err)
		}
	}
}

// FuzzPayload seals its input, to get past the checksum. What is accepted must
// survive being dumped and restored again.
func FuzzPayload(f *testing.F) {
	seed := func(options Options, s stored) {
		p, _ := AppendPayload(nil, options, s.save)
		f.Add(string(p[:len(p)-footerSize]), options.Version == ValkeyVersion)
	}
	for _, s := range sampleKeys(1, 60) {
		seed(Options{Compress: true}, s)
	}
	for _, value := range values() {
		f.Add(value, false)
	}
	for version, keys := range laterKeys() {
		for _, s := range keys {
			seed(Options{Version: version}, s)
		}
	}
	f.Add("\x13\x00\x000000000\x00", false) // an empty stream
	f.Fuzz(func(t *testing.T, body string, valkey bool) {
		version := lastRedisVersion
		if valkey {
			version = ValkeyVersion
		}
		r, err := OpenPayload(seal(body, uint16(version)))
		if err != nil {
			t.Fatal(err)
		}
		keys, err := readKeys(r)
		checkRoom(t, r, len(body))
		if err != nil {
			return
		}
		options := Options{Version: BookVersion, Compress: true}
		if keys[0].Type == Stream {
			options.Version = lastRedisVersion
		} else if keys[0].HasFieldExpiry {
			options.Version = ValkeyVersion // which holds any time
		}
		p, err := AppendPayload(nil, options, keys[0].save)
		if err != nil {
			t.Fatal(err)
		}
		if again, err := restore(p); err != nil || again.content() != keys[0].content() {
			t.Fatalf("%s came back as %s, %v", keys[0].content(), again.content(), err)
		}
	})
}
