package rdb

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// explain returns the fields of a file as text, and checks that they are its bytes
// in order, all of them if it is sound.
func explain(t *testing.T, file []byte) (fields []string, err error) {
	t.Helper()
	var seen []byte
	err = Explain(bytes.NewReader(file), func(f Field) {
		if f.Offset != int64(len(seen)) || f.Name == "" {
			t.Errorf("after %d bytes comes %+v", len(seen), f)
		}
		seen, fields = append(seen, f.Bytes...), append(fields, f.Name+"="+f.Meaning)
	})
	if !bytes.HasPrefix(file, seen) || err == nil && len(seen) < len(file) {
		t.Errorf("the fields are %q of the file %q", seen, file)
	}
	return fields, err
}

func TestExplainNamesEachField(t *testing.T) {
	file := "REDIS0006\xfe\x02\xfc\xe8\x03\x00\x00\x00\x00\x00\x00\x03\x01z\x02\x01a\x031.5\xc0\x07\xfe" +
		"\x04\x01h\x01\x01f\x00\xff\x00\x00\x00\x00\x00\x00\x00\x00"
	const want = `REDIS=an RDB file|db_version=6|SELECTDB=a database begins|db_number=2|` +
		`EXPIRETIME_MS=the next key expires|ms=1000, 1970-01-01 00:00:01.000 UTC|` +
		`TYPE=3: a zset, item by item|len=1|key="z"|length=2|len=1|member="a"|score=1.5|` +
		`ENCODING=an integer of 8 bits|member="7"|score=inf|` +
		`TYPE=4: a hash, item by item|len=1|key="h"|length=1|len=1|field="f"|len=0: an empty value|` +
		`EOF=the end of the data|check_sum=none was computed`
	if fields, err := explain(t, []byte(file)); err != nil || strings.Join(fields, "|") != want {
		t.Errorf("%v after\n%s\nwant\n%s", err, strings.Join(fields, "|"), want)
	}
}

func TestExplainKeepsItsPlaceInEveryEncoding(t *testing.T) {
	for name, value := range values() {
		file := "REDIS0004" + withKey(value) + withKey(value) + "\xff"
		fields, err := explain(t, []byte(file))
		if keys := strings.Count(strings.Join(fields, "|"), `key="k"`); err != nil || keys != 2 {
			t.Errorf("%q: %v after %q", name, err, fields)
		}
	}
}

func TestExplainListsTheItemsOfANode(t *testing.T) {
	fields, err := explain(t, []byte("REDIS0004"+withKey(values()[`list "" a big 5`])+"\xff"))
	for _, want := range []string{`node="a"`, `node="big"`, `node="5"`} {
		if err != nil || !slices.Contains(fields, want) {
			t.Errorf("%v, and no %s in %q", err, want, fields)
		}
	}
}

func TestExplainStopsWhereTheReaderDoes(t *testing.T) {
	for _, version := range []int{BookVersion, DefaultVersion} {
		sound := writeFile(t, Options{Version: version, Checksum: true, Compress: true}, sampleKeys(1, 60))
		for at := 0; at < len(sound); at += 1 + len(sound)/150 {
			flipped := bytes.Clone(sound)
			flipped[at] ^= 0x41
			for _, file := range [][]byte{sound[:at], flipped} {
				_, got := explain(t, file)
				if want := skipKeys(NewReader(bytes.NewReader(file))); fmt.Sprint(got) != fmt.Sprint(want) {
					t.Errorf("with a fault at %d: %v, want %v", at, got, want)
				}
			}
		}
	}
}
