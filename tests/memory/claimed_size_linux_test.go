package memory

// A size in a file or a payload is only a claim, until the bytes have arrived.

import (
	"encoding/binary"
	"hash/crc64"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// Lengths as an RDB file spells them.
const (
	rdbGigabyte = "\x80\x40\x00\x00\x00"
	rdbExabyte  = "\x81\x10\x00\x00\x00\x00\x00\x00\x00"
)

// boastfulValues are each a type code and the start of a value.
func boastfulValues() map[string]string {
	values := map[string]string{
		"intset":   "\x0b\x0a\x02\x00\x00\x00\xff\xff\xff\x7f\x01\x00",
		"ziplist":  "\x0a\x0b\xff\xff\xff\x7f\x0a\x00\x00\x00\xff\xff\xff",
		"listpack": "\x10\x0c\x0c\x00\x00\x00\x02\x00\xf0\xff\xff\xff\x7f\xff",
	}
	for size, length := range map[string]string{"a gigabyte": rdbGigabyte, "an exabyte": rdbExabyte} {
		for name, format := range map[string]string{
			"string":     "\x00#abc",
			"LZF input":  "\x00\xc3#\x01\x00a",
			"LZF output": "\x00\xc3\x02#\x00a",
			"list":       "\x01#\x01a",
			"set":        "\x02#\x01a",
			"hash":       "\x04#\x01a\x01b",
			"zset":       "\x05#\x01a\x00\x00\x00\x00\x00\x00\x00\x00",
			"quicklist":  "\x12#\x01\x01a",
			"stream":     "\x13#",
			"groups":     "\x0f\x00\x00\x00\x00#",
			"pending":    "\x0f\x00\x00\x00\x00\x01\x01g\x00\x00#",
		} {
			values[name+" of "+size] = strings.Replace(format, "#", length, 1)
		}
	}
	return values
}

// sealed adds the version and the checksum that RESTORE demands.
func sealed(value string) string {
	const jones = 0x95ac9329ac4bc9b5
	payload := []byte(value + "\x0a\x00")
	return string(binary.LittleEndian.AppendUint64(payload, ^crc64.Update(^uint64(0), crc64.MakeTable(jones), payload)))
}

func TestPayloadThatClaimsAHugeSizeIsRefused(t *testing.T) {
	t.Parallel()
	_, c := startCapped(t)
	c.Must("RESTORE", "sound", "0", sealed("\x00\x03abc"))
	for _, value := range boastfulValues() {
		c.Expect("-ERR Bad data format\r\n", "RESTORE", "k", "0", sealed(value))
	}
	harness.ExpectErrorWith(t, c.Do("FUNCTION", "RESTORE", sealed("\xf5"+rdbExabyte)), "ERR")
	c.Expect(":1\r\n", "DBSIZE")
}

func TestDumpThatClaimsAHugeSizeStopsStartUp(t *testing.T) {
	t.Parallel()
	records := map[string]string{
		"database": "\xfe" + rdbGigabyte + "\x00\x01k\x01v",
		"keys":     "\xfe\x00\xfb" + rdbGigabyte + rdbGigabyte + "\x00\x01k\x01v",
		"name":     "\x00" + rdbGigabyte,
		"aux":      "\xfa\x01a" + rdbGigabyte,
		"library":  "\xf5" + rdbGigabyte,
	}
	for name, value := range boastfulValues() {
		if !strings.HasSuffix(name, "exabyte") {
			records[name] = value[:1] + "\x01k" + value[1:]
		}
	}
	for name, record := range records {
		t.Run(name, func(t *testing.T) {
			s := cappedRubric(t)
			harness.WriteFile(t, s.Dir, harness.DumpName, []byte("REDIS0010"+record))
			harness.ExpectFailedLoad(t, s, nil, harness.DumpName, "offset ")
		})
	}
}

func TestAOFThatClaimsAHugeSizeStopsStartUp(t *testing.T) {
	t.Parallel()
	for _, claim := range []string{"*2147483647\r\n$1\r\na\r\n", "*2147483648\r\n", "*1\r\n$4294967295\r\na", "*1\r\n$4294967296\r\n"} {
		s := cappedRubric(t)
		harness.WriteFile(t, s.Dir, harness.AOFName, []byte(harness.Encode([]string{"SET", "k", "v"})+claim))
		harness.ExpectFailedLoad(t, s, []string{"--appendonly", "yes", "--aof-load-truncated", "no"}, harness.AOFName, "offset ")
	}

	s := cappedRubric(t)
	dir := filepath.Join(s.Dir, "appendonlydir")
	if err := os.Mkdir(dir, 0o700); err != nil {
		t.Fatal(err)
	}
	harness.WriteFile(t, dir, harness.AOFName+".manifest", []byte("file "+strings.Repeat("x", 4<<10)+" seq 1 type b\n"))
	harness.ExpectFailedLoad(t, s, []string{"--appendonly", "yes"}, "it is too long")
}
