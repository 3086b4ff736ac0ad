package aof

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

// encode takes commands whose arguments are separated by spaces.
func encode(commands ...string) string {
	var b []byte
	for _, command := range commands {
		b = AppendCommand(b, bytes.Split([]byte(command), []byte(" "))...)
	}
	return string(b)
}

func readAll(r *Reader) (commands []string, err error) {
	for {
		args, err := r.Next()
		if errors.Is(err, io.EOF) {
			return commands, nil
		} else if err != nil {
			return commands, err
		}
		commands = append(commands, string(bytes.Join(args, []byte(" "))))
	}
}

func read(file string) (commands []string, fault *Error) {
	commands, err := readAll(NewReader(strings.NewReader(file), 0))
	fault, _ = errors.AsType[*Error](err)
	return commands, fault
}

func sampleCommands() []string {
	return []string{"SELECT 0", "SET empty ", "SET k a\r\n*b\x00\x00", "RPUSH l 1 2 3 4 5 6 7 8 9", "SET k " + strings.Repeat("v", 120), "DEL k"}
}

func TestAppendCommand(t *testing.T) {
	ten, hundred := strings.Repeat("x", 10), strings.Repeat("y", 100)
	want := "*4\r\n$3\r\nSET\r\n$0\r\n\r\n$10\r\n" + ten + "\r\n$100\r\n" + hundred + "\r\n"
	if got := encode("SET  " + ten + " " + hundred); got != want {
		t.Errorf("got %q", got)
	}
}

func TestReadsAcrossBuffers(t *testing.T) {
	want := slices.Concat(slices.Repeat(sampleCommands(), 500),
		[]string{"SET big " + strings.Repeat("v", 5*bufferSize), "SADD s" + strings.Repeat(" m", bufferSize)}, sampleCommands())
	file := "#TS:1\r\n" + encode(want[:7]...) + "#TS:2\r\n" + encode(want[7:]...)
	r := NewReader(iotest.DataErrReader(strings.NewReader(file)), 1000)
	if got, err := readAll(r); err != nil || !slices.Equal(got, want) || r.Offset() != int64(1000+len(file)) {
		t.Errorf("%d commands of %d, offset %d, %v", len(got), len(want), r.Offset(), err)
	}
}

func TestCutAtAnyByteIsTorn(t *testing.T) {
	all := sampleCommands()
	file := encode(all...)
	for _, zeros := range []int{0, 1, 300, 2*bufferSize + 1} {
		whole := 0
		for cut := range len(file) + 1 {
			if whole < len(all) && cut == len(encode(all[:whole+1]...)) {
				whole++
			}
			end := len(encode(all[:whole]...))
			got, fault := read(file[:cut] + strings.Repeat("\x00", zeros))
			clean := cut == end && zeros == 0
			if !slices.Equal(got, all[:whole]) || clean != (fault == nil) || !clean && (!fault.Torn || fault.Offset != int64(end)) {
				t.Fatalf("cut at %d with %d zeros: %d commands, %+v", cut, zeros, len(got), fault)
			}
		}
	}
}

func TestTornAnnotation(t *testing.T) {
	if _, fault := read(encode("PING") + "#TS:16"); fault == nil || !fault.Torn || fault.Offset != 14 {
		t.Errorf("got %+v", fault)
	}
}

func TestDamage(t *testing.T) {
	ping, longSet := encode("PING"), "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$900\r\nv\r\n"
	for rest, at := range map[string]int64{
		"PING\r\n":                    0,
		"*0\r\n":                      1,
		"*-1\r\n":                     1,
		"*99999999999999999999\r\n":   1,
		"*1\n":                        2,
		"*1\r\n:1\r\n":                4,
		"*1\r\n$99999999999\r\n":      5,
		"*1\r\n$3\r\nPING\r\n":        11,
		"*2\r\n$4\r\nPING\r\n" + ping: 14,
		strings.Repeat("\x00", 3*bufferSize) + ping: 0,
		longSet + ping:                                0,
		longSet + ping + ping[:9]:                     0,
		longSet + ping + strings.Repeat("\x00", 2000): 0,
	} {
		if got, fault := read(ping + rest); len(got) != 1 || fault == nil || fault.Torn || fault.Offset != 14+at {
			t.Errorf("%.60q: %d commands, %+v", rest, len(got), fault)
		}
	}
}

// A changed byte may go unnoticed inside an argument, but it must never make
// later commands look like a tail that can be cut off.
func TestDamageInTheMiddleIsNeverTorn(t *testing.T) {
	all := sampleCommands()
	file := []byte(encode(all...))
	for i, original := range []byte(encode(all[:len(all)-1]...)) {
		for _, c := range []byte("\x00\r\n*$#019x") {
			file[i] = c
			if _, fault := read(string(file)); fault != nil && fault.Torn {
				t.Errorf("byte %d as %q: %v", i, c, fault)
			}
		}
		file[i] = original
	}
}

func TestSourceErrorIsNotATornTail(t *testing.T) {
	broken := errors.New("bad sector")
	for _, cause := range []error{broken, io.ErrUnexpectedEOF} {
		if _, err := readAll(NewReader(io.MultiReader(strings.NewReader("*1\r\n"), iotest.ErrReader(cause)), 0)); !errors.Is(err, cause) {
			t.Errorf("got %v", err)
		}
	}
}

func TestNoAllocationFromClaimedLengths(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, fault := read("*2000000000\r\n$4000000000\r\nabc")
	runtime.ReadMemStats(&after)
	if n := after.TotalAlloc - before.TotalAlloc; fault == nil || n > 1<<20 {
		t.Errorf("allocated %d bytes, %v", n, fault)
	}
}

func TestNoAllocationPerCommand(t *testing.T) {
	r := NewReader(strings.NewReader(strings.Repeat(encode("SET key value"), 10_001)), 0)
	if n := testing.AllocsPerRun(10_000, func() {
		if _, err := r.Next(); err != nil {
			t.Fatal(err)
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestHasPreamble(t *testing.T) {
	for file, want := range map[string]bool{"": false, "RED": false, encode("PING"): false, "REDIS0010": true, "REDIS": true, "VALKEY080": true} {
		r := bufio.NewReader(strings.NewReader(file))
		if got, err := HasPreamble(r); got != want || err != nil || r.Buffered() != len(file) {
			t.Errorf("%q: got %v, %v", file, got, err)
		}
	}
}

// FuzzReader demands that a file cut at the reader's Offset is sound and has the
// same commands.
func FuzzReader(f *testing.F) {
	f.Add("#TS:1\r\n" + encode(sampleCommands()...) + "\x00\x00")
	f.Add("*1\r\n$90\r\nv\r\n" + encode("PING"))
	f.Fuzz(func(t *testing.T, file string) {
		r := NewReader(strings.NewReader(file), 0)
		commands, err := readAll(r)
		if e, ok := errors.AsType[*Error](err); ok && (e.Offset < r.Offset() || e.Offset >= int64(len(file)) || e.Torn && e.Offset != r.Offset()) {
			t.Fatalf("%+v at offset %d", e, r.Offset())
		}
		if again, fault := read(file[:r.Offset()]); fault != nil || !slices.Equal(again, commands) {
			t.Fatalf("got %q, then %q and %v", commands, again, fault)
		}
		if len(r.buf) > max(bufferSize, 4*len(file)) {
			t.Fatalf("%d bytes made a buffer of %d", len(file), len(r.buf))
		}
	})
}

func BenchmarkReader(b *testing.B) {
	const commands = 50_000
	file := strings.Repeat(encode("SET key:000000000001 "+strings.Repeat("v", 100)), commands)
	b.ResetTimer()
	for done := 0; done < b.N; done += commands {
		r := NewReader(strings.NewReader(file), 0)
		for range commands {
			if _, err := r.Next(); err != nil {
				b.Fatal(err)
			}
		}
	}
}
