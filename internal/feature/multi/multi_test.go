package multi_test

import (
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/feature/clientcmd"
	"github.com/rubricdb/rubric/internal/feature/multi"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

func newServer(t testing.TB) *commandtest.Server {
	s := commandtest.New(t)
	datatype.Register(&s.Executor.Table)
	clientcmd.Register(&s.Executor.Table, s.Clients)
	multi.New(s.Executor, s.Keys, s.Clients, s.Heap).Register(&s.Executor.Table)
	return s
}

func TestQueuedCommandsRunAtExec(t *testing.T) {
	s := newServer(t)
	s.Record()
	s.Run(`
		EXEC => (error) ERR EXEC without MULTI
		DISCARD => (error) ERR DISCARD without MULTI
		MULTI => +OK
		SET k v => +QUEUED
		MULTI => (error) ERR MULTI calls can not be nested
		WATCH k => (error) ERR WATCH inside MULTI is not allowed
		INCR k => +QUEUED
		SELECT 1 => +QUEUED
		SET k "" => +QUEUED`)
	s.Connect().Expect("GET k", "nil")
	s.Run(`
		EXEC => [+OK (error) ERR value is not an integer or out of range +OK +OK]
		GET k => ""
		MULTI
		EXEC => []`)
	s.ExpectEffects("MULTI", "SET k v", `SET k ""`, "EXEC")
}

func TestTransactionsThatDoNotRun(t *testing.T) {
	for ending, want := range map[string]string{
		"DISCARD":      "+OK",
		"RESET":        "+RESET",
		"NOSUCH\nEXEC": "(error) EXECABORT Transaction discarded because of previous errors.",
		"GET\nEXEC":    "(error) EXECABORT Transaction discarded because of previous errors.",
		"EXEC now":     "(error) EXECABORT Transaction discarded because of: wrong number of arguments for 'exec' command",
	} {
		s := newServer(t)
		s.Run("MULTI\nSET k v")
		var got string
		for line := range strings.Lines(ending) {
			got = s.Do("%s", line)
		}
		if got != want {
			t.Errorf("%q: got %s, want %s", ending, got, want)
		}
		s.Run("GET k => nil\nMULTI\nEXEC => []")
	}
}

func TestGuardsSeeTheQueue(t *testing.T) {
	s := newServer(t)
	other := s.Connect()
	s.Run("MULTI\nSET k v")
	other.Run("MULTI\nGET k")
	s.Executor.SetGuard(command.StageMemory, func(c *command.Call) error {
		if c.Involves(command.DenyOOM) {
			return resp.Error("OOM full")
		}
		return nil
	})
	s.Expect("EXEC", "(error) EXECABORT Transaction discarded because of: OOM full")
	other.Expect("EXEC", "[nil]")
}

func TestQueueIsCopiedAndCounted(t *testing.T) {
	s := newServer(t)
	value := make([]byte, 1000)
	s.Run("MULTI")
	s.Raw([]byte("SET"), []byte("k"), value)
	value[0] = 1
	if c := s.Client; c.Queued != 1 || c.QueuedBytes < len(value) {
		t.Errorf("%d commands of %d bytes are queued", c.Queued, c.QueuedBytes)
	}
	s.Run("EXEC\n" + `GETRANGE k 0 0 => "\x00"`)
	if c := s.Client; c.Queued != -1 || c.QueuedBytes != 0 {
		t.Errorf("%d commands of %d bytes are left", c.Queued, c.QueuedBytes)
	}
	s.Run("WATCH k\nMULTI\nSET left open") // which closing the client must free
}

func TestWatch(t *testing.T) {
	const (
		expiredHere  = "SET k v PX 1\nwait"
		expiredThere = "SELECT 1\nSET k v PX 1\nwait\nSELECT 0"
		aliveThere   = "SELECT 1\nSET k v\nSELECT 0"
	)
	for _, tt := range []struct {
		before, after string // WATCH k, by another client
		runs          bool
	}{
		{"SET k v", "GET k\nSET other v\nSELECT 1\nSET k v\nFLUSHDB", true},
		{"SET k v", "SET k v", false},
		{"SET k v", "SETNX k w", true},
		{"SET k v", "EXPIRE k 100", false},
		{"SET k v", "RENAME k other", false},
		{"", "SET k v\nDEL k", false},
		{"SET k v", "FLUSHDB", false},
		{"SET k v", "FLUSHALL ASYNC", false},
		{"SET other v", "FLUSHALL", true},
		{"SET k v", "SWAPDB 1 0", false},
		{"SET k v", "SWAPDB 1 2", true},
		{"", "SWAPDB 0 1", true},
		{aliveThere, "SWAPDB 0 1", false},
		{expiredThere, "SWAPDB 0 1\nGET k", true},
		{"SET k v PX 1", "wait", false},
		{"SET k v PX 1", "wait\nGET k", false},
		{"SET k v PX 1", "wait\nFLUSHDB", false},
		{expiredHere, "", true},
		{expiredHere, "DEL k", true},
		{expiredHere, "FLUSHDB", true},
		{expiredHere, "SWAPDB 0 1", true},
		{expiredHere, "SET k v", false},
		{expiredHere + "\n" + expiredThere, "SWAPDB 0 1", true},
		{expiredHere + "\n" + aliveThere, "SWAPDB 0 1", false},
	} {
		t.Run(tt.before+"|"+tt.after, func(t *testing.T) {
			s := newServer(t)
			watchers := []*commandtest.Conn{s.Connect(), s.Connect()}
			play(s, tt.before)
			for _, c := range watchers {
				c.Run("WATCH k unrelated k\nSELECT 2\nMULTI\nPING")
			}
			play(s, tt.after)
			for _, c := range watchers {
				c.Expect("EXEC", map[bool]string{true: "[+PONG]", false: "*nil"}[tt.runs])
			}
		})
	}
}

// play runs requests, and at the word "wait" lets short-lived keys expire.
func play(s *commandtest.Server, script string) {
	for line := range strings.SplitSeq(script, "\n") {
		if line == "wait" {
			s.Clock.Advance(2 * time.Millisecond)
		} else {
			s.Run(line)
		}
	}
}

func TestWatchingEnds(t *testing.T) {
	for _, ending := range []string{"UNWATCH", "RESET", "MULTI\nEXEC", "MULTI\nDISCARD", "SET k v\nUNWATCH", "SET k v\nMULTI\nEXEC"} {
		newServer(t).Run("WATCH k\n" + ending + "\nSET k v\nMULTI\nEXEC => []")
	}
}

func BenchmarkTransaction(b *testing.B) {
	s := newServer(b)
	batch := [][][]byte{{[]byte("MULTI")}, {[]byte("INCR"), []byte("n")}, {[]byte("INCR"), []byte("m")}, {[]byte("EXEC")}}
	for b.Loop() {
		s.Executor.Execute(s.Client, batch)
		s.Client.Reply.Discard()
	}
}
