package pause

import (
	"testing"
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/feature/clientcmd"
	"github.com/rubricdb/rubric/internal/feature/multi"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

func newServer(t *testing.T) (*commandtest.Server, *Pauser) {
	s := commandtest.New(t)
	loop, err := ae.New()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(loop.Close)
	table := &s.Executor.Table
	datatype.Register(table)
	clientcmd.Register(table, s.Clients)
	multi.New(s.Executor, s.Keys, s.Clients, s.Heap).Register(table)
	table.Register(0, command.Command{
		Name: "announce", Arity: 1, Flags: command.MayReplicate, Run: func(c *command.Call) error { return c.Reply.OK() },
	})
	p := New(loop, s.Executor, s.Keys, s.Clock)
	p.Register(table)
	return s, p
}

func waiting(c *commandtest.Conn) bool { return c.Client.Flags.Has(client.Blocked) }

func expectPostponed(t *testing.T, c *commandtest.Conn, request string) *commandtest.Conn {
	t.Helper()
	if got := c.Do("%s", request); got != "" || !waiting(c) {
		t.Errorf("%s was not postponed: %s", request, got)
	}
	return c
}

func TestBadArguments(t *testing.T) {
	s, _ := newServer(t)
	s.Run(`
		CLIENT PAUSE 1.5 => (error) ERR timeout is not an integer or out of range
		CLIENT PAUSE -1 => (error) ERR timeout is negative
		CLIENT PAUSE x x => (error) ERR CLIENT PAUSE mode must be WRITE or ALL
		CLIENT PAUSE 1 ALL x => (error) ERR unknown subcommand or wrong number of arguments for 'PAUSE'. Try CLIENT HELP.
		CLIENT UNPAUSE => +OK
		SET k v => +OK`)
}

func TestOnlyWritesWait(t *testing.T) {
	s, _ := newServer(t)
	transaction := s.Connect()
	transaction.Run("MULTI\nSET k v")
	s.Run(`
		CLIENT PAUSE 9223372036854775807 WRITE => +OK
		SET k => (error) ERR wrong number of arguments for 'set' command
		MULTI
		GET k
		EXEC => [nil]`)
	paused := []*commandtest.Conn{
		expectPostponed(t, s.Connect(), "SET k v"),
		expectPostponed(t, s.Connect(), "ANNOUNCE"),
		expectPostponed(t, transaction, "EXEC"),
	}
	s.Run("CLIENT UNPAUSE => +OK")
	for i, c := range paused {
		if waiting(c) {
			t.Errorf("client %d still waits", i)
		}
	}
	transaction.Expect("EXEC", "[+OK]")
}

func TestTransactionThatPausesRunsToItsEnd(t *testing.T) {
	s, _ := newServer(t)
	s.Run("MULTI\nCLIENT PAUSE 1000\nSET k v\nEXEC => [+OK +OK]")
	expectPostponed(t, s.Conn, "CLIENT UNPAUSE")
}

func TestNoKeyIsRemovedMeanwhile(t *testing.T) {
	s, _ := newServer(t)
	s.Run("SET k v PX 10\nCLIENT PAUSE 1000 WRITE")
	s.Record()
	s.Clock.Advance(time.Second)
	s.Keys.ActiveExpireCycle(time.Second)
	s.Run("GET k => nil\nDBSIZE => :1")
	s.ExpectEffects()
	if s.Keys.MayRemoveKeys() {
		t.Error("keys may be evicted")
	}
	s.Run("CLIENT UNPAUSE\nGET k => nil\nDBSIZE => :0")
	s.ExpectEffects("DEL k")
}

func TestPauseDuringALoad(t *testing.T) {
	s, _ := newServer(t)
	s.Run("SET k v PX 10")
	s.Clock.Advance(time.Second)
	previous := s.Keys.SetExpiryMode(keyspace.KeepExpired)
	s.Run("CLIENT PAUSE 1000 WRITE\nCLIENT UNPAUSE\nCLIENT PAUSE 1000 WRITE\nGET k => v")
	s.Keys.SetExpiryMode(previous)
	s.Run("GET k => nil\nDBSIZE => :1")
}

func TestHoldIsNeverNarrowedOrShortened(t *testing.T) {
	s, p := newServer(t)
	const long = 30 * time.Millisecond
	start, hold := time.Now(), p.NewHold()
	hold.Extend(All, 0)
	hold.Extend(Writes, long)
	hold.Extend(Writes, 0)
	reader := expectPostponed(t, s.Connect(), "PING")
	p.loop.SetBeforeSleep(func() {
		if !waiting(reader) {
			p.loop.Stop()
		}
	})
	if err := p.loop.Main(); err != nil || time.Since(start) < long {
		t.Errorf("the pause ended after %v: %v", time.Since(start), err)
	}
	s.Expect("SET k v", "+OK")
}

func TestHoldsEndSeparately(t *testing.T) {
	s, p := newServer(t)
	other := p.NewHold()
	other.Extend(Writes, time.Hour)
	s.Run("CLIENT PAUSE 1000 WRITE\nCLIENT UNPAUSE")
	writer := expectPostponed(t, s.Connect(), "SET k v")
	other.Release()
	writer.Expect("SET k v", "+OK")
}
