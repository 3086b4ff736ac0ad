package datatype_test

import (
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/base/invariants"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

const wrongType = "(error) WRONGTYPE Operation against a key holding the wrong kind of value"

func newServer(t testing.TB) *commandtest.Server {
	s := commandtest.New(t)
	datatype.Register(&s.Executor.Table)
	return s
}

func TestSetOptions(t *testing.T) {
	newServer(t).Run(`
		SET k v XX              => nil
		SET k v NX              => +OK
		SET k w NX GET          => v
		SET k w XX GET          => v
		GETSET k x              => w
		SET k v NX XX           => (error) ERR syntax error
		SET k v EX 1 PX 1       => (error) ERR syntax error
		SET k v EX 1 KEEPTTL    => (error) ERR syntax error
		SET k v EX              => (error) ERR syntax error
		SET k v EX 0            => (error) ERR invalid expire time in 'set' command
		SETEX k 9223372036854775 v => (error) ERR invalid expire time in 'setex' command
		MSETNX k 1 other 2      => :0
		MGET k other            => [x nil]
		GETDEL k                => x
		GET k                   => nil
	`)
}

func TestStringEncodings(t *testing.T) {
	s := newServer(t)
	for _, step := range []struct{ request, encoding string }{
		{"SET k -9223372036854775808", "int"},
		{"SET k 9223372036854775808", "embstr"},
		{"SET k 007", "embstr"},
		{"SET k 123", "int"},
		{"APPEND k 4", "raw"},
		{"INCR k", "int"},
		{"SET k " + strings.Repeat("x", 39), "embstr"},
		{"SETRANGE k 0 y", "raw"},
		{"SET k " + strings.Repeat("x", 39), "embstr"},
		{"SET k " + strings.Repeat("x", 40), "raw"},
	} {
		s.Run(step.request)
		if got := s.Keys.DB(0).Peek([]byte("k")).Encoding().String(); got != step.encoding {
			t.Errorf("after %s the encoding is %s, want %s", step.request, got, step.encoding)
		}
	}
}

func TestStringRanges(t *testing.T) {
	newServer(t).Run(`
		SETRANGE k 2 ""          => :0
		GET k                    => nil
		SETRANGE k 2 abc         => :5
		GET k                    => "\x00\x00abc"
		GETRANGE k -2 100        => bc
		GETRANGE k -1 -2         => ""
		GETRANGE k -100 -99      => "\x00"
		SETRANGE k 9223372036854775807 x => (error) ERR string exceeds maximum allowed size (proto-max-bulk-len)
	`)
}

func TestIncrements(t *testing.T) {
	newServer(t).Run(`
		INCRBY n 9223372036854775807  => :9223372036854775807
		INCRBY n 0                    => :9223372036854775807
		INCR n                        => (error) ERR increment or decrement would overflow
		DECRBY n -9223372036854775808 => (error) ERR decrement would overflow
		INCRBYFLOAT f 0.1             => 0.1
		INCRBYFLOAT f 0.2             => 0.3
		INCR f                        => (error) ERR value is not an integer or out of range
		INCRBYFLOAT f inf             => (error) ERR increment would produce NaN or Infinity
	`)
}

func TestStringEffectsAreDeterministic(t *testing.T) {
	s := newServer(t)
	s.Record()
	s.Run(`
		SETEX k 10 1
		INCRBYFLOAT k 0.5
		SET k v NX
		GETEX k PX 20
	`)
	s.ExpectEffects("SET k 1 PXAT 1700000010000", "SET k 1.5 KEEPTTL", "PEXPIREAT k 1700000000020")
	s.ExpectEvents("set k", "expire k", "incrbyfloat k", "expire k")

	s.Clock.Advance(21 * time.Millisecond)
	s.Expect("APPEND k x", ":1")
	s.ExpectEffects("MULTI", "DEL k", "APPEND k x", "EXEC")
	s.ExpectEvents("expired k", "append k")
}

func TestGetAndSetAllocateNothing(t *testing.T) {
	expectNoAllocations(t, newServer(t), "SET a 1", "GET a", "SET a text", "GET a", "SET a v EX 10", "GET b", "GETDEL a")
}

func expectNoAllocations(t *testing.T, s *commandtest.Server, lines ...string) {
	t.Helper()
	if invariants.Enabled {
		t.Skip("the self-checks allocate")
	}
	var batch []client.Request
	for _, line := range lines {
		args, _ := resp.SplitArgs([]byte(line))
		batch = append(batch, args)
	}
	allocs := testing.AllocsPerRun(100, func() {
		s.Executor.Execute(s.Client, batch)
		s.Client.Reply.Discard()
	})
	if allocs != 0 {
		t.Errorf("%q: %v allocations, want none", lines, allocs)
	}
}
