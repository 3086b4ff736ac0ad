package rdb

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

const (
	header  = "REDIS0014"
	trailer = "\xff\x00\x00\x00\x00\x00\x00\x00\x00"
	fourGib = "\x81\x00\x00\x00\x01\x00\x00\x00\x00"
	huge    = "\x81\x00\x00\x10\x00\x00\x00\x00\x00" // the length 2^44
	seven   = "\x07\x00\x00\x00\x00\x00\x00\x00"     // a time
	gib     = "\x80\x40\x00\x00\x00"
)

func readerOf(records string) *Reader {
	return NewReader(strings.NewReader(header + records + trailer))
}

// str encodes a string with its length.
func str[S string | []byte](s S) string {
	var out output
	out.saveLen(len(s))
	return string(out.buf) + string(s)
}

// listpackOf frames entries that are already encoded, each under 128 bytes.
func listpackOf(entries ...string) string {
	b := binary.LittleEndian.AppendUint16(make([]byte, 4), uint16(len(entries)))
	for _, e := range entries {
		b = append(append(b, e...), byte(len(e)))
	}
	binary.LittleEndian.PutUint32(b, uint32(len(b)+1))
	return str(append(b, 0xFF))
}

// values has the encodings that a Writer does not make: a type code and a value.
func values() map[string]string {
	return map[string]string{
		`zset "" a=+Inf b=-Inf c=2.5`: "\x03\x03\x01a\xfe\x01b\xff\x01c\x032.5",
		`hash "" f=v g=`:              "\x09" + str("\x02\x01f\x01\x02v..\xfe\x01\x00\x00\x00g\x00\x00\xff"),
		`list "" a 1 b`:               "\x0e\x03" + str(ziplistOf("a", "1")) + str(ziplistOf()) + str(ziplistOf("b")),
		`hash "" 127=-4096 x=yz`:      "\x10" + listpackOf("\x7f", "\xd0\x00", "\xe0\x01x", "\xf0\x02\x00\x00\x00yz"),
		`zset "" a=1 =1.5`:            "\x11" + listpackOf("\x81a", "\x01", "\x80", "\x831.5"),
		`list "" a big 5`:             "\x12\x04\x02" + listpackOf() + "\x02" + listpackOf("\x81a") + "\x01\x03big\x01\xc0\x05",
		`hash "" a=b@9 c=d`:           "\x16\x02\x09\x01a\x01b\x00\x01c\x01d",
		`hash "" a=b@9 c=e`:           "\x17" + listpackOf("\x81a", "\x81b", "\x09", "\x81c", "\x81e", "\x00"),
		`hash "" a=b@9 c=f g=h@7`:     "\x18" + seven + "\x03\x03\x01a\x01b\x00\x01c\x01f\x01\x01g\x01h",
		`hash "" 1=2@9 c=g`:           "\x19" + seven + listpackOf("\x01", "\x02", "\x09", "\x81c", "\x81g", "\x00"),
		`set "" -2 -8388608 65536 -1`: "\x14" + listpackOf("\xf1\xfe\xff", "\xf2\x00\x00\x80", "\xf3\x00\x00\x01\x00", "\xf4"+strings.Repeat("\xff", 8)),
	}
}

func withKey(value string) string { return value[:1] + "\x01k" + value[1:] }

func TestOlderAndNewerEncodings(t *testing.T) {
	for want, value := range values() {
		keys, err := readKeys(readerOf(withKey(value)))
		if err != nil || len(keys) != 1 || keys[0].content() != want || keys[0].blob != nil {
			t.Errorf("got %+v, %v; want %s", keys, err, want)
		}
		if keys, err := readKeys(readerOf(withKey(value) + withKey(value))); err != nil || len(keys) != 2 {
			t.Errorf("%s twice: %d keys, %v", want, len(keys), err)
		}
		if err := skipKeys(readerOf(withKey(value) + withKey(value))); err != nil {
			t.Errorf("skipping %s: %v", want, err)
		}
	}
}

func TestRecords(t *testing.T) {
	r := readerOf("\xfa\x01a\xc0\x40" + "\xfe\x03\xfb\x09\x02" + "\xf4\x01\x02\x03" +
		"\x01\x05empty\x00" + "\x0a\x05empty" + str(ziplistOf()) + "\xfd\x02\x00\x00\x00\x00\x01k\x01v")
	next := func() *Record {
		record, err := r.Next()
		if err != nil {
			t.Fatal(err)
		}
		return record
	}
	if a := next(); a.Kind != KindAux || string(a.Name) != "a" || string(a.Value) != "64" || a.Offset != 9 {
		t.Errorf("auxiliary field: %+v", a)
	}
	if db := next(); db.Kind != KindDB || db.DB != 3 || db.Keys != 9 || db.Expires != 2 {
		t.Errorf("database: %+v", db)
	}
	if k := next(); k.Kind != KindKey || k.DB != 3 || string(k.Name) != "k" || !k.HasExpiry || k.ExpireAt != 2000 {
		t.Errorf("key after two empty ones: %+v", k)
	}
	if _, err := r.Next(); !errors.Is(err, io.EOF) || r.Version() != 14 {
		t.Errorf("end: %v, version %d", err, r.Version())
	}
}

func TestBlobIsOfferedOnlyIfFitToAdopt(t *testing.T) {
	for value, want := range map[string]bool{
		"\x0e\x01" + str(ziplistOf("a", "a")):                  true,
		"\x0c" + str(ziplistOf("10", "-inf", "9", "-inf")):     true,
		"\x0c" + str(ziplistOf("b", "1", "a", "1")):            false,
		"\x0c" + str(ziplistOf("a", "2", "b", "1")):            false,
		"\x0e\x02" + str(ziplistOf("a")) + str(ziplistOf("a")): false,
	} {
		keys, err := readKeys(readerOf(withKey(value)))
		if err != nil || len(keys[0].items) != 2 || (keys[0].blob != nil) != want {
			t.Errorf("%q: got %+v, %v", value, keys, err)
		}
	}
}

func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestBadValues(t *testing.T) {
	for _, c := range []struct {
		value  string
		offset int64
		reason string
		cause  error
	}{
		{"\x00\x80\xff\xff\xff\xff", 12, "ends early", io.ErrUnexpectedEOF},
		{"\x00" + gib + strings.Repeat("x", 100_000), 12, "ends early", io.ErrUnexpectedEOF},
		{"\x00\xc3" + gib + gib, 12, "ends early", io.ErrUnexpectedEOF},
		{"\x00\xc3\x02" + gib + "\x00a", 12, "LZF", nil},
		{"\x00\xc3\x02\x03\x20\x00", 12, "LZF", nil},
		{"\x00\x81" + strings.Repeat("\xff", 8), 12, "out of range", nil},
		{"\x00\xc4", 12, "no length", nil},
		{"\x01" + huge + "\x01a", 23, "no length", nil},
		{"\x0e" + huge, 21, "no length", nil},
		{"\x03\x01\x01a\xfd", 15, "not a number", nil},
		{"\x03\x01\x01a\x03nan", 15, "not a number", nil},
		{"\x05\x01\x01a\x01\x00\x00\x00\x00\x00\xf8\x7f", 15, "not a number", nil},
		{"\x0c" + str(ziplistOf("a", "nan")), 12, "not a number", nil},
		{"\x11" + listpackOf("\x81a", "\x81b"), 12, "not a number", nil},
		{"\x0d" + str(ziplistOf("a")), 12, "odd number", nil},
		{"\x10" + listpackOf("\x01"), 12, "odd number", nil},
		{"\x09" + str("\xfe\x01f\xff"), 12, "odd number", nil},
		{"\x0d" + str(ziplistOf("1", "a", "b", "c", "1", "d")), 12, `"1" twice`, nil},
		{"\x0a\x03abc", 12, "ziplist", nil},
		{"\x0b" + str("\x02\x00\x00\x00\x02\x00\x00\x00\x02\x00\x01\x00"), 12, "intset", nil},
		{"\x14" + listpackOf("\x85a"), 12, "listpack", nil},
		{"\x14" + listpackOf("\xf5a"), 12, "listpack", nil},
		{"\x09" + str("\x01\x01f\x01\x09v\xff"), 12, "zipmap", nil},
		{"\x12\x01\x03\x01a", 13, "label", nil},
		{"\x12\x02\x01\x01a\x02\x01a", 17, "listpack", nil},
		{"\x00" + fourGib, 12, "4 GB", errors.ErrUnsupported},
		{"\x00\xc3\x02" + fourGib + "\x00a", 12, "4 GB", errors.ErrUnsupported},
		{"\x02\x01" + fourGib, 13, "4 GB", errors.ErrUnsupported},
		{"\x0f\x00\x00\x00\x00\x01\xc3\x02" + fourGib + "\x00a", 17, "4 GB", errors.ErrUnsupported}, // a group's name
		{"\x07\x81\x45\xe2\x52\x38\xdf\x91\x2c\x03", 9, "a module's value (ReJSON-RL)", errors.ErrUnsupported},
		{"\x07\x81\xbd\xe7\x2d\xa2\xbb\x1e\xb4\x00", 9, "a vector set", errors.ErrUnsupported},
		{"\x1c", 9, "an array", errors.ErrUnsupported},
		{"\x18" + seven + "\x01\x81" + strings.Repeat("\xff", 8), 21, "out of range", nil},
		{"\x18" + strings.Repeat("\xff", 8) + "\x01\x05", 21, "out of range", nil},
		{"\x19" + seven + listpackOf("\x01", "\x02"), 20, "three entries", nil},
		{"\x19" + seven + listpackOf("\x01", "\x02", "\x81a"), 20, "out of range", nil},
		{"\x19" + seven + listpackOf("\x01", "\x02", "\xdf\xff"), 20, "out of range", nil},
	} {
		var skipped error
		if n := allocated(func() { skipped = skipKeys(readerOf(withKey(c.value))) }); n > 1<<20 {
			t.Errorf("%.40q: allocated %d bytes", c.value, n)
		}
		_, read := readKeys(readerOf(withKey(c.value)))
		for _, err := range []error{skipped, read} {
			e, ok := errors.AsType[*Error](err)
			if !ok || e.Offset != c.offset || string(e.Key) != "k" || !strings.Contains(e.Reason, c.reason) || !errors.Is(e.Err, c.cause) {
				t.Errorf("%.40q: got %v, want %q at %d", c.value, err, c.reason, c.offset)
			}
		}
	}
}

func TestBadFiles(t *testing.T) {
	for file, want := range map[string]string{
		"":              "offset 0: the data ends early, after 0 bytes",
		"RUBRIC001":     "offset 0: the file does not start with REDIS or VALKEY",
		"REDIS+001\xff": "offset 5: the version is not a positive number",
		"REDIS0015":     "offset 5: version 15 is not supported",
		"REDIS0080":     "offset 5: version 80 is not supported",
		"VALKEY081":     "offset 6: Valkey's version 81 is not supported",
		"VALKEY080\x18": "offset 9: no value has the type code 24",
		"VALKEY080\xf3": "offset 9: an unfinished slot import (atomic slot migration) is not supported",
		"VALKEY080\x16\x01k\x01\x01f\x01v\xfe" + strings.Repeat("\xff", 7): `offset 17, key "k": a field's expiry time is out of range`,
		"REDIS0012\xf3": "offset 9: no value has the type code 243",
		header + "\xf3\x01\x01\xf5\xc4\x28\x02\x05\x05\x01s\x00\x00\x01k\x01v": `offset 9, key "k": a module's key metadata (KMT1) is not supported`,
		header + "\x08":         "offset 9: no value has the type code 8",
		header + "\xf9\x01\xff": "offset 11: no value has the type code 255",
		header + "\xf6":         "offset 9: a library of functions from a release candidate of 7.0 is not supported",
		header + "\xf7\x81\x45\xe2\x52\x38\xdf\x91\x2c\x03": "offset 9: a module's auxiliary data (ReJSON-RL) is not supported",
		"REDIS0004\xff12345678":                             "offset 10: a checksum follows, which version 4 does not have",
		header + "\x00\x00\x05abc":                          `offset 11, key "": the data ends early, after 15 bytes`,
	} {
		r := NewReader(strings.NewReader(file))
		for range 2 {
			if err := skipKeys(r); err == nil || err.Error() != want {
				t.Errorf("%q: got %v, want %s", file, err, want)
			}
		}
	}
}

func TestSourceErrorIsKept(t *testing.T) {
	broken := errors.New("bad sector")
	if err := skipKeys(NewReader(io.MultiReader(strings.NewReader(header), iotest.ErrReader(broken)))); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}

func TestEveryFlipAndCutIsDetected(t *testing.T) {
	for _, version := range []int{BookVersion, DefaultVersion} {
		file := writeFile(t, Options{Version: version, Compress: true, Checksum: true}, sampleKeys(1, 60))
		check := func(b []byte) error { return skipKeys(NewReader(bufio.NewReader(bytes.NewReader(b)))) }
		for i := range file {
			if err := check(file[:i]); !errors.Is(err, io.ErrUnexpectedEOF) {
				t.Errorf("version %d, cut at %d: %v", version, i, err)
			}
			for _, mask := range []byte{1, 2, 4, 8, 16, 32, 64, 128, 255} {
				file[i] ^= mask
				if check(file) == nil {
					t.Errorf("version %d: byte %d flipped by %#x passed", version, i, mask)
				}
				file[i] ^= mask
			}
		}
	}
}

func TestStopsAtTheEndOfTheFile(t *testing.T) {
	file := writeFile(t, Options{Checksum: true}, sampleKeys(1, 100))
	for _, size := range []int{16, 100, 4096} {
		src := bufio.NewReaderSize(strings.NewReader(string(file)+"what follows"), size)
		r := NewReader(src)
		err := skipKeys(r)
		if rest, _ := io.ReadAll(src); err != nil || string(rest) != "what follows" || r.Offset() != int64(len(file)) {
			t.Errorf("buffer of %d: left %q at offset %d, %v", size, rest, r.Offset(), err)
		}
	}
}

func TestFilesOfVersions11And12(t *testing.T) {
	want := []string{
		`hash "" f=v n=5`, `list "" 1 two ` + strings.Repeat("x", 100), `set "" 1 2 70000`,
		`set "" a b c`, `stream ""`, `string "hello"`, `zset "" a=1.5 b=2`,
	}
	for _, name := range []string{"v11_from_valkey_8.0.rdb", "v12_from_redis_7.4.rdb"} {
		file, err := os.ReadFile(filepath.Join("..", "..", "shared", "rdb", name))
		if err != nil {
			t.Skipf("the sample files are not beside the checkout: %v", err)
		}
		keys, err := readKeys(NewReader(bytes.NewReader(file)))
		var got []string
		for _, s := range keys {
			if s.Type == Stream && len(s.parts) != 8 {
				t.Errorf("%s: the stream has the parts %v", name, s.parts)
			}
			s.parts = nil // their times differ from file to file
			got = append(got, s.content())
		}
		slices.Sort(got)
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

// FuzzFile demands the same verdict whether items are read or skipped, and
// whatever the size of the buffer.
func FuzzFile(f *testing.F) {
	f.Add(writeFile(f, Options{Compress: true}, sampleKeys(1, 60)))
	f.Add(writeFile(f, Options{Version: BookVersion, Checksum: true}, sampleKeys(2, 30)))
	for version, keys := range laterKeys() {
		f.Add(writeFile(f, Options{Version: version}, keys))
	}
	f.Add([]byte(header + "\xf3\x01KMT1\x02\x05\x00\x00\x01k\x01v" + trailer))
	for _, value := range values() {
		f.Add([]byte(header + withKey(value) + trailer))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		_, read := readKeys(NewReader(bufio.NewReader(bytes.NewReader(file))))
		r := NewReader(bufio.NewReaderSize(bytes.NewReader(file), 16))
		if skipped := skipKeys(r); (read == nil) != (skipped == nil) || read != nil && read.Error() != skipped.Error() {
			t.Fatalf("reading gave %v, skipping %v", read, skipped)
		}
		checkRoom(t, r, len(file))
	})
}

// checkRoom fails if r's buffers are bigger than size bytes of LZF could fill.
func checkRoom(t *testing.T, r *Reader, size int) {
	for _, room := range [][]byte{r.name, r.member, r.value, r.node, r.in.compressed} {
		if cap(room) > 64+size*lzfMaxMatch {
			t.Fatalf("%d bytes made a buffer of %d", size, cap(room))
		}
	}
}
